"""Maximises the least degree of some goals, by Crouzeix, Ferland and Schaible's iteration.

Each step solves the level problem: maximise s subject to N − θ·D ≥ w·s for every side of every
goal, where θ is the value that has the trial degree. The degree can be reached exactly if s ≥ 0.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Least, LevelRow, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.lattice import has_few_degrees, next_progress, rounded_down
from pyomo_fuzzyfrac.numeric.query import Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.attainment import settle
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Imprecise, Stopped
from pyomo_fuzzyfrac.tolerances import (
    DEGREE,
    FEASIBLE,
    LEVEL_MISSED,
    LEVEL_OPEN,
    LOOSEST,
    RESOLVED,
    STRIDE,
)


@dataclass
class LevelIteration:
    """The bracket on the best least degree, and the level to try next."""

    #: How much more than the best so far each step asks for. If that is out of reach, it is done.
    stride: float = DEGREE
    low: float = -math.inf
    high: float = 1.0
    #: Mixed shapes and unbounded regions can make the steps crawl. Then every other one bisects.
    is_bisecting: bool = False
    gains: list[float] = field(default_factory=list)

    @property
    def is_done(self) -> bool:
        """Whether the bracket has closed."""
        return self.high - self.low <= self.stride + DEGREE

    @property
    def level(self) -> float:
        """The level for the next step."""
        if self.low == -math.inf:
            return 0.0
        return (self.low + self.high) / 2 if self.is_bisecting else self.low + self.stride

    def learn(self, value: float, ceiling: float, is_exact: bool = True) -> bool:
        """Take a step's least degree and bound. True if its point is the best so far."""
        if is_exact and value < self.level - LEVEL_MISSED:
            ceiling = min(ceiling, self.level)
        self.gains.append(value - self.low)
        self.low = max(self.low, value)
        self.high = max(min(self.high, ceiling), self.low)
        is_slow = len(self.gains) > 4 and self.gains[-1] > 0.5 * min(self.gains[-3:-1])
        self.is_bisecting = is_slow and not self.is_bisecting
        return value >= self.low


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
    stride, duals, gap = max((1 - LOOSEST) * search.gap, DEGREE), None, search.gap
    coarse = [has_few_degrees(search.region, side) for goal in least.goals for side in goal.sides]
    iteration = LevelIteration(stride, -math.inf if x is None else least.value(x))
    # Each step gains a stride or lowers the top, and where that is slow every other one bisects.
    while not iteration.is_done:
        level, near = iteration.level, None if iteration.is_bisecting else x
        cap = _cap(least, level, coarse)
        try:
            step = _step(search, _LevelProblem(least, level, rows, coarse, cap), x, near, gap)
        except Stopped as stop:
            search.incumbent.tighten(least, _ceiling(least, level, stop.bound, cap))
            raise
        except Imprecise:
            settled = None if x is None else settle(search, least, rows, x)
            if settled is None or settled.x is not None:
                raise
            return settled
        if step.x is None:
            if x is None:
                return Solution(Status.infeasible)
            iteration.learn(iteration.low, level)
            search.incumbent.tighten(least, iteration.high)
            continue
        # Duals speak of the optimum only if the step was taken next to it.
        is_near = least.is_linear or abs(step.x[-1]) <= FEASIBLE
        y, duals = step.x[:-1], step.duals if is_near and step.is_proven else None
        is_exact, ceiling = step.bound <= step.x[-1], _ceiling(least, level, step.bound, cap)
        if x is not None and not (least.is_linear and search.is_valid(y)):
            y = search.best_between(least.value, x, y)
            search.offer(y)
        elif least.is_linear and is_exact and not any(coarse):
            ceiling = least.value(y)
        if least.value(y) <= iteration.low and not is_exact:
            gap = 0.0  # The gap may have left the step's sign open.
        x = y if iteration.learn(least.value(y), ceiling, is_exact) else x
        search.incumbent.tighten(least, iteration.high)
    assert x is not None
    search.backend.has_open_gap |= bool(search.gap) and iteration.high > iteration.low + LEVEL_OPEN
    settled = settle(search, least, rows, x)
    if settled.x is None:
        return settled
    bound = max(iteration.high, settled.bound)
    return replace(settled, bound=bound, duals=duals if settled.x is x else None)


def _ceiling(least: Least, level: float, surplus: float, cap: float) -> float:
    """A bound on the least degree, from one on the surplus of the level problem."""
    if surplus >= cap * (1 - LOOSEST):
        return 1.0
    if least.is_straight:
        return min(level + max(surplus, 0.0), 1.0)
    return level if surplus <= 0 else 1.0


def _cap(least: Least, level: float, coarse: Sequence[bool]) -> float:
    """The surplus beyond which more is of no use."""
    sides = compress(((goal, side) for goal in least.goals for side in goal.sides), coarse)
    reached = [
        goal.degree_at(next_progress(side, least.progress_for(goal, level))) for goal, side in sides
    ]
    if reached:  # The rounded sides promise no more than this degree.
        return max(min(reached) - level, LOOSEST)
    # It only keeps the problem bounded: it lies beyond every target.
    return 1 - level if least.is_straight else 2.0 if least.has_one_shape else 200.0


@dataclass(frozen=True, eq=False)
class _LevelProblem:
    least: Least
    level: float
    rows: Sequence[Row]
    #: For each side, whether it has few degrees. Such a side must reach the level outright.
    coarse: Sequence[bool]
    cap: float


def _step(
    search: Search,
    problem: _LevelProblem,
    witness: Vector | None,
    near: Vector | None,
    accepted: float,
) -> Solution:
    """The solution of one level problem, whose last variable is s."""
    least, level, rows, cap = problem.least, problem.level, problem.rows, problem.cap
    witness = None if any(problem.coarse) else witness
    surplus, size = search.helper(0), search.region.size
    level_rows = least.level_rows(level)
    weights = np.array([_weight(search, row, near) for row in level_rows])
    pushed = [
        Row(rounded_down(row.form) if is_coarse else row.form.with_column(size, -weight))
        for row, weight, is_coarse in zip(level_rows, weights.tolist(), problem.coarse)
    ]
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
