"""Maximises the least degree of some goals, by Crouzeix, Ferland and Schaible's iteration.

Each step solves the level problem: maximise s subject to N − θ·D ≥ w·s for every side of every
goal, where θ is the value that has the trial degree. The degree can be reached exactly if s ≥ 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from pyomo_fuzzyfrac.numeric.criteria import Least, LevelRow, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.attainment import settle
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.linear_solver import Imprecise
from pyomo_fuzzyfrac.tolerances import DEGREE, FEASIBLE, RESOLVED, STRIDE


def maximize_least(
    search: Search, least: Least, rows: Sequence[Row] = (), start: Vector | None = None
) -> Solution:
    """Maximise over the valid points that meet `rows` and every goal's limit."""
    x = start
    if x is None and search.open:
        x = search.valid_point([*rows, *reaching(least, 0.0)])
        if x is None:
            return Solution(Status.infeasible)
    low, high = -math.inf if x is None else least.value(x), 1.0
    gains: list[float] = []
    bisect = False
    while high - low > 2 * DEGREE:
        level = 0.0 if x is None else (low + high) / 2 if bisect else low + DEGREE
        try:
            step = _step(search, least, level, rows, x, near=None if bisect else x)
        except Imprecise:
            settled = None if x is None else settle(search, least, rows, x)
            if settled is None or settled.x is not None:
                raise
            return settled
        if step is None:
            return Solution(Status.infeasible)
        y, surplus = step
        if x is not None and (not least.is_linear or not search.is_valid(y)):
            y = search.best_between(least.value, x, y)
            search.offer(y)
        value = least.value(y)
        gains.append(value - low)
        if value >= low:
            x, low = y, value
        if least.is_linear and y is step[0]:
            high = low
        elif surplus <= 0 or value < level - DEGREE / 2:
            high = max(level, low)
        search.incumbent.tighten(least, high)
        # Mixed shapes and unbounded regions can make the iteration crawl.
        bisect = not bisect and len(gains) > 4 and gains[-1] > 0.5 * min(gains[-3:-1])
    assert x is not None
    settled = settle(search, least, rows, x)
    return settled if settled.x is None else replace(settled, bound=max(high, settled.bound))


def _step(
    search: Search,
    least: Least,
    level: float,
    rows: Sequence[Row],
    witness: Vector | None,
    near: Vector | None,
) -> tuple[Vector, float] | None:
    """The point of one level problem and its s. None if the limits cannot be met."""
    surplus = search.helper(0)
    level_rows = least.level_rows(level)
    pushed = [Row(row.form - surplus * _weight(search, row, near)) for row in level_rows]
    # The cap only keeps the problem bounded: it lies beyond every target.
    bounds = 0.0 if witness is None else -math.inf, 2.0 if least.has_one_shape else 200.0
    # A clear surplus shows that the level can be reached, even if it is not the largest.
    enough = None if least.is_linear else FEASIBLE
    x = search.solve(Query(surplus, [*rows, *pushed], [bounds]), witness, enough).x
    return None if x is None else (x[:-1], float(x[-1]))


def _weight(search: Search, row: LevelRow, near: Vector | None) -> float:
    """With w in proportion to D at the last point, s estimates the gain in degree."""
    region, denominator = search.region, row.denominator
    typical = region.typical(denominator) + abs(denominator.constant)
    if denominator.is_constant:
        return row.rate * denominator.constant
    if near is None:
        return row.rate * typical * math.sqrt(denominator.columns.size)
    largest = STRIDE * typical * denominator.columns.size
    return row.rate * min(max(denominator(near), typical / RESOLVED), largest)
