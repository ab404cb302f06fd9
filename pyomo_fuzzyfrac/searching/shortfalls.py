"""Minimises a weighted sum of shortfalls, in which no goal is lost beside a heavier one.

No goal of a better plan falls short by more than all of them do at the present one. So each is
looked at over just that much of its range, and again whenever the sum has shrunk a lot.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Goal, GoalSum, Least, Ratio, holding
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.goal_sums import maximize_sum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import DEGREE, FEASIBLE, NOISE, ROUNDED, dwarfs


@dataclass(eq=False)
class Holds:
    """What later priorities must keep."""

    rows: list[Row] = field(default_factory=list)
    sums: list[GoalSum] = field(default_factory=list)


def _noise(search: Search, goal: Goal, x: Vector, share: float) -> float:
    """The shortfall that `share` of the goal's own terms amounts to."""
    sizes = []
    for side in goal.sides:
        ratio = side.ratio.at(side.target)
        noise = search.least_gain(ratio.excess(side.target), x, share)
        sizes.append(noise / (ratio.denominator(x) * side.span))
    return max(sizes)


def shortfalls(search: Search, goals: Sequence[Goal], x: Vector) -> list[float]:
    """Each goal's weighted shortfall. One that is only rounding is zero, whatever its weight."""
    found = (goal.shortfall(x) for goal in goals)
    return [
        goal.weight * short
        if short > 0.5 or (short and short > _noise(search, goal, x, NOISE))
        else 0.0
        for goal, short in zip(goals, found)
    ]


def _in_view(search: Search, goals: Sequence[Goal], x: Vector) -> tuple[list[Goal], list[Goal]]:
    """The goals over the part of their range that matters, and those too heavy to move at all."""
    whole, moving, stuck = sum(shortfalls(search, goals, x)), [], []
    for goal in goals:
        share, noise = whole / goal.weight, _noise(search, goal, x, FEASIBLE)
        if share <= noise:
            stuck.append(goal)
            continue
        side = goal.sides[0]
        ratio = side.ratio.at(side.target)
        terms = search.region.size_at(ratio.excess(side.target), x)
        own = max(goal.shortfall(x), terms / (ratio.denominator(x) * side.span), noise)
        moving.append(goal.zoomed(min(share, own) or share))
    return moving, stuck


def as_sum(goals: Sequence[Goal], most: float) -> GoalSum:
    """The goals' mean progress, over the plans whose weighted shortfall is at most `most`."""
    floors = [1 - most / goal.weight - ROUNDED for goal in goals]
    level = 1 - most / sum(goal.weight for goal in goals)
    return GoalSum(goals, shaped=False, floors=floors, level=level)


def _whole(goals: Sequence[Goal], x: Vector) -> float:
    return sum(goal.weight * goal.shortfall(x) for goal in goals)


@dataclass(frozen=True)
class Measure:
    """What a weighted shortfall means to the caller."""

    #: How far from its bound a shortfall may stay, given its size now and when the search began.
    allowed: Callable[[float, float], float]
    #: The bound on the incumbent's value that follows from one on the shortfall.
    as_bound: Callable[[float], float] = lambda least: math.inf

    @staticmethod
    def of_itself(search: Search) -> Measure:
        """The shortfall is the value, with its sign turned."""
        share = max(ROUNDED, search.gap) / 2
        return Measure(lambda now, then: share * then, lambda least: -max(least, 0.0))


def minimize_shortfall(
    search: Search, goals: Sequence[Goal], holds: Holds, x: Vector, measure: Measure
) -> Solution:
    """Improve the valid point `x`, and add to `holds` what keeps the result.

    The solution's bound is a lower bound on the weighted shortfall.
    """
    while True:  # Each round halves the sum, or lowers it by its gap. Noise counts as zero.
        before = sum(shortfalls(search, goals, x))
        moving, stuck = _in_view(search, goals, x)
        rows = [*holds.rows, *holding((goal.criterion for goal in stuck), x)]
        if not moving:
            holds.rows = rows
            return Solution(Status.optimal, x, before)
        optimum = _step(search, moving, Holds(rows, holds.sums), x, measure)
        if optimum.x is None:
            return optimum
        x, settled = optimum.x, sum(shortfalls(search, stuck, optimum.x))
        after = sum(shortfalls(search, goals, x))
        # A goal of weight 1e6 hides a shortfall of 1, so such a sum takes another round.
        is_resolved = all(g.is_linear and g.weight < 100 * after for g in moving) and not search.gap
        # On the way to an optimum near 0, parts were set aside under a wider gap than now holds.
        allowed = measure.allowed(after, before)
        is_open = after - settled - optimum.bound > 1.05 * allowed and after < before - allowed
        if not is_open and (is_resolved or after > before / (2 if search.gap else 100)):
            break
    bound = min(max(optimum.bound, 0.0) + settled, after)
    moving, stuck = _in_view(search, goals, x)
    light = [goal for goal in moving if dwarfs(after, goal.weight)]
    if light and len(light) < len(goals) and not search.is_approximate:
        heavy = [goal.criterion for goal in (*stuck, *moving) if goal not in light]
        inner = Holds([*holds.rows, *holding(heavy, x)], list(holds.sums))
        lightened = minimize_shortfall(search, light, inner, x, Measure(measure.allowed)).x
        x = x if lightened is None else lightened
    if len(moving) == 1:
        moving, stuck = [], [*stuck, *moving]
    holds.rows += holding((goal.criterion for goal in stuck), x)
    holds.sums += [as_sum(moving, _whole(moving, x))] if moving else []
    return Solution(optimum.status, x, bound)


def minimize_largest(search: Search, goals: Sequence[Goal], holds: Holds, x: Vector) -> Solution:
    """The same for the largest weighted shortfall, which is Chebyshev's norm."""
    before, bound = math.inf, 0.0
    # Each round at least halves the largest, and one that is only noise counts as zero.
    while 0 < (largest := max(shortfalls(search, goals, x))) < before / (2 if search.gap else 100):
        stuck = {g for g in goals if largest / g.weight <= _noise(search, g, x, FEASIBLE)}
        moving = [goal.zoomed(largest / goal.weight) for goal in goals if goal not in stuck]
        rows = [*holds.rows, *holding((goal.criterion for goal in goals if goal in stuck), x)]
        optimum = (
            maximize(search, Least(moving), rows, x) if moving else Solution(Status.optimal, x, 0.0)
        )
        before, bound = largest, largest * (1 - optimum.bound)
        if optimum.x is None:
            return replace(optimum, bound=bound)
        x = optimum.x
    for goal in goals:
        allowed = max(largest / goal.weight, goal.shortfall(x))
        holds.rows += [Row(s.ratio.excess(s.target - s.span * allowed)) for s in goal.sides]
    return Solution(Status.optimal, x, min(bound, largest))


def _from_target(search: Search, goal: Goal) -> Criterion:
    """The goal's criterion. An accepted gap is relative to the shortfall, so then that is it."""
    ratio = goal.criterion
    if not search.gap or not isinstance(ratio, Ratio) or not ratio.is_plain:
        return ratio
    return Ratio(ratio.excess(ratio.cap), ratio.denominator, cap=0.0)


def _step(
    search: Search, goals: Sequence[Goal], holds: Holds, x: Vector, measure: Measure
) -> Solution:
    rows, held = holds.rows, holds.sums
    weight = sum(goal.weight for goal in goals)
    if not held and len(goals) == 1:
        (goal,) = goals
        optimum = maximize(search, _from_target(search, goal), rows, x)
        span = goal.sides[0].span if len(goal.sides) == 1 else 1.0
        return replace(
            optimum, bound=weight * (_from_target(search, goal).cap - optimum.bound) / span
        )
    if not held and not all(goal.is_linear for goal in goals):
        # Raising the worst goal settles it if all can be met, and else gives a good start.
        optimum = maximize(search, Least(goals), rows, x)
        if optimum.bound >= 1 - DEGREE:
            return replace(optimum, bound=0.0)
        if optimum.x is not None:
            x = min(x, optimum.x, key=lambda point: sum(shortfalls(search, goals, point)))
    most = _whole(goals, x)
    optimum = maximize_sum(
        search,
        as_sum(goals, most),
        rows,
        x,
        lambda mean: measure.allowed((1 - mean) * weight, most) / weight,
        held,
        lambda mean: measure.as_bound((1 - mean) * weight),
    )
    return replace(optimum, bound=(1 - optimum.bound) * weight)
