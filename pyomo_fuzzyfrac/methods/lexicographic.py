"""Lexicographic optimisation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.methods.tolerances import Tolerance, allowance, check_names, check_tolerances
from pyomo_fuzzyfrac.numeric.criteria import Criterion, Goal, Least, holding, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, no_maximum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.payoff import given_limits
from pyomo_fuzzyfrac.searching.search import Incumbent, Search


@dataclass(frozen=True)
class Lexicographic(Method):
    """Optimise the goals one after another, by priority and then in order of declaration.

    Each may later give up the share `tolerance` of its optimum's size, or `abs_tolerance`,
    whichever is more. Both are a number or a dict by name. A soft constraint's goal is its degree.
    The value is that of the first goal.
    """

    tolerance: Tolerance = 0
    abs_tolerance: Tolerance = 0

    _value_name = "First goal"

    def __post_init__(self) -> None:
        check_tolerances(self)

    def _run(self, run: MethodRun) -> MethodResult:
        search, problem = run.search, run.search.problem
        run.aspire_as_given()
        stages: list[tuple[Goal, Criterion, float]] = [
            *(
                (objective.goal, objective.ratio, objective.sign)
                for objective in problem.objectives
            ),
            *((goal, Least([goal]), 1.0) for goal in problem.soft),
        ]
        ordered = sorted(stages, key=lambda stage: (stage[0].priority, stage[0].position))
        check_names(self, [goal.name for goal, _, _ in ordered])
        _, first, first_sign = ordered[0]
        search.incumbent = Incumbent(criterion=first)
        run.report = lambda x, _: (first_sign * first.value(x), first_sign * search.incumbent.bound)
        limits = given_limits(search)
        rows = [row for _, own in limits for row in own]

        def score(x: Vector) -> float:
            return criterion.value(x) if search.meets(x, rows) else -math.inf

        x, bound = run.start_within(first.value, rows), math.nan
        for goal, criterion, sign in ordered:
            search.incumbent.score = score
            if x is not None:
                run.keep(x)
            search.backend.say(f"optimising '{goal.name}'")
            optimum = maximize(search, criterion, rows, x)
            if optimum.status is Status.infeasible:
                raise Infeasible(limits)
            if optimum.x is None:
                raise no_maximum(f"'{goal.name}'", optimum, sign)
            x, held = optimum.x, criterion
            if _may_hide_a_gain(search, goal, criterion, x):
                held = goal.criterion
                x = next(y for y in (maximize(search, held, rows, x).x, x) if y is not None)
            best = criterion.value(x)
            bound = max(best, optimum.bound) if criterion is first else bound
            run.record(f"optimise {goal.name}", sign * best, x)
            allowed = allowance(self, [goal.name], best)
            rows += reaching(criterion, best - allowed) if allowed else holding([held], x)

        assert x is not None
        is_final = not self.tolerance and not self.abs_tolerance and not search.is_approximate
        x, efficient, message = (x, True, "") if is_final else run.make_efficient(x)
        value = first_sign * first.value(x)
        return MethodResult(Status.optimal, x, value, first_sign * bound, efficient, message)


def _may_hide_a_gain(search: Search, goal: Goal, criterion: Criterion, x: Vector) -> bool:
    """Whether a degree was maximised, which over a wide range is coarser than the goal's values."""
    is_degree = isinstance(criterion, Least) and len(goal.sides) == 1
    return is_degree and goal.shortfall(x) > 0 and not search.is_approximate
