"""Maximises the least degree of some goals, by Crouzeix, Ferland and Schaible's iteration.

Each step solves the level problem: maximise s subject to N − θ·D ≥ w·s for every side of every
goal, where θ is the value that has the trial degree. The degree can be reached exactly if s ≥ 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Least, LevelRow, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.query import Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.attainment import settle
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Stopped
from pyomo_fuzzyfrac.solvers.linear_solver import Imprecise
from pyomo_fuzzyfrac.tolerances import DEGREE, FEASIBLE, LOOSEST, RESOLVED, STRIDE


def maximize_least(
    search: Search, least: Least, rows: Sequence[Row] = (), start: Vector | None = None
) -> Solution:
    """Maximise over the valid points that meet `rows` and every goal's limit.

    The duals, if known, are each goal's share in holding the least degree down. They add up to 1.
    """
    x = start
    if x is None and search.open:
        x = search.valid_point([*rows, *reaching(least, 0.0)])
        if x is None:
            return Solution(Status.infeasible)
    low, high = -math.inf if x is None else least.value(x), 1.0
    gains: list[float] = []
    bisect = is_strict = False
    duals = None
    # Each step asks for an accepted gap more. If that is out of reach, it is the bound.
    stride = max((1 - LOOSEST) * search.gap, DEGREE)
    while high - low > stride + DEGREE:
        level = 0.0 if x is None else (low + high) / 2 if bisect else low + stride
        try:
            step = _step(
                search, least, level, rows, x, None if bisect else x, 0 if is_strict else search.gap
            )
        except Stopped as stop:
            search.incumbent.tighten(least, _ceiling(least, level, stop.bound))
            raise
        except Imprecise:
            settled = None if x is None else settle(search, least, rows, x)
            if settled is None or settled.x is not None:
                raise
            return settled
        if step.x is None:
            return Solution(Status.infeasible)
        # Duals speak of the optimum only if the step was taken next to it.
        is_near = least.is_linear or abs(step.x[-1]) <= FEASIBLE
        y, duals = step.x[:-1], step.duals if is_near and step.is_proven else None
        is_whole_step = x is None or (least.is_linear and search.is_valid(y))
        if x is not None and not is_whole_step:
            y = search.best_between(least.value, x, y)
            search.offer(y)
        value = least.value(y)
        gains.append(value - low)
        if value >= low:
            x, low = y, value
        is_exact = step.bound <= step.x[-1]
        if least.is_linear and is_whole_step and is_exact:
            high = low
        elif value < level - DEGREE / 2 and is_exact:
            high = max(level, low)
        elif gains[-1] <= 0 < step.bound and not least.is_straight:
            is_strict = True  # The gap left the step's sign open.
        else:
            high = max(min(high, _ceiling(least, level, step.bound)), low)
        search.incumbent.tighten(least, high)
        # Mixed shapes and unbounded regions can make the iteration crawl.
        bisect = not bisect and len(gains) > 4 and gains[-1] > 0.5 * min(gains[-3:-1])
    assert x is not None
    search.backend.has_open_gap |= bool(search.gap) and high > low + 2 * DEGREE
    settled = settle(search, least, rows, x)
    if settled.x is None:
        return settled
    return replace(settled, bound=max(high, settled.bound), duals=duals if settled.x is x else None)


def _ceiling(least: Least, level: float, surplus: float) -> float:
    """A bound on the least degree, from one on the surplus of the level problem."""
    if least.is_straight:
        return min(level + surplus, 1.0)
    return level if surplus <= 0 else 1.0


def _step(
    search: Search,
    least: Least,
    level: float,
    rows: Sequence[Row],
    witness: Vector | None,
    near: Vector | None,
    accepted: float,
) -> Solution:
    """The solution of one level problem, whose last variable is s."""
    surplus, size = search.helper(0), search.region.size
    level_rows = least.level_rows(level)
    weights = np.array([_weight(search, row, near) for row in level_rows])
    pushed = [Row(row.form.with_column(size, -w)) for row, w in zip(level_rows, weights.tolist())]
    # The cap only keeps the problem bounded: it lies beyond every target.
    cap = 1 - level if least.is_straight else 2.0 if least.has_one_shape else 200.0
    # A clear surplus shows that the level can be reached, even if it is not the largest.
    enough = None if least.is_linear else FEASIBLE
    # Where s is not the gain in degree, its sign is what counts.
    accepted *= 1 - LOOSEST
    gap = Gap(accepted, accepted) if least.is_straight or not accepted else Gap(0.3, accepted / 2)
    bounds = 0.0 if witness is None else -math.inf, cap
    query = Query(surplus, [*rows, *pushed], [bounds], gap=gap, with_duals=True)
    step = search.solve(query, witness, enough)
    if step.duals is None or not pushed:
        return replace(step, duals=None)
    owners = [place for place, goal in enumerate(least.goals) for _ in goal.sides]
    shares = -step.duals[-len(pushed) :] * weights
    return replace(step, duals=np.bincount(owners, shares, len(least.goals)).astype(float))


def _weight(search: Search, row: LevelRow, near: Vector | None) -> float:
    """With w in proportion to D at the last point, s estimates the gain in degree."""
    region, denominator = search.region, row.denominator
    if denominator.is_constant:
        return row.rate * denominator.constant
    typical = region.typical(denominator) + abs(denominator.constant)
    if near is None:
        return row.rate * typical * math.sqrt(denominator.columns.size)
    largest = STRIDE * typical * denominator.columns.size
    return row.rate * min(max(denominator(near), typical / RESOLVED), largest)
