"""Maximises a weighted sum of goals globally. With ratios such a sum has local optima."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from pyomo_fuzzyfrac.solving.forms import Vector, total
from pyomo_fuzzyfrac.solving.oracle import Unsettled
from pyomo_fuzzyfrac.solving.polyhedron import Row
from pyomo_fuzzyfrac.solving.program import Query
from pyomo_fuzzyfrac.solving.relaxation import Box, GoalSum, Relaxation, Term
from pyomo_fuzzyfrac.solving.search import Incumbent, Optimum, Search
from pyomo_fuzzyfrac.solving.status import Status

#: How far a point may fall short of a sum that is held.
_HELD_SLACK = 1e-8
#: A gap that the solvers' own tolerances can leave open.
_SOLVER_NOISE = 1e-6


def maximize_sum(
    search: Search,
    goal_sum: GoalSum,
    rows: Sequence[Row],
    start: Vector,
    gap: float,
    held: Sequence[GoalSum] = (),
) -> Optimum:
    """Maximise to within `gap`, keeping each `held` sum at its value at the valid point `start`.

    The search's incumbent follows the best point and the proven bound.
    """
    return _Tree(search, goal_sum, rows, start, gap, held).run()


class _Tree:
    def __init__(
        self,
        search: Search,
        goal_sum: GoalSum,
        rows: Sequence[Row],
        start: Vector,
        gap: float,
        held: Sequence[GoalSum],
    ) -> None:
        self.search, self.sum, self.gap, self.own_rows = search, goal_sum, gap, rows
        self.held = {other: other.value(start) for other in held}
        self.relaxation = Relaxation(search, [goal_sum, *held], start)
        self.objective = self.relaxation.form(goal_sum)
        holds = [Row(self.relaxation.form(s), level - 1e-11) for s, level in self.held.items()]
        self.rows = [*rows, *holds]
        self.best = search.incumbent = Incumbent(self._score, bound=1.0)
        self.best.x, self.best.value = start, goal_sum.value(start)
        #: The highest bound on any part that was set aside.
        self.discarded = -math.inf

    def _score(self, x: Vector) -> float:
        floors = zip(self.sum.goals, self.sum.floors)
        admitted = (
            all(goal.progress(x) >= floor - 1e-9 for goal, floor in floors)
            and all(other.value(x) >= level - _HELD_SLACK for other, level in self.held.items())
            and all(r.form(x) >= -self.search.region.noise(r.form, x) for r in self.own_rows)
        )
        return self.sum.value(x) if admitted else -math.inf

    def run(self) -> Optimum:
        order = count()
        heap = [(-1.0, next(order), box) for box in self.relaxation.boxes()]
        while heap and -heap[0][0] > self.best.value + self.gap:
            self.best.bound = max(-heap[0][0], self.discarded)
            bound, children = self._explore(heap[0][2], -heap[0][0])
            heapq.heappop(heap)
            for child in children:
                heapq.heappush(heap, (-bound, next(order), child))
        self.best.bound = max(self.best.value, self.discarded, -heap[0][0] if heap else -math.inf)
        if self.best.bound > self.best.value + 1e-12:
            self._refine()
        limit = self._escape()
        if limit is not None:
            return Optimum(Status.not_attained, bound=limit)
        closed = self.best.bound <= self.best.value + max(self.gap, _SOLVER_NOISE) + 1e-12
        bound = max(self.best.bound, self.best.value)
        return Optimum(Status.optimal if closed else Status.feasible, self.best.x, bound)

    def _relax(self, box: Box) -> Vector | None:
        """The relaxation's point, helpers included, after it was put to use as a candidate."""
        search = self.search
        point = search.solve(self.relaxation.query(self.objective, self.rows, box)).x
        if point is not None and self.best.x is not None:
            x = point[: search.region.size]
            if not search.is_valid(x) or self._score(x) < self.objective(point) - 1e-12:
                search.offer(search.best_between(self._score, self.best.x, x))
        return point

    def _explore(self, box: Box, bound: float) -> tuple[float, list[Box]]:
        """A box's bound, and the boxes that take its place."""
        for tightened in (False, True):
            try:
                point = self._relax(box)
            except Unsettled:
                if not self.search.oracle.can_retry:
                    raise
                break  # The box is too thin for the solver, so its parent's bound stands.
            if point is None:
                return bound, []
            bound = min(bound, self.objective(point))
            if bound <= self.best.value + self.gap:
                break
            if tightened or not self.relaxation.products:
                children = self._split(box, point)
                if children:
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
                try:
                    answer = search.oracle.relaxation.maximize(query)
                except Unsettled:
                    if not search.oracle.can_retry:
                        raise
                    continue
                if answer.status is Status.infeasible:
                    return False
                if answer.x is not None:
                    reach = base.objective(answer.x)
                    reach += direction * 1e-8 * (1 + abs(reach))
                    box[index, end] = np.clip(reach, *box[index])
                    if not search.region.has_integers:
                        search.offer(answer.x)
        return True

    def _split(self, box: Box, point: Vector) -> list[Box]:
        """Halve the box where the relaxation flatters the point most."""
        size = self.search.region.size
        x, helpers = point[:size], point[size:]
        undefined = not self.search.is_valid(x)

        def flattery(term: Term) -> float:
            lower, upper = box[term.progress]
            if upper - lower < 1e-9:
                return -math.inf
            if undefined:
                return term.share * (upper - lower) * (not term.goal.is_linear)
            return term.share * (helpers[term.value] - term.owner.term(term.goal, x))

        term = max(self.relaxation.terms, key=flattery)
        if flattery(term) <= 0:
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
        for radius in (1e-2, 1e-3, 1e-4, 1e-5):
            x = self.best.x
            assert x is not None
            centres = {term.progress: term.goal.progress(x) for term in self.relaxation.terms}
            box = min(whole, key=lambda b: _distance(b, centres)).copy()
            for index, centre in centres.items():
                box[index] = np.clip([centre - radius, centre + radius], *box[index])
            for index, form in self.relaxation.denominator_forms.items():
                box[index] = form(x) * (1 - 5 * radius), form(x) * (1 + 5 * radius)
            try:
                self._relax(box)
            except Unsettled:
                if not self.search.oracle.can_retry:
                    raise

    def _escape(self) -> float | None:
        """The limit of the sum, if it rises all the way to infinity or to a zero denominator."""
        search, x = self.search, self.best.x
        assert x is not None
        region = search.region
        denominators = search.problem.denominators
        endless = any(known.form.extremes(*region.box)[1] == math.inf for known in denominators)
        if not (endless or search.open) or not self.relaxation.products:
            return None
        slopes, rows = [], list(self.own_rows)
        for term in self.relaxation.terms:
            goal, progress = term.goal, term.goal.progress(x)
            is_open = term.owner is self.sum and progress < 1 - 1e-9
            rows += goal.rows(self.sum.floors[self.sum.goals.index(goal)] if is_open else progress)
            if is_open:
                side = min(goal.sides, key=lambda side: side.progress(x))
                (row,) = side.ratio.level_rows(side.level(progress))
                rise = 1.0
                if self.sum.shaped:
                    below = min(max(progress, 0.0), 1 - 1e-6)
                    rise = (goal.shape(below + 1e-6) - goal.shape(below)) / 1e-6
                slopes.append(row.form * (term.share * rise / (side.span * row.denominator(x))))
        answer = search.solve(Query(total(slopes), rows), x)
        if answer.ray is not None:
            stride = (np.abs(x / region.scale).max() + 1) / np.abs(answer.ray / region.scale).max()
            path = [x + answer.ray * stride * 10.0**power for power in (2, 5, 9)]
        elif answer.x is not None and not search.is_valid(answer.x):
            path = [answer.x + (x - answer.x) * 10.0**-power for power in (2, 5, 9)]
        else:
            return None
        near, far, farthest = map(self.sum.value, path)
        rises = self.best.value < near < far <= farthest and farthest > self.best.value + 1e-10
        return min(round(farthest, 8), 1.0) if rises else None


def _distance(box: Box, centres: dict[int, float]) -> float:
    return sum(max(box[k, 0] - centre, centre - box[k, 1], 0) for k, centre in centres.items())
