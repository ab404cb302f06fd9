"""Maximises a weighted sum of goals globally, and tells a maximum from a supremum."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from pyomo_fuzzyfrac.fuzzy.memberships import Linear
from pyomo_fuzzyfrac.numeric.charnes_cooper import Projection
from pyomo_fuzzyfrac.numeric.criteria import Goal, GoalSum
from pyomo_fuzzyfrac.numeric.forms import Vector, total
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.branch_and_bound import Tree
from pyomo_fuzzyfrac.searching.curves import concave_multiple
from pyomo_fuzzyfrac.searching.efficiency import is_in_scale
from pyomo_fuzzyfrac.searching.search import Incumbent, Search
from pyomo_fuzzyfrac.tolerances import (
    ACCUMULATED,
    DEGREE,
    FEASIBLE,
    NEIGHBOURHOODS,
    ROUNDED,
    WIDE,
)

#: A gap that the solvers' own tolerances can leave open.
_SOLVER_NOISE = ROUNDED
#: A best point this close to a zero denominator may only be on its way there.
_CROWDED = NEIGHBOURHOODS[-1]


def maximize_sum(
    search: Search,
    goal_sum: GoalSum,
    rows: Sequence[Row],
    start: Vector,
    gap: Callable[[float], float],
    held: Sequence[GoalSum] = (),
    as_bound: Callable[[float], float] = lambda bound: math.inf,
) -> Solution:
    """Maximise to within the `gap` at the sum's value, from the valid point `start`.

    Each `held` sum keeps its value there. The search's incumbent gets the best point, also after
    a limit, and the proven bound in its own terms, which `as_bound` gives.
    """
    sides = [side for each in (goal_sum, *held) for goal in each.goals for side in goal.sides]
    bottoms = [p.denominator for side in sides for p in side.ratio.pieces if not p.is_linear]
    region, problem = search.region, search.problem
    is_kinked = any(side.ratio.changes for side in sides) or any(row.form.kinks for row in rows)
    if region.has_integers or is_kinked or not _is_wild(search, [goal_sum, *held], rows):
        tree = Tree(search, goal_sum, rows, start, gap, held)
        with search.watching(tree.best, as_bound):
            return _run(tree)

    # The relaxation is weak where denominators shrink to zero or grow for ever. Scaled so that
    # their sum is fixed, they can no longer do either together, and infinity lies at t = 0.
    projection = Projection(region, total(d * (1 / d.magnitude(region.scale)) for d in bottoms))
    scaled = Search(projection.problem(problem), search.backend)
    sums = [replace(s, goals=[*map(projection.goal, s.goals)]) for s in (goal_sum, *held)]
    tree = Tree(scaled, sums[0], projection.rows(rows), projection.forward(start), gap, sums[1:])
    scaled.incumbent, best = tree.best, Incumbent()
    with search.watching(best, as_bound):
        try:
            optimum = _run(tree)
        finally:
            found = projection.back(tree.best.x)
            x = found if found is not None and search.is_valid(found) else start
            best.x, best.bound = x, tree.best.bound
    if optimum.x is None:
        return optimum
    if x is start and found is not None:  # The best points crowd towards a zero denominator.
        return Solution(Status.not_attained, bound=round(tree.best.value, 8))
    is_kept = goal_sum.value(x) >= tree.best.value - _SOLVER_NOISE
    return Solution(optimum.status if is_kept else Status.feasible, x, optimum.bound)


def _is_wild(search: Search, sums: Sequence[GoalSum], rows: Sequence[Row]) -> bool:
    """Whether a denominator can shrink to zero or grow for ever."""
    region, endless = search.region, []
    ratios = [side.ratio for each in sums for goal in each.goals for side in goal.sides]
    for ratio in (ratio for ratio in ratios if not ratio.is_linear):
        bottoms = [piece.denominator for piece in ratio.pieces]
        own = [bottom for bottom in bottoms if bottom.extremes(*region.box)[1] == math.inf]
        # A concave ratio falls without end towards a zero, so its floor keeps it away from that.
        if concave_multiple(ratio) is None and (
            own or min(map(search.problem.floor, bottoms)) <= 0
        ):
            return True
        endless += [bottom * (1 / region.typical(bottom)) for bottom in own]
    if not endless:
        return False
    floors = [r for s in sums for goal, floor in zip(s.goals, s.floors) for r in goal.rows(floor)]
    return search.solve(Query(total(endless), [*rows, *floors])).x is None


def _run(tree: Tree) -> Solution:
    tree.run()
    search, best, edge = tree.search, tree.best, tree.edge
    margin = -FEASIBLE if search.clearance(best.x) < _CROWDED else DEGREE
    if edge.x is not None and edge.value > best.value + margin:
        # The sum is highest next to a zero denominator. A valid point may still match that.
        goals = [term.goal for term in tree.relaxation.terms]
        matching = [row for goal in goals for row in goal.rows(goal.progress(edge.x))]
        x = search.valid_point([*tree.own_rows, *matching], edge.x)
        if x is None or search.clearance(x) < _CROWDED / 10:
            return Solution(Status.not_attained, bound=min(round(edge.value, 8), 1.0))
        best.x, best.value = x, tree.sum.value(x)
    is_closed = best.bound <= best.value + max(tree.gap, _SOLVER_NOISE) + ACCUMULATED
    status = Status.optimal if is_closed else Status.feasible
    return Solution(status, best.x, max(best.bound, best.value))


def settles_degrees(search: Search, goals: Sequence[Goal], x: Vector) -> bool:
    """Whether one LP weighs all the goals, so that at its optimum no degree can rise."""
    if not all(g.is_linear and g.shape == Linear() and is_in_scale(search, g, x) for g in goals):
        return False
    size = search.region.size_at
    worth = [g.weight * size(s.ratio.numerator, x) / s.span for g in goals for s in g.sides]
    return bool(worth) and min(worth) * WIDE > max(worth)
