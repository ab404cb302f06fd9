"""Branch and bound on the goals' progress, for a weighted sum that has local optima."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import GoalSum
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.relaxation import Box, Relaxation, Term
from pyomo_fuzzyfrac.searching.search import Incumbent, Search
from pyomo_fuzzyfrac.solvers.backend import Imprecise, Stopped
from pyomo_fuzzyfrac.tolerances import (
    DEGREE,
    HELD_SUM,
    NEIGHBOURHOODS,
    NOISE,
    POLISHED,
    UNNOTICED,
    VANISHED,
    VANISHING,
    WORTH_CLIMBING,
)

_MOST_CLIMBS = 20


class Tree:
    """Leaves the best point and the proven bound in `best`, for the search to watch."""

    def __init__(
        self,
        search: Search,
        goal_sum: GoalSum,
        rows: Sequence[Row],
        start: Vector,
        gap: Callable[[float], float],
        held: Sequence[GoalSum],
    ) -> None:
        self.search, self.sum, self._gap_at, self.own_rows = search, goal_sum, gap, rows
        self.held = {
            other: min(other.value(start), other.level if other.level is not None else 1.0)
            for other in held
        }
        self.relaxation = Relaxation(search, [goal_sum, *held], start)
        self.objective = self.relaxation.form(goal_sum)
        holds = [Row(self.relaxation.form(s), level - HELD_SUM) for s, level in self.held.items()]
        self.rows = [*rows, *holds]
        self.best = Incumbent(self._score, bound=1.0)
        self.best.x, self.best.value = start, goal_sum.value(start)
        #: The best point that lies a hair's breadth from a zero denominator.
        self.edge = Incumbent(self._score)
        #: The highest bound on any part that was set aside.
        self.discarded = -math.inf
        self.is_root = True

    @property
    def gap(self) -> float:
        """How far the bound may stay above the best sum so far."""
        return self._gap_at(self.best.value)

    def _score(self, x: Vector) -> float:
        floors = zip(self.sum.goals, self.sum.floors)
        admitted = (
            all(goal.progress(x) >= floor - DEGREE for goal, floor in floors)
            and all(other.value(x) >= level - UNNOTICED for other, level in self.held.items())
            and self.search.meets(x, self.own_rows)
        )
        return self.sum.value(x) if admitted else -math.inf

    def run(self) -> None:
        """Search until the gap is closed.

        It ends because the relaxation's error shrinks with the box, and the gap is above zero.
        """
        order = count()
        heap = [(-1.0, next(order), box) for box in self.relaxation.boxes()]
        while heap and -heap[0][0] > self.best.value + self.gap:
            self.best.bound = max(-heap[0][0], self.discarded)
            # The only box contains the starting point, so a solver that calls it empty is wrong.
            has_start = self.is_root and len(heap) == 1 and not self.held
            bound, children = self._explore(heap[0][2], -heap[0][0], has_start)
            heapq.heappop(heap)
            for child in children:
                heapq.heappush(heap, (-bound, next(order), child))
        self.best.bound = max(self.best.value, self.discarded, -heap[0][0] if heap else -math.inf)
        is_open = self.best.bound > self.best.value + WORTH_CLIMBING
        if self.search.gap and is_open:
            self.search.backend.has_open_gap = True
        elif is_open or self.edge.x is not None:
            self._refine()

    def _relax(self, box: Box) -> Solution:
        """The relaxation's solution, helpers included, after it was put to use as a candidate."""
        search, query = self.search, self.relaxation.query(self.objective, self.rows, box)
        accepted = self.gap * (0.5 if self.relaxation.products else 0.99) * bool(search.gap)
        try:
            solution = search.solve(replace(query, gap=Gap(accepted, accepted)))
        except Stopped as stop:
            if not self.relaxation.products and self.is_root:
                self.best.bound = min(self.best.bound, stop.bound)
            raise
        point, self.is_root = solution.x, False
        if point is not None and self.best.x is not None:
            x = point[: search.region.size]
            if not search.is_valid(x):
                self.edge.offer(x + POLISHED * (self.best.x - x))
            if not search.is_valid(x) or self.best.value < self.objective(point) - WORTH_CLIMBING:
                search.offer(search.best_between(self._score, self.best.x, x))
        return solution

    def _relax_closely(self, box: Box, is_whole: bool) -> Solution:
        """The same, with lines added until no curve is overstated by enough to matter."""
        while True:  # It ends: each new tangent settles a neighbourhood, and the box is bounded.
            solution = self._relax(box)
            if solution.x is None or solution.bound <= self.best.value + self.gap:
                return solution
            if is_whole:
                self.best.bound = min(self.best.bound, solution.bound)
            if not self.relaxation.cut_off(solution.x, NOISE if self.held else self.gap / 4):
                return solution

    def _climb(self, x: Vector) -> None:
        """Go uphill from a relaxation's point, so that a limit finds a good plan in hand."""
        search, size = self.search, self.search.region.size
        for _ in range(_MOST_CLIMBS if search.is_valid(x) else 0):
            query, y = self.relaxation.linearised(self.objective, self.rows, x), None
            with suppress(Imprecise):
                y = search.solve(replace(query, gap=Gap(search.gap, search.gap))).x
            if y is None:
                return
            before, x = self._score(x), search.best_between(self._score, x, y[:size])
            search.offer(x)
            if not self._score(x) > max(before + self.gap, self.best.value - self.gap):
                return

    def _explore(self, box: Box, bound: float, has_start: bool) -> tuple[float, list[Box]]:
        """A box's bound, and the boxes that take its place."""
        # Where a box is too thin for the solver, the bound so far stands.
        with suppress(Imprecise):
            for is_tightened in (False, True):
                solution = self._relax_closely(box, has_start and not is_tightened)
                if (point := solution.x) is None:
                    if has_start and not is_tightened:
                        break
                    return bound, []
                bound = min(bound, solution.bound)
                if bound <= self.best.value + self.gap:
                    break
                if is_tightened or not self.relaxation.products:
                    if children := self._split(box, point):
                        self._climb(point[: self.search.region.size])
                        return bound, children
                    break
                if not self._tighten(box):
                    return bound, []
        self.discarded = max(self.discarded, bound)
        return bound, []

    def _tighten(self, box: Box) -> bool:
        """Shrink the box to the points that could beat the incumbent. False if there are none."""
        search, relaxation = self.search, self.relaxation
        cutoff = self.best.value + 0.9 * self.gap
        self.discarded = max(self.discarded, cutoff)
        rows = [*self.rows, Row(self.objective, cutoff)]
        factors = dict.fromkeys(item.factor for item in relaxation.products)
        for index in [*relaxation.denominator_forms, *factors]:
            # The rows stay as they are between the two ends, so the second solve starts warm.
            base = relaxation.query(search.helper(index), rows, box)
            for end, direction in enumerate((-1.0, 1.0)):
                query = Query(base.objective * direction, base.rows, base.helpers)
                with suppress(Imprecise):
                    answer = search.linear_solver.relaxation.maximize(query)
                    if answer.status is Status.infeasible:
                        return False
                    if answer.x is not None:
                        reach = base.objective(answer.x)
                        reach += direction * VANISHING * (1 + abs(reach))
                        box[index, end] = np.clip(reach, *box[index])
                        if not search.region.has_integers:
                            search.offer(answer.x)
            # At 0/0 a ratio meets every row, so a box can hold such points and no others.
            form = relaxation.denominator_forms.get(index)
            if form is not None and box[index, 1] <= VANISHED * max(search.region.typical(form), 1):
                return False
        return True

    def _split(self, box: Box, point: Vector) -> list[Box]:
        """Halve the box where the relaxation overestimates the point most."""
        size = self.search.region.size
        x, helpers = point[:size], point[size:]
        undefined = not self.search.is_valid(x)

        def overestimate(term: Term) -> float:
            lower, upper = box[term.progress]
            if upper - lower < DEGREE:
                return -math.inf
            share = term.share + term.owner.least_share
            if undefined:
                return share * (upper - lower) * (not term.goal.is_linear)
            return share * (helpers[term.value] - term.owner.term(term.goal, x))

        term = max(self.relaxation.terms, key=overestimate)
        if overestimate(term) <= 0:
            return []
        index = term.progress
        lower, upper = box[index]
        middle = (lower + upper) / 2
        at = middle if undefined else (np.clip(helpers[index], lower, upper) + middle) / 2
        children = [box.copy(), box.copy()]
        children[0][index, 1] = children[1][index, 0] = at
        return children

    def _refine(self) -> None:
        """Sharpen the incumbent in ever smaller boxes around it, where the relaxation is tight."""
        whole = self.relaxation.boxes()
        for radius in NEIGHBOURHOODS:
            x = self.best.x
            assert x is not None
            centres = {term.progress: term.goal.progress(x) for term in self.relaxation.terms}
            box = min(whole, key=lambda b: _distance(b, centres)).copy()
            for index, centre in centres.items():
                box[index] = np.clip([centre - radius, centre + radius], *box[index])
            for index, form in self.relaxation.denominator_forms.items():
                box[index] = form(x) * (1 - 5 * radius), form(x) * (1 + 5 * radius)
            with suppress(Imprecise):
                self._relax(box)


def _distance(box: Box, centres: dict[int, float]) -> float:
    return sum(max(box[k, 0] - centre, centre - box[k, 1], 0) for k, centre in centres.items())
