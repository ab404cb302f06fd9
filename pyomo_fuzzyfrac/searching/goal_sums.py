"""Maximises a weighted sum of goals globally, and tells a maximum from a supremum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from pyomo_fuzzyfrac.fuzzy.memberships import Linear
from pyomo_fuzzyfrac.numeric.criteria import Goal, GoalSum
from pyomo_fuzzyfrac.numeric.forms import Vector, total
from pyomo_fuzzyfrac.numeric.projection import Projection
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.branch_and_bound import Tree
from pyomo_fuzzyfrac.searching.efficiency import is_in_scale
from pyomo_fuzzyfrac.searching.search import Incumbent, Search
from pyomo_fuzzyfrac.tolerances import DEGREE, FEASIBLE, LOOSEST, ROUNDED, ROUNDING, STRIDE

#: A gap that the solvers' own tolerances can leave open.
_SOLVER_NOISE = ROUNDED
#: A best point this close to a zero denominator may only be on its way there.
_CROWDED = LOOSEST / 10


def maximize_sum(
    search: Search,
    goal_sum: GoalSum,
    rows: Sequence[Row],
    start: Vector,
    gap: float,
    held: Sequence[GoalSum] = (),
) -> Solution:
    """Maximise to within `gap`, keeping each `held` sum at its value at the valid point `start`.

    The search's incumbent follows the best point and the proven bound.
    """
    sides = [side for each in (goal_sum, *held) for goal in each.goals for side in goal.sides]
    bottoms = [p.denominator for side in sides for p in side.ratio.pieces if not p.is_linear]
    region, problem = search.region, search.problem
    is_wild = any(problem.floor(d) <= 0 or d.extremes(*region.box)[1] == math.inf for d in bottoms)
    is_kinked = any(side.ratio.changes for side in sides) or any(row.form.kinks for row in rows)
    if region.has_integers or not is_wild or is_kinked:
        return _run(Tree(search, goal_sum, rows, start, gap, held))

    # The relaxation is weak where denominators shrink to zero or grow for ever. Scaled so that
    # their sum is fixed, they can no longer do either together, and infinity lies at t = 0.
    projection = Projection(region, total(d * (1 / d.magnitude(region.scale)) for d in bottoms))
    scaled = Search(projection.problem(problem), search.backend)
    sums = [replace(s, goals=[*map(projection.goal, s.goals)]) for s in (goal_sum, *held)]
    tree = Tree(scaled, sums[0], projection.rows(rows), projection.forward(start), gap, sums[1:])
    try:
        optimum = _run(tree)
    finally:
        found = projection.back(tree.best.x)
        x = found if found is not None and search.is_valid(found) else start
        search.incumbent = Incumbent(x=x, value=goal_sum.value(x), bound=tree.best.bound)
    if optimum.x is None:
        return optimum
    if x is start and found is not None:  # The best points crowd towards a zero denominator.
        return Solution(Status.not_attained, bound=round(tree.best.value, 8))
    is_kept = goal_sum.value(x) >= tree.best.value - _SOLVER_NOISE
    return Solution(optimum.status if is_kept else Status.feasible, x, optimum.bound)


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
    is_closed = best.bound <= best.value + max(tree.gap, _SOLVER_NOISE) + 10 * ROUNDING
    status = Status.optimal if is_closed else Status.feasible
    return Solution(status, best.x, max(best.bound, best.value))


def settles_degrees(search: Search, goals: Sequence[Goal], x: Vector) -> bool:
    """Whether one LP weighs all the goals, so that at its optimum no degree can rise."""
    if not all(g.is_linear and g.shape == Linear() and is_in_scale(search, g, x) for g in goals):
        return False
    size = search.region.size_at
    worth = [g.weight * size(s.ratio.numerator, x) / s.span for g in goals for s in g.sides]
    return bool(worth) and min(worth) * 100 * STRIDE > max(worth)
