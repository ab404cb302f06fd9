"""After a max-min: sets the stuck goals aside, and raises the least degree of the others."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import methodcaller

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.criteria import Goal, Least, Ratio, holding, reaching
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.lattice import has_few_degrees, rounded_down
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.efficiency import stuck_goals
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import FEASIBLE, INTEGER, ROUNDED, STRIDE

#: Degree. With integers, two levels this close count as one.
_APART = INTEGER


def raise_in_turn(
    search: Search, goals: Sequence[Goal], rows: Sequence[Row], optimum: Solution, rounds: float
) -> tuple[Vector, bool]:
    """A fairer point than the max-min `optimum`, and whether no degree is left that can rise.

    Over a convex set, enough rounds give the leximin plan.
    """
    assert optimum.x is not None
    x, search = optimum.x, search.for_refining(optimum.x)
    is_proven = not search.region.has_integers
    stuck, free, rows = (
        stuck_goals(search, goals, optimum),
        [g for g in goals if g.sides],
        list(rows),
    )
    level, is_complete = Least(free).value(x), False
    # Each round sets at least one goal aside.
    while level < 1 and rounds > 0:
        if not stuck:
            stuck, is_complete, is_proven = _left_behind(search, free, rows, x, level), True, False
        aside = set(stuck)
        free = [goal for goal in free if goal not in aside]
        if not free:
            return x, is_proven
        rows += holding((goal.criterion for goal in stuck), x)
        optimum = maximize(search, Least(free), rows, x)
        if optimum.x is None:
            break
        x, earlier, level = optimum.x, level, Least(free).value(optimum.x)
        # Duals may show only some of the goals that cannot rise. Then the level stays as it was,
        # and trying to raise every goal at that level finds the rest.
        has_risen = level > earlier + FEASIBLE
        stuck = stuck_goals(search, free, optimum) if has_risen else []
        rounds, is_complete = rounds - (has_risen or is_complete), False
    return x, is_proven and level >= 1


def _left_behind(
    search: Search, goals: Sequence[Goal], rows: Sequence[Row], x: Vector, level: float
) -> list[Goal]:
    """The goals that stay at the level when all that are there are pushed up a little."""
    size, behind = search.region.size, [g for g in goals if g.degree(x) <= level + FEASIBLE]
    held = [*rows, *reaching(Least(goals), level)]
    # Each round leaves fewer goals behind, or is the last.
    while len(behind) > 1:
        pushed = [
            Row(form.with_column(size + place, -rise) if rise else form)
            for place, goal in enumerate(behind)
            for form, rise in _pushes(search, goal, level, x)
        ]
        rises = Form(size + np.arange(len(behind)), np.ones(len(behind)))
        y = search.solve(Query(rises, [*held, *pushed], [(0.0, 1.0)] * len(behind)), x).x
        assert y is not None
        y = y[:size] if search.is_valid(y) else (x + y[:size]) / 2
        still = [goal for goal in behind if goal.degree(y) <= level + ROUNDED]
        # With integers, a goal that could rise alone may have to stay for another that does.
        if search.region.has_integers or len(still) in (0, len(behind)):
            return still or [min(behind, key=lambda goal: goal.degree(y))]
        behind = still
    return behind


def _pushes(search: Search, goal: Goal, level: float, x: Vector) -> Iterator[tuple[Form, float]]:
    """Each side's excess over the level, and the rise in it that lifts the goal a little."""
    alone = Least([goal])
    for side, row, above in zip(
        goal.sides, alone.level_rows(level), alone.level_rows(level + _APART)
    ):
        if has_few_degrees(search.region, side):
            form = rounded_down(row.form)
            yield form, form.constant - rounded_down(above.form).constant
        else:
            yield row.form, row.rate * row.denominator(x) / STRIDE


def leximin(
    search: Search,
    goals: Sequence[Goal],
    rows: Sequence[Row],
    optimum: Solution,
    rounds: float = math.inf,
) -> tuple[Vector, bool]:
    """The same, and exact with integers too: it counts the goals that stay under each level."""
    assert optimum.x is not None
    if not search.region.has_integers or search.is_approximate:
        return raise_in_turn(search, goals, rows, optimum, rounds)
    x, goals = optimum.x, [goal for goal in goals if goal.sides]
    floor = Least(goals).value(x)
    rows, settled = [*rows, *reaching(Least(goals), floor)], 0
    #: Each says that no more than so many goals are under a level.
    counts: list[tuple[int, float]] = []

    def degrees(y: Vector) -> list[float]:
        return sorted(goal.degree(y) for goal in goals)

    # Each round settles a goal, or raises the next level to its maximum for some integers.
    while settled < len(goals) and (level := degrees(x)[settled]) < 1 - _APART and rounds > 0:
        kept = [*counts, (settled, level)] if settled else counts
        counting = _Counting(search, goals, floor, [*kept, (len(goals), level + _APART)])
        y = counting.search.solve(
            Query(-counting.last, [*rows, *counting.rows]), counting.point(x)
        ).x
        assert y is not None
        if degrees(y)[settled] >= level + _APART / 2:
            rest = Least(sorted(goals, key=methodcaller("degree", y))[settled:])
            raised = maximize(counting.search, rest, [*rows, *counting.rows], y).x
            y = y if raised is None else raised
        else:
            staying = sum(degree < level + _APART / 2 for degree in degrees(y))
            counts, settled, rounds = kept, staying, rounds - 1
        x = y[: search.region.size]
        search.offer(x)
    return x, False


class _Counting:
    """A search with a binary for each goal and level, which excuses the goal from reaching it."""

    def __init__(
        self, search: Search, goals: Sequence[Goal], floor: float, counts: list[tuple[int, float]]
    ) -> None:
        self._goals, self._counts, size = goals, counts, search.region.size
        region = search.region.with_integers(len(goals) * len(counts))
        self.search = Search(replace(search.problem, region=region), search.backend)
        self.rows: list[Row] = []
        for index, (most, level) in enumerate(counts):
            columns = size + index * len(goals) + np.arange(len(goals))
            #: The number of goals that are excused from the last level.
            self.last = Form(columns, np.ones(len(goals)))
            self.rows.append(Row(-self.last + most))
            for column, goal in zip(columns.tolist(), goals):
                low, high = (goal.shape.inverse(max(degree, 0.0)) for degree in (floor, level))
                for side in goal.sides:
                    drop = side.span * (high - low) * _largest_denominator(search, goal, side.ratio)
                    excess = side.ratio.excess(side.level(high))
                    if has_few_degrees(search.region, side):
                        excess = rounded_down(excess)
                        drop = rounded_down(side.ratio.excess(side.level(low))).constant
                        drop -= excess.constant
                    self.rows.append(Row(excess.with_column(column, drop) if drop > 0 else excess))

    def point(self, x: Vector) -> Vector:
        """The point with its binaries."""
        under = [g.degree(x) < level - FEASIBLE for _, level in self._counts for g in self._goals]
        return np.append(x, under)


def _largest_denominator(search: Search, goal: Goal, ratio: Ratio) -> float:
    box, largest = search.region.box, 0.0
    for piece in ratio.pieces:
        own = piece.denominator.extremes(*box)[1]
        if own == math.inf:
            own = search.linear_solver.relaxation.maximize(Query(piece.denominator)).bound
        largest = max(largest, own + sum(max(d.extremes(*box)[1], 0) for _, d in piece.changes))
    if not largest < math.inf:
        raise ModelError(
            f"With integers, the leximin plan needs a bound on the denominator of '{goal.name}'. "
            "Bound its variables."
        )
    return largest
