"""Maximises one ratio by Dinkelbach's iteration, and tells every way in which it can end."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.criteria import Ratio, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import INFEASIBLE, NO_GAP, UNBOUNDED, Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row, receding
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Imprecise, Stopped, Unsettled
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LOOSEST, NOISE, STRIDE, TINY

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
    iteration = _Iteration(search, plain, ratio, rows, start)
    is_watched = search.gap or ratio is search.incumbent.criterion
    if search.region.has_integers and not plain.is_linear and is_watched:
        iteration.begin_at(_relaxed(search, plain, rows))
    return iteration.run(on_step)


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


class _Iteration:
    """Raises the level θ until max N − θ·D is zero."""

    def __init__(
        self, search: Search, ratio: Ratio, owner: Ratio, rows: Sequence[Row], start: Vector | None
    ) -> None:
        self.search, self.ratio, self.owner, self.rows = search, ratio, owner, rows
        self.witness, self._is_exact = start, False
        #: A point at which the level is reached. None while it is a guess or a ray's asymptote.
        self.x = start
        self.is_guess = start is None
        self.level = self._guess() if start is None else ratio.value(start)
        self.nudge = 0.0
        #: The least upper bound that is proven, and a point that shows the denominator's size.
        self.bound, self.near = math.inf, start
        self._largest_denominator = max(ratio.denominator.extremes(*search.region.box)[1], TINY)

    def begin_at(self, relaxed: Solution) -> None:
        """Take the relaxation's optimum as a bound, and as the guess."""
        if relaxed.x is not None:
            self._tighten(relaxed.bound + abs(relaxed.bound) * NOISE)
            if self.search.gap:
                self._measure_denominator()
            if self.is_guess:
                self.level, self.near = relaxed.bound, relaxed.x

    def _measure_denominator(self) -> None:
        """The closer the denominator's bound, the more a step within a gap proves."""
        with suppress(Imprecise):
            relaxation = self.search.linear_solver.relaxation
            largest = relaxation.maximize(Query(self.ratio.denominator)).bound * (1 + FEASIBLE)
            self._largest_denominator = min(self._largest_denominator, largest)

    def _tighten(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
        self.search.incumbent.tighten(self.owner, bound)

    @property
    def _allowed(self) -> float:
        """How far above the level the bound may stay."""
        return self.search.gap * abs(self.level)

    def _guess(self) -> float:
        if self.ratio.is_linear:
            return 0.0
        region = self.search.region
        typical = region.scale.clip(*region.box)
        guess = self.ratio.value(typical)
        return guess if math.isfinite(guess) else 0.0

    def _noise(self, x: Vector) -> float:
        """Rounding noise in N − θ·D at `x`."""
        region, ratio = self.search.region, self.ratio
        return region.noise(ratio.numerator, x) + abs(self.level) * region.noise(
            ratio.denominator, x
        )

    def run(self, on_step: Callable[[float], None]) -> Solution:
        ratio = self.ratio
        for _ in range(_MOST_STEPS):
            asked_gap = self._gap()
            answer = self._step(asked_gap)
            if answer.status is Status.infeasible:
                return INFEASIBLE
            if answer.x is None:
                if not self._rise_to_asymptote():
                    return UNBOUNDED
                on_step(self.level)
                continue
            y, noise = answer.x, self._noise(answer.x)
            if ratio.changes and self.x is not None and self.search.is_valid(self.x):
                # At a kink the steps alone converge slowly.
                y = max(y, self.search.best_between(ratio.value, self.x, y), key=ratio.value)
            gain = ratio.excess(self.level)(y)
            if any(known.form is ratio.denominator for known in self.search.vanishing(y)):
                # Near y the ratio is as large as one likes, or else no point beats the level.
                return UNBOUNDED if gain > noise else self._finish(y, gain >= -noise)
            least = (
                noise if self.search.region.is_whole(ratio.excess(self.level)) else noise / STRIDE
            )
            rises = gain > least and ratio.value(y) > self.level
            improves = self.is_guess or not answer.is_proven or rises
            if improves or (gain >= -least and (self.x is None or self.search.is_valid(y))):
                self.x, self.level, self.is_guess, self.nudge = y, ratio.value(y), False, 0.0
                self.witness = y
            on_step(self.level)
            if self.search.gap and self.x is not None and self.search.is_valid(self.x):
                if ratio.is_linear or self.bound <= self.level + self._allowed:
                    is_open = self.bound > self.level + noise / ratio.denominator(self.x)
                    self.search.backend.has_open_gap |= is_open
                    return Solution(Status.optimal, self.x, self.bound if is_open else self.level)
                if not improves and asked_gap:
                    self._is_exact = True  # The gap left the step's sign open.
                    continue
            if ratio.is_linear or not improves:
                return self._finish(y, gain >= -noise)
        raise self.search.linear_solver.unsettled("keeps Dinkelbach's iteration from settling")

    def _gap(self) -> Gap:
        """The gap on N − θ·D that leaves the accepted one on the ratio."""
        if self.ratio.is_linear:
            return Gap(self.search.gap)
        near = self.near if self.x is None else self.x
        if near is None or self._is_exact or not self._allowed:
            return NO_GAP
        # Any relative gap under 1 settles the sign of the step.
        return Gap(0.3, 0.95 * self._allowed * self.ratio.denominator(near))

    def _step(self, gap: Gap) -> Solution:
        level = self.level + self.nudge
        if gap and self.x is not None and not self.ratio.is_linear:
            level += (1 - LOOSEST) * self._allowed  # If nothing reaches this, it is the bound.
        elif gap and self.ratio.is_linear:
            level = 0.0  # The gap is relative to the objective itself.
        excess = self.ratio.excess(level)
        try:
            query = Query(excess, self.rows, resolution=self._resolution(), gap=gap)
            answer = self.search.solve(query, self.witness, self._enough())
        except Stopped as stop:
            self._note_bound(level, stop.bound)
            raise
        except Unsettled:
            if self.x is not None or self.is_guess:
                raise
            return Solution(Status.unbounded)  # At an asymptote the solver is on a knife's edge.
        if answer.x is not None and answer.is_proven:
            self._note_bound(level, answer.bound)
        return answer

    def _resolution(self) -> float:
        """The least gain that the step must not miss, if its objective does not show that."""
        if self.ratio.is_linear:
            return 0.0
        return 0.0 if self.x is None else self.ratio.resolution(self.search.region, self.x)

    def _enough(self) -> float:
        """A gain that makes a point the next iterate, whether or not it is the best one."""
        if self.ratio.is_linear:
            return math.inf
        if self.is_guess:
            return -math.inf
        return math.inf if self.x is None else STRIDE * self._noise(self.x)

    def _note_bound(self, level: float, greatest_excess: float) -> None:
        floor = self.search.problem.floor(self.ratio.denominator)
        if greatest_excess <= 0 and self.ratio.changes:
            self._tighten(level)
        elif greatest_excess <= 0:
            self._tighten(level + greatest_excess / self._largest_denominator)
        elif floor > 0:
            self._tighten(level + greatest_excess / floor)

    def _rise_to_asymptote(self) -> bool:
        """After an unbounded step, move to the best value along any ray. False if infinite."""
        ratio, region = self.ratio, self.search.region
        if ratio.is_linear:
            return False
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
            return False
        asymptote = top(ray) / bottom(ray)
        rounding = self._noise(ray) / size
        if self.is_guess or asymptote > self.level + rounding / STRIDE:
            self.x, self.level, self.is_guess, self.nudge = None, asymptote, False, 0.0
        elif self.nudge < 100 * rounding:
            self.nudge = max(10 * self.nudge, rounding / 10)
        else:
            raise self.search.linear_solver.unsettled("finds a ray that does not exist")
        return True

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
