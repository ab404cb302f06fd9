"""The payoff table, and the targets and limits that come from it."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.criteria import Criterion, Goal, Least, Side, holding, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.problem import Objective
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import restore
from pyomo_fuzzyfrac.searching.endings import Infeasible
from pyomo_fuzzyfrac.searching.fairness import raise_in_turn
from pyomo_fuzzyfrac.searching.optimizing import maximize, maximize_in_order
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import NOISE, ROUNDED

_MOST_ROUNDS = 50


@dataclass(eq=False)
class Payoff:
    """The points of the lexicographic payoff table, by the objective that comes first."""

    #: With the soft constraints fully relaxed, and with them as hard as they can be.
    relaxed: dict[Objective, Vector] = field(default_factory=dict)
    hard: dict[Objective, Vector] = field(default_factory=dict)
    #: The objectives that have no maximum in some row.
    failures: dict[Objective, Solution] = field(default_factory=dict)
    #: The supremum of each objective.
    best: dict[Objective, float] = field(default_factory=dict)
    #: The worst value of each objective in the rows so far.
    worst: dict[Objective, float] = field(default_factory=dict)

    @property
    def points(self) -> list[Vector]:
        """The point of every row."""
        return [*self.relaxed.values(), *self.hard.values()]


def fill_payoff(search: Search, table: Payoff, satisficing: bool = False) -> None:
    """Fill in the table. With `satisficing`, an objective without a maximum stops at its target."""
    least = Least([goal for goal in search.problem.soft if goal.sides])
    if not least.goals:
        _fill_rows(search, table, table.relaxed, [], None, satisficing)
        return
    highest = maximize(search, least)
    if highest.status is Status.infeasible:
        # Goal programming goes on where even the tolerances cannot all be kept.
        _fill_rows(search, table, table.relaxed, [], None, satisficing)
        return
    _fill_rows(search, table, table.relaxed, reaching(least, 0.0), highest.x, satisficing)
    x = highest.x
    if x is None:
        hard = reaching(least, highest.bound - ROUNDED)
    else:
        # One soft constraint that is stuck must not relax the others.
        criteria = [goal.criterion for goal in least.goals]
        x, is_settled = raise_in_turn(search, least.goals, [], highest, _MOST_ROUNDS)
        x = x if is_settled else restore(search, criteria, x).x
        hard = holding(criteria, x)
    _fill_rows(search, table, table.hard, hard, x, satisficing)


def _fill_rows(
    search: Search,
    table: Payoff,
    points: dict[Objective, Vector],
    rows: Sequence[Row],
    start: Vector | None,
    satisficing: bool,
) -> None:
    objectives = search.problem.objectives
    for first in objectives:
        search.backend.say(f"payoff table, row '{first.name}'")
        order = [first, *(other for other in objectives if other is not first)]
        criteria: list[Criterion] = [objective.ratio for objective in order]
        # Each further round caps one more objective at its target.
        while True:
            optimum, place = maximize_in_order(search, criteria, rows, start)
            if optimum.status is Status.infeasible:
                raise Infeasible(given_limits(search))
            if optimum.x is not None:
                points[first] = start = optimum.x
                table.best.setdefault(first, first.ratio.reported(start))
                for o in objectives:
                    table.worst[o] = min(table.worst.get(o, math.inf), o.ratio.reported(start))
                break
            endless = order[place]
            table.failures.setdefault(endless, optimum)
            if place == 0:
                table.best.setdefault(first, optimum.bound)
            if not satisficing or endless.target is None or criteria[place] is not endless.ratio:
                break
            criteria[place] = replace(endless.ratio, cap=endless.target)
            start = None


@dataclass(frozen=True, eq=False)
class Aspirations:
    """Every objective and soft constraint as a goal with a range."""

    #: In the order of declaration.
    goals: Sequence[Goal]
    #: The target and the limit of each objective.
    ranges: dict[Objective, tuple[float, float]]

    @property
    def held(self) -> list[Row]:
        """The rows that keep each objective whose target and limit coincide at that value."""
        return [
            row
            for objective, (target, limit) in self.ranges.items()
            if target == limit
            for row in reaching(objective.ratio, target)
        ]

    @property
    def limits(self) -> list[tuple[str, Sequence[Row]]]:
        """The row of each objective's limit, by name."""
        return [(o.name, reaching(o.ratio, limit)) for o, (_, limit) in self.ranges.items()]


def given_limits(search: Search) -> list[tuple[str, Sequence[Row]]]:
    """The row of each limit that the user gave an objective, by name."""
    objectives = search.problem.objectives
    return [(o.name, reaching(o.ratio, o.limit)) for o in objectives if o.limit is not None]


def aspirations(search: Search, ranges: dict[Objective, tuple[float, float]]) -> Aspirations:
    """The goals that follow from the objectives' targets and limits."""
    goals = [
        replace(o.goal, sides=[Side(o.ratio, limit, target, o.sign)] * (target > limit))
        for o, (target, limit) in ranges.items()
    ]
    ordered = sorted([*goals, *search.problem.soft], key=lambda goal: goal.position)
    return Aspirations(ordered, ranges)


def find_ranges(
    search: Search, needing_limit: Collection[Objective] | None = None
) -> dict[Objective, tuple[float, float]]:
    """Each objective's target and limit, from the payoff table where the user gave none.

    The search's `given_ranges` stand in for the table. An objective outside `needing_limit` that
    has no limit gets one a unit from its target.
    """
    objectives = search.problem.objectives
    wanted = objectives if needing_limit is None else needing_limit
    given = search.given_ranges
    lacks_limit = [o for o in objectives if o.limit is None and o in wanted and o not in given]
    table = Payoff()
    if lacks_limit:
        fill_payoff(search, table, satisficing=True)
        if len(table.relaxed) < len(objectives):
            raise _no_range([*table.failures], lacks_limit)
    ranges = {}
    for objective in objectives:
        target, limit = objective.target, objective.limit
        if objective in given:
            target = given[objective][0] if target is None else target
            if limit is None and objective in wanted:
                limit = min(given[objective][1], target)
        if target is None:
            target = table.best[objective] if lacks_limit else _supremum(search, objective)
            if not math.isfinite(target):
                raise _no_range([objective], [])
        if objective in lacks_limit:
            target, limit = _range_in_table(search, objective, table, target)
        elif limit is None:
            limit = target - 1.0
        elif objective.target is None and target <= limit + NOISE * abs(limit) * (
            not search.region.has_integers
        ):
            target = limit  # Held at its limit, if that can be met at all.
        ranges[objective] = target, limit
    return ranges


def _supremum(search: Search, objective: Objective) -> float:
    limits = [row for goal in search.problem.soft for row in goal.rows(0.0)]
    optimum = maximize(search, objective.ratio, limits)
    if optimum.status is Status.infeasible and limits:
        optimum = maximize(search, objective.ratio)
    if optimum.status is Status.infeasible:
        raise Infeasible()
    return optimum.bound


def _range_in_table(
    search: Search, objective: Objective, table: Payoff, target: float
) -> tuple[float, float]:
    """The target and the table's worst value. They coincide if every row meets the target."""
    ratio = objective.ratio
    worst, excess = min(table.points, key=ratio.value), ratio.excess(target)
    limit = min(ratio.reported(worst), target)
    met = excess(worst) >= -search.least_gain(excess, worst)
    return limit if met else target, limit


def _no_range(endless: Sequence[Objective], others: Sequence[Objective]) -> ModelError:
    def names(objectives: Sequence[Objective]) -> str:
        return ", ".join(f"'{objective.name}'" for objective in objectives)

    rest = [objective for objective in others if objective not in endless]
    also = f", or do so for {names(rest)}" if rest else ""
    return ModelError(
        f"{names(endless)} has no finite range: it is unbounded, or its best value is not "
        "attained, so the payoff table cannot be made. Declare it as a FuzzyObjective with a "
        f"target and a limit{also}, or bound the variables."
    )
