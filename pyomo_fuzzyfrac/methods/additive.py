"""The weighted mean: Tiwari, Dharmar and Rao, "Fuzzy goal programming - an additive model"."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.methods.base import Method, MethodRun, check_option
from pyomo_fuzzyfrac.numeric.criteria import GoalSum
from pyomo_fuzzyfrac.numeric.measures import Aim, Measure, Sum, degree, least_degree
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import Restored, restore
from pyomo_fuzzyfrac.searching.endings import (
    Infeasible,
    MethodResult,
    imprecision,
    no_maximum,
)
from pyomo_fuzzyfrac.searching.goal_sums import maximize_sum, settles_degrees
from pyomo_fuzzyfrac.searching.payoff import Aspirations
from pyomo_fuzzyfrac.searching.search import Incumbent
from pyomo_fuzzyfrac.tolerances import CLOSED_GAP, GLOBAL_GAP


@dataclass(frozen=True)
class Additive(Method):
    """Maximise the weighted mean of the degrees, with each at least `floor`.

    Ratios and non-concave shapes are solved globally, until the proven bound is within `gap`.
    """

    floor: float = 0
    gap: float = GLOBAL_GAP

    _value_name = "Mean degree"
    _ignores = ("priority",)

    def __post_init__(self) -> None:
        check_option(self, "floor", 0, 1)
        check_option(self, "gap", 0, 1)

    def _run(self, run: MethodRun) -> MethodResult:
        return raise_mean(run, self.gap, floor=self.floor)


def raise_mean(
    run: MethodRun, gap: float, floor: float = 0, least_share: float = 0
) -> MethodResult:
    """Maximise the weighted mean degree, with a share of it given to the least degree instead."""
    search, aspired = run.search, run.aspire()
    goals = aspired.goals
    if not any(goal.weight for goal in goals):
        raise ModelError("Every goal has weight 0. Give at least one a positive weight.")
    floors = [goal.shape.inverse(floor) if floor else 0.0 for goal in goals]
    soft = set(search.problem.soft)  # The feasible set already holds their limits.
    at_floor = [(g.name, g.rows(low)) for g, low in zip(goals, floors) if low or g not in soft]
    rows = [*aspired.held, *(row for _, own in at_floor for row in own)]
    mean = GoalSum(goals, shaped=True, floors=floors, least_share=least_share)
    search.watch(
        Incumbent(lambda x: mean.value(x) if search.meets(x, rows) else -math.inf, bound=1.0)
    )
    run.report = lambda x, bound: (mean.value(x), bound)
    run.measure = lambda _: _measure(mean, aspired)
    start = run.start_within(mean.value, rows)
    start = search.valid_point(rows) if start is None else start
    if start is None:
        note = f"Here a limit is the floor, degree {floor:g}." * (floor > 0)
        raise Infeasible([*aspired.limits, *at_floor], note)

    search.backend.say("raising the mean degree")
    gap = max(gap, search.gap, CLOSED_GAP)
    optimum = maximize_sum(search, mean, aspired.held, start, lambda _: gap, as_bound=float)
    if optimum.x is None:
        raise no_maximum("The mean degree", optimum)
    run.record("raise the mean membership", mean.value(optimum.x), optimum.x)

    raised = Restored(optimum.x)
    if least_share > 0.99 or not settles_degrees(search, goals, optimum.x):
        raised = restore(search, [goal.criterion for goal in goals], optimum.x, aspired.held)
    if raised.obstacle is not None and goals[raised.obstacle[0]].weight > 0:
        raise no_maximum("The mean degree", Solution(Status.not_attained, None, optimum.bound))
    x, efficient, message = run.make_efficient(raised.x, raised.obstacle is None)
    value = mean.value(x)
    run.record("restore efficiency", value, x)
    if optimum.status is Status.feasible:
        message += f" {imprecision(search.problem)}"
    bound = max(optimum.bound, value)
    return MethodResult(optimum.status, x, value, bound, efficient, message.strip())


def _measure(mean: GoalSum, aspired: Aspirations) -> Measure:
    share = (1 - mean.least_share) / sum(goal.weight for goal in mean.goals)
    terms = [(share * goal.weight, degree(goal)) for goal in mean.goals]
    limits = [(objective.ratio, limit) for objective, (_, limit) in aspired.ranges.items()]
    floors = [
        (side.ratio, side.level(low))
        for goal, low in zip(mean.goals, mean.floors)
        for side in goal.sides
        if low
    ]
    blend = Sum([*terms, (mean.least_share, least_degree(mean.goals))])
    return Measure([Aim(blend)], [*limits, *floors])
