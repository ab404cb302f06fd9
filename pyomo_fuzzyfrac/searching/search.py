"""The state that the solves of one call share: the loaded problem and the best point so far."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pyomo_fuzzyfrac.numeric.criteria import Criterion
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.problem import Denominator, Objective, Problem
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.slack import maximize_with_slack
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.solvers.sifting import Sifter, is_wide
from pyomo_fuzzyfrac.tolerances import (
    ACCUMULATED,
    FEASIBLE,
    LOOSEST,
    NOISE,
    REAL_GAIN,
    ROUNDING,
    VANISHING,
)

_REMEMBERED = 30
#: How far a MILP keeps a denominator from zero, as a share of its typical term.
_MARGIN = LOOSEST


@dataclass(eq=False)
class Incumbent:
    """The best valid point so far by the method's own measure, for when a limit ends the call."""

    #: Gives -inf for a point that the method does not accept.
    score: Callable[[Vector], float] = lambda x: -math.inf
    #: The criterion, if any, whose proven bounds are bounds on the score.
    criterion: Criterion | None = None
    x: Vector | None = None
    value: float = -math.inf
    bound: float = math.inf

    def offer(self, x: Vector) -> None:
        """Keep the point unless it is worse."""
        value = self.score(x)
        if value > -math.inf and value >= self.value:
            self.x, self.value = x, value

    def tighten(self, criterion: Criterion, bound: float) -> None:
        """Take note of a proven bound on a criterion."""
        if criterion is self.criterion:
            self.bound = min(self.bound, bound)

    @contextmanager
    def without_bounds_on(self, criterion: Criterion) -> Iterator[None]:
        """Forget the bound on a criterion, and take no new ones for a while."""
        watched = self.criterion
        if criterion is watched:
            self.criterion, self.bound = None, criterion.cap
        try:
            yield
        finally:
            self.criterion = watched


class Search:
    """Solves queries over a problem. A point is valid if every denominator is positive there."""

    def __init__(self, problem: Problem, backend: Backend) -> None:
        self.problem, self.region, self.backend = problem, problem.region, backend
        self.incumbent = Incumbent()
        #: The latest valid points, for a method whose own measure is not yet known.
        self.seen: deque[Vector] = deque(maxlen=_REMEMBERED)
        #: The points of a front that have passed the test of efficiency.
        self.efficient: set[bytes] = set()
        #: The plan of a similar problem, from which to guess. It need not be valid here.
        self.hint: Vector | None = None
        #: The target and the limit that stand in for the payoff table's, by objective.
        self.given_ranges: dict[Objective, tuple[float, float]] = {}
        #: The gap that the user accepts. It is zero without integers.
        self.gap = backend.mip_gap * problem.region.has_integers
        #: The denominators that may touch zero.
        self.open = [known for known in problem.denominators if known.floor <= 0]
        self._typical = {known: self.region.typical(known.form) for known in self.open}
        #: How far from zero a MILP keeps those of them that have continuous terms.
        self.margins: dict[Denominator, float] = {}
        margins = []
        if self.region.has_integers:
            # An LP can move a little way off a point where D = 0. A MILP cannot, so it gets the
            # row D ≥ its least step, such as 2 for 2·a + 4·b, or else a margin.
            for known in self.open:
                step = self.region.step(known.form)
                if step is None:
                    step = self.margins[known] = _MARGIN * self._typical[known]
                margins.append(Row(known.form, step))
        self._margin_rows = margins
        self._sifter = Sifter(self.region, backend) if is_wide(self.region) else None

    @cached_property
    def linear_solver(self) -> LinearSolver:
        """The solver over the feasible set."""
        pieces = [piece for o in self.problem.objectives for piece in o.ratio.pieces]
        is_series = (
            len(pieces) > 1 or not all(piece.is_linear for piece in pieces) or self.problem.soft
        )
        priced = (
            [form for p in pieces for form in (p.numerator, p.denominator)] if is_series else []
        )
        return LinearSolver(self.region.with_rows(self._margin_rows), self.backend, priced)

    @cached_property
    def without_margins(self) -> LinearSolver:
        """The solver over the feasible set, with the points near a zero denominator too."""
        rows = [
            row for known, row in zip(self.open, self._margin_rows) if known not in self.margins
        ]
        return LinearSolver(self.region.with_rows(rows), self.backend)

    @property
    def has_plan(self) -> bool:
        """Whether a valid point has been found."""
        return self.incumbent.x is not None or bool(self.seen)

    def helper(self, index: int) -> Form:
        """The helper variable of a query that has this index."""
        return Form.of_column(self.region.size + index)

    def solve(
        self, query: Query, witness: Vector | None = None, enough: float | None = None
    ) -> Solution:
        """Answer a query. A `witness` is a point known to meet its rows, up to rounding.

        An iteration gives `enough`, a value above which any point serves it as the next one.
        """
        gap = self.incumbent.bound - self.incumbent.value
        self.backend.say(detail=f"gap {gap:.3g}" * (0 < gap < math.inf))
        try:
            answer = None
            if enough is not None and self._sifter is not None:
                answer = self._sifter.maximize(query, enough, witness)
            if answer is None:
                answer = (
                    self.linear_solver.maximize(query)
                    if witness is None
                    else maximize_with_slack(self.linear_solver, self.region, query, witness)
                )
        except Stopped as stop:
            if stop.x is not None:
                self.offer(stop.x)
            raise
        if answer.x is not None:
            self.offer(answer.x)
        return answer

    def least_gain(self, form: Form, x: Vector, share: float = FEASIBLE) -> float:
        """The gain in a form that counts: beyond rounding, and `share` of its continuous terms."""
        continuous = self.region.noise(form, x) - form.rounding(x)
        return form.rounding(x, REAL_GAIN) + continuous * share / NOISE

    def offer(self, x: Vector) -> None:
        """Show a point to the incumbent, if it is valid."""
        if self.is_valid(x):
            self.seen.append(x if x.size == self.region.size else x[: self.region.size])
            self.incumbent.offer(self.seen[-1])

    def watch(self, incumbent: Incumbent) -> None:
        """Judge points in a new way, those already seen too."""
        self.incumbent = incumbent
        for x in self.seen:
            incumbent.offer(x)

    @contextmanager
    def watching(self, inner: Incumbent, as_bound: Callable[[float], float]) -> Iterator[None]:
        """Judge points in another way for a while. Its best point and bound are then passed on."""
        outer, self.incumbent = self.incumbent, inner
        try:
            yield
        finally:
            self.incumbent = outer
            outer.bound = min(outer.bound, as_bound(inner.bound))
            if inner.x is not None:
                outer.offer(inner.x)

    def best_seen(self, score: Callable[[Vector], Any], rows: Sequence[Row]) -> Vector | None:
        """The best of the latest points that meet the rows."""
        return next(
            (x for x in sorted(self.seen, key=score, reverse=True) if self.meets(x, rows)), None
        )

    def meets(self, x: Vector, rows: Sequence[Row]) -> bool:
        """Whether the point meets rows that have only a lower bound."""
        return all(row.form(x) >= row.lower - self.least_gain(row.form, x) for row in rows)

    @property
    def is_approximate(self) -> bool:
        """Whether an accepted gap has been used, after which refinements keep their integers."""
        return bool(self.gap) and self.backend.has_open_gap

    def for_refining(self, x: Vector) -> Search:
        """The search in which to break the ties of `x`."""
        return self.slice_at(x) if self.is_approximate else self

    def vanishing(self, x: Vector) -> list[Denominator]:
        """The denominators that are zero at `x`."""
        return [
            known
            for known, typical in self._typical.items()
            if known.form(x) <= VANISHING * typical + known.form.rounding(x, ACCUMULATED)
        ]

    def is_valid(self, x: Vector) -> bool:
        """Whether every ratio has a value at `x`."""
        return not self.vanishing(x)

    def clearance(self, x: Vector | None) -> float:
        """The least denominator that may touch zero, as a share of its typical term."""
        if x is None:
            return 0.0
        return min((d.form(x) / size for d, size in self._typical.items()), default=math.inf)

    def is_at_denominator_margin(self, x: Vector) -> bool:
        """Whether only its margin keeps a denominator of a MILP from zero at `x`."""
        return any(known.form(x) <= 2 * margin for known, margin in self.margins.items())

    def valid_point(
        self,
        rows: Sequence[Row] = (),
        witness: Vector | None = None,
        helpers: Sequence[tuple[float, float]] = (),
    ) -> Vector | None:
        """A valid point that meets the rows, well away from zero denominators, if there is one."""
        query = Query(Form(), rows, helpers)
        if self.open:
            clearance = self.helper(len(helpers))
            away = [Row(known.form - clearance * size) for known, size in self._typical.items()]
            query = Query(clearance, [*rows, *away], [*helpers, (0.0, 1.0)])
        x = self.solve(query, witness).x
        return x[: self.region.size] if x is not None and self.is_valid(x) else None

    def slice_at(self, x: Vector) -> Search:
        """The search over the points that have the integers of `x`."""
        search = Search(replace(self.problem, region=self.region.slice_at(x)), self.backend)
        search.incumbent, search.seen = self.incumbent, self.seen
        return search

    def best_between(self, score: Callable[[Vector], float], start: Vector, end: Vector) -> Vector:
        """The best valid point from `start`, which is valid, to `end`, by golden section."""

        def at(share: float) -> tuple[float, float]:
            point = start + share * (end - start)
            return score(point) if self.is_valid(point) else -math.inf, share

        at_end = at(1.0)
        if self.region.has_integers:
            return end if at_end[0] >= at(0.0)[0] else start
        golden, low, high = (math.sqrt(5) - 1) / 2, 0.0, 1.0
        left, right = at(1 - golden), at(golden)
        for _ in range(24):
            if left[0] >= right[0]:
                high, right = right[1], left
                left = at(high - golden * (high - low))
            else:
                low, left = left[1], right
                right = at(low + golden * (high - low))
        value, share = max(left, right, at(0.0))
        # A vertex is the tidier plan, so it wins a tie.
        return end if at_end[0] >= value - ROUNDING else start + share * (end - start)
