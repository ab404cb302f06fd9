"""Maximises one ratio by Dinkelbach's iteration, and tells every way in which it can end."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.criteria import Ratio, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import INFEASIBLE, NO_GAP, UNBOUNDED, Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row, receding
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.cones import maximize_on_cone
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.searching.slack import Slack
from pyomo_fuzzyfrac.solvers.backend import Imprecise, Stopped, Unsettled
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LEVEL_SLACK_GROWTH, LOOSEST, NOISE, STRIDE, TINY

_MOST_STEPS = 200


def maximize_ratio(
    search: Search,
    ratio: Ratio,
    rows: Sequence[Row] = (),
    start: Vector | None = None,
    on_step: Callable[[float], None] = lambda level: None,
) -> Solution:
    """Maximise over the valid points that meet `rows`, of which `start`, if given, is one."""
    if ratio.cap < math.inf:
        return _maximize_to_cap(search, ratio, rows, start)
    if start is None and not rows and (optimum := maximize_on_cone(search, ratio)) is not None:
        on_step(optimum.bound)
        return optimum
    if start is None and search.open:
        start = search.valid_point(rows)
        if start is None:
            return INFEASIBLE
    search.incumbent.tighten(ratio, ceiling(search, ratio))

    def is_exceeded(pivot: float) -> bool:
        top = search.solve(Query(ratio.excess(pivot), rows), start)
        return top.x is None or ratio.excess(pivot)(top.x) > 0

    # The best point is in the piece above the highest pivot that can be exceeded.
    plain = ratio.pieces[bisect(ratio.pivots, False, key=is_exceeded)]
    iteration = _Iteration(search, plain, ratio, rows, start, on_step)
    is_watched = search.gap or ratio is search.incumbent.criterion
    if search.region.has_integers and not plain.is_linear and is_watched:
        iteration.begin_at(_relaxed(search, plain, rows))
    return iteration.run()


def _relaxed(search: Search, ratio: Ratio, rows: Sequence[Row]) -> Solution:
    """The optimum without integrality: a bound, and a good guess."""
    relaxed = Search(replace(search.problem, region=search.region.relaxed()), search.backend)
    relaxed.linear_solver = search.linear_solver.relaxation
    # A denominator's floor may hold only for whole integers, so here it has to be asked for.
    floor, lowest = search.problem.floor(ratio.denominator), ratio.denominator.extremes
    floors = [Row(ratio.denominator, floor)] * (lowest(*search.region.box)[0] < floor)
    try:
        return maximize_ratio(relaxed, ratio, [*rows, *floors])
    except Imprecise:
        return UNBOUNDED


def _maximize_to_cap(
    search: Search, ratio: Ratio, rows: Sequence[Row], start: Vector | None
) -> Solution:
    if start is not None and ratio.value(start) >= ratio.cap:
        return Solution(Status.optimal, start, ratio.cap)
    optimum = maximize_ratio(search, replace(ratio, cap=math.inf), rows, start)
    if optimum.x is None and optimum.bound > ratio.cap:
        x = search.valid_point([*rows, *reaching(ratio, ratio.cap)])
        optimum = Solution(Status.not_attained if x is None else Status.optimal, x, ratio.cap)
    return replace(optimum, bound=min(optimum.bound, ratio.cap))


def ceiling(search: Search, ratio: Ratio) -> float:
    """An upper bound on the ratio that costs no solve."""
    bounds = []
    for piece in ratio.pieces:
        top = piece.numerator.extremes(*search.region.box)[1]
        largest = piece.denominator.extremes(*search.region.box)[1]
        bottom = search.problem.floor(piece.denominator) if top > 0 else largest
        bounds.append(top / bottom if bottom > 0 else math.inf)
    return max(bounds)


class _Level(Enum):
    """What is known of the level θ. A point makes it REACHED, and a ray APPROACHED."""

    #: It may lie above the maximum, so the next point or ray replaces it, even by a lower one.
    GUESSED = auto()
    #: The ratio has this value at the latest point.
    REACHED = auto()
    #: The ratio tends to it along a ray, as x / (x + 1) tends to 1.
    APPROACHED = auto()


class _Iteration:
    """Raises the level θ until max N − θ·D is zero. `ratio` is the piece of `owner` to maximise."""

    def __init__(
        self,
        search: Search,
        ratio: Ratio,
        owner: Ratio,
        rows: Sequence[Row],
        start: Vector | None,
        on_step: Callable[[float], None],
    ) -> None:
        self.search, self.ratio, self.owner, self.rows = search, ratio, owner, rows
        self.on_step = on_step
        #: The latest point that set the level. It meets the rows, whatever the state.
        self.witness = start
        if start is None:
            self._move(_Level.GUESSED, self._guess())
        else:
            self._move(_Level.REACHED, ratio.value(start))
        #: The least upper bound that is proven.
        self.bound = math.inf
        #: For an accepted gap: whether steps may use it, and a point that shows the size of D.
        self._steps_use_gap, self._sample = True, start
        self._largest_denominator = max(ratio.denominator.extremes(*search.region.box)[1], TINY)

    def _move(self, state: _Level, level: float) -> None:
        self.state, self.level, self.slack = state, level, Slack(LEVEL_SLACK_GROWTH)

    @property
    def x(self) -> Vector | None:
        """The point at which the level is reached, if it is."""
        return self.witness if self.state is _Level.REACHED else None

    def begin_at(self, relaxed: Solution) -> None:
        """Take the relaxation's optimum as a bound, and as the guess."""
        if relaxed.x is None:
            return
        self._tighten(relaxed.bound + abs(relaxed.bound) * NOISE)
        if self.search.gap:
            # max N − θ·D = −e proves the bound θ − e / max D, so a lower max D proves more.
            with suppress(Imprecise):
                relaxation = self.search.linear_solver.relaxation
                largest = relaxation.maximize(Query(self.ratio.denominator)).bound * (1 + FEASIBLE)
                self._largest_denominator = min(self._largest_denominator, largest)
        if self.state is _Level.GUESSED:
            self.level, self._sample = relaxed.bound, relaxed.x

    def run(self) -> Solution:
        """Each step finds a point or a ray, which moves the level or ends the iteration."""
        for _ in range(_MOST_STEPS):
            gap = self._gap()
            answer = self._step(gap)
            if answer.status is Status.infeasible:
                return INFEASIBLE
            if answer.x is None:
                ending = self._follow_ray()
            else:
                ending = self._follow_point(answer.x, answer.is_proven, gap)
            if ending is not None:
                return ending
        raise self.search.linear_solver.unsettled("keeps Dinkelbach's iteration from settling")

    def _step(self, gap: Gap) -> Solution:
        """Maximise N − θ·D, and note the bound that this proves."""
        ratio, x, level = self.ratio, self.x, self.level + self.slack.amount
        # The least gain that the solver must not miss, and one that needs no proof of being best.
        resolution, enough = 0.0, math.inf
        if ratio.is_linear:
            level = 0.0 if gap else level  # The gap is relative to the objective itself.
        elif self.state is _Level.GUESSED:
            enough = -math.inf
        elif x is not None:
            resolution, enough = ratio.resolution(self.search.region, x), STRIDE * self._noise(x)
            if gap:
                level += (1 - LOOSEST) * self._allowed  # If nothing reaches this, it is the bound.
        query = Query(ratio.excess(level), self.rows, resolution=resolution, gap=gap)
        try:
            answer = self.search.solve(query, self.witness, enough)
        except Stopped as stop:
            self._note_bound(level, stop.bound)
            raise
        except Unsettled:
            if self.state is not _Level.APPROACHED:
                raise
            return UNBOUNDED  # N − θ·D is flat along the ray, so rounding can tip it either way.
        if answer.x is not None and answer.is_proven:
            self._note_bound(level, answer.bound)
        return answer

    def _follow_point(self, y: Vector, is_best: bool, gap: Gap) -> Solution | None:
        """Move to the step's point unless it is worse. Gives the result, if that ends it."""
        search, ratio, noise = self.search, self.ratio, self._noise(y)
        if ratio.changes and self.x is not None and search.is_valid(self.x):
            # The optimum may be on a kink between two vertices, which steps only zigzag towards.
            y = max(y, search.best_between(ratio.value, self.x, y), key=ratio.value)
        excess = ratio.excess(self.level)
        gain = excess(y)
        if any(known.form is ratio.denominator for known in search.vanishing(y)):
            # D is 0 at y. If N is positive the ratio has no bound, and else nothing beats θ.
            return UNBOUNDED if gain > noise else self._finish(y, gain >= -noise)
        least = noise if search.region.is_whole(excess) else noise / STRIDE
        rises = gain > least and ratio.value(y) > self.level
        goes_on = rises or self.state is _Level.GUESSED or not is_best
        if goes_on or (gain >= -least and (self.x is None or search.is_valid(y))):
            self.witness = y
            self._move(_Level.REACHED, ratio.value(y))
        self.on_step(self.level)
        if search.gap and self.x is not None and search.is_valid(self.x):
            if ratio.is_linear or self.bound <= self.level + self._allowed:
                return self._finish_within_gap(self.x, noise)
            if gap and not goes_on:
                self._steps_use_gap = False  # The gap may have hidden a better point.
                return None
        return None if goes_on and not ratio.is_linear else self._finish(y, gain >= -noise)

    def _follow_ray(self) -> Solution | None:
        """After an unbounded step, move to the best asymptote of any ray, if that is finite."""
        ratio, region = self.ratio, self.search.region
        if ratio.is_linear:
            return UNBOUNDED
        if ratio.changes or any(row.form.kinks for row in self.rows):
            raise ModelError(
                "The worst case of a ratio whose two parts share fuzzy numbers needs a bounded "
                "feasible set. Give its variables bounds."
            )
        top, bottom = ratio.numerator.without_constant(), ratio.denominator.without_constant()
        size = region.typical(bottom)
        rows = [*receding(self.rows), Row(bottom, size, size)]
        ray = self.search.linear_solver.cone.maximize(Query(top, rows)).x
        if ray is None:
            return UNBOUNDED
        asymptote, noise = top(ray) / bottom(ray), self._noise(ray) / size
        if self.state is _Level.GUESSED or asymptote > self.level + noise / STRIDE:
            self._move(_Level.APPROACHED, asymptote)
        elif not self.slack.widen(noise):  # No ray beats θ, so only rounding made it unbounded.
            raise self.search.linear_solver.unsettled("finds a ray that does not exist")
        self.on_step(self.level)
        return None

    def _finish(self, last: Vector, level_is_reached: bool) -> Solution:
        """The level is the supremum. Look for a valid point that attains it."""
        x, search = self.x, self.search
        self._tighten(self.level)
        if x is not None and search.is_valid(x):
            return Solution(Status.optimal, x, self.level)
        if x is not None or level_is_reached:
            face = [*self.rows, Row(self.ratio.excess(self.level))]
            x = search.valid_point(face, last if x is None else x)
        return Solution(Status.not_attained if x is None else Status.optimal, x, self.level)

    def _finish_within_gap(self, x: Vector, noise: float) -> Solution:
        is_open = self.bound > self.level + noise / self.ratio.denominator(x)
        self.search.backend.has_open_gap |= is_open
        return Solution(Status.optimal, x, self.bound if is_open else self.level)

    def _guess(self) -> float:
        """The ratio at the hint, or else where each variable has its typical size."""
        if self.ratio.is_linear:
            return 0.0
        region, hint = self.search.region, self.search.hint
        guess = self.ratio.value(region.scale.clip(*region.box) if hint is None else hint)
        return guess if math.isfinite(guess) else 0.0

    def _noise(self, x: Vector) -> float:
        """Rounding noise in N − θ·D at `x`."""
        noise, ratio = self.search.region.noise, self.ratio
        return noise(ratio.numerator, x) + abs(self.level) * noise(ratio.denominator, x)

    @property
    def _allowed(self) -> float:
        """How far above the level the bound may stay."""
        return self.search.gap * abs(self.level)

    def _gap(self) -> Gap:
        """The gap on N − θ·D that leaves the accepted one on the ratio."""
        if self.ratio.is_linear:
            return Gap(self.search.gap)
        near = self._sample if self.x is None else self.x
        if near is None or not self._steps_use_gap or not self._allowed:
            return NO_GAP
        # Any relative gap under 1 still tells whether the maximum is positive.
        return Gap(0.3, 0.95 * self._allowed * self.ratio.denominator(near))

    def _note_bound(self, level: float, greatest_excess: float) -> None:
        """If N − θ·D ≤ e everywhere, then N / D ≤ θ + e / D."""
        floor = self.search.problem.floor(self.ratio.denominator)
        if greatest_excess <= 0 and self.ratio.changes:
            self._tighten(level)
        elif greatest_excess <= 0:
            self._tighten(level + greatest_excess / self._largest_denominator)
        elif floor > 0:
            self._tighten(level + greatest_excess / floor)

    def _tighten(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
        self.search.incumbent.tighten(self.owner, bound)
