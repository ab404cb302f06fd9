"""Charnes and Cooper, "Goal programming and multiple objective optimizations"."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.methods.priorities import Priorities, Stage
from pyomo_fuzzyfrac.numeric import measures
from pyomo_fuzzyfrac.numeric.criteria import Goal, Side
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import restore
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, NoPlan, imprecision
from pyomo_fuzzyfrac.searching.goal_sums import settles_degrees
from pyomo_fuzzyfrac.searching.payoff import find_ranges
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.searching.shortfalls import (
    Holds,
    Measure,
    minimize_largest,
    minimize_shortfall,
    shortfalls,
)


@dataclass(frozen=True)
class GoalProgramming(Method):
    """Minimise the weighted shortfalls from the targets, priority by priority.

    A shortfall counts in units of |target − limit| where a limit or tolerance is given, else in
    the objective's own. Limits are not enforced. With `norm` "max", a priority's shortfall is its
    largest, and not their sum. The value is the sum over all priorities.
    """

    norm: str = "sum"

    _stretch = math.inf
    _value_name = "Weighted shortfall"
    _reports_deviations = True

    def __post_init__(self) -> None:
        if self.norm not in ("sum", "max"):
            raise ModelError(f"GoalProgramming(norm={self.norm!r}): give 'sum' or 'max'.")

    def _run(self, run: MethodRun) -> MethodResult:
        search = run.search
        x = search.valid_point() if run.start is None else run.start
        if x is None:
            raise Infeasible()
        goals = _goals(run)
        priorities = sorted({goal.priority for goal in goals})
        levels = [[goal for goal in goals if goal.priority == each] for each in priorities]
        is_sum, holds = self.norm == "sum", Holds()
        stages = [self._stage(search, level, holds) for level in levels]
        loop = Priorities(run, stages)

        def whole(x: Vector) -> float:
            return 0.0 - sum(stage.value(x) for stage in stages)

        def report(x: Vector, _: float) -> tuple[float, float]:
            return whole(x), min(sum(max(-bound, 0.0) for bound in loop.bounds), whole(x))

        run.report = report
        run.measure = lambda _: measures.Measure([*map(self._aim, levels)])
        x = loop.optimize(max([x, *search.seen], key=lambda x: [s.value(x) for s in stages]))
        assert x is not None
        if not is_sum:  # It leaves the lesser shortfalls to chance.
            run.keep(x)
            x = restore(search, [goal.criterion for goal in goals], x).x
        is_whole = is_sum and len(levels) == 1 and len(goals) == len(search.problem.criteria)
        x, efficient, message = run.make_efficient(
            x, is_whole and settles_degrees(search, goals, x)
        )
        value, bound = report(x, math.inf)
        run.record("restore efficiency", value, x)
        message += _mixed_units(run, levels)
        if loop.status is Status.feasible:
            message += f" {imprecision(search.problem)}"
        return MethodResult(loop.status, x, value, bound, efficient, message.strip())

    def _aim(self, goals: Sequence[Goal]) -> measures.Aim:
        terms = [(goal.weight, measures.lack(goal, in_spans=True)) for goal in goals]
        if self.norm == "sum":
            return measures.Aim(measures.Sum(terms), -1.0)
        return measures.Aim(measures.Smallest([measures.Sum([term]) for term in terms]), -1.0)

    def _stage(self, search: Search, goals: Sequence[Goal], holds: Holds) -> Stage:
        priority, add_up = goals[0].priority, sum if self.norm == "sum" else max

        def optimize(x: Vector | None) -> Solution:
            assert x is not None
            if self.norm == "sum":
                optimum = minimize_shortfall(search, goals, holds, x, Measure.of_itself(search))
            else:
                optimum = minimize_largest(search, goals, holds, x)
            return replace(optimum, bound=-optimum.bound)

        def ending(optimum: Solution) -> NoPlan:
            return NoPlan(
                Status.not_attained,
                f"The shortfall at priority {priority:g} approaches {-optimum.bound:.7g} as "
                "variables grow or a denominator falls to zero, but no point reaches it. "
                "Bound the variables, or lower the targets.",
                -optimum.bound,
            )

        name = f"priority {priority:g}"
        return Stage(name, lambda x: -add_up(shortfalls(search, goals, x)), optimize, ending, -1.0)


def _mixed_units(run: MethodRun, levels: Sequence[Sequence[Goal]]) -> str:
    """A sentence on a goal that counts in its own units beside one that counts in its range."""
    ranged = {goal.name for goal in run.goals if goal.sides}
    for level in levels:
        own, others = (
            [g.name for g in level if (g.name in ranged) == has] for has in (False, True)
        )
        if own and others:
            return (
                f" '{own[0]}' has no limit, so its shortfall counts in its own units, and that of "
                f"'{others[0]}' in units of its range. Give it a limit, or a fitting weight."
            )
    return ""


def _goals(run: MethodRun) -> list[Goal]:
    """The goals that count, each with a span in which its weight applies."""
    search = run.search
    ranges = find_ranges(search, needing_limit=())
    run.targets = {objective: target for objective, (target, _) in ranges.items()}
    run.aspire({o: bounds for o, bounds in ranges.items() if o.limit is not None})
    goals = list(search.problem.soft)
    for objective, (target, limit) in ranges.items():
        goal = replace(objective.goal, sides=[Side(objective.ratio, limit, target, objective.sign)])
        goals.append(goal.in_own_units() if objective.limit is None or target <= limit else goal)
    return [goal for goal in goals if goal.sides and goal.weight > 0]
