"""Lexicographic optimisation."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

from pyomo_fuzzyfrac.methods.allowances import Tolerance, allowance, check_names, check_tolerances
from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.methods.priorities import Priorities, Stage
from pyomo_fuzzyfrac.numeric.criteria import Criterion, Goal, Least, Ratio, holding, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.measures import Measure, degree, given_floors
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, NoPlan, no_maximum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.payoff import given_limits
from pyomo_fuzzyfrac.searching.search import Search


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
    _ignores = ("weight",)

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
        limits = given_limits(search)
        rows = [row for _, own in limits for row in own]
        loop = Priorities(run, [self._stage(search, *each, rows) for each in ordered], list(rows))
        first = loop.stages[0]

        def report(x: Vector, _: float) -> tuple[float, float]:
            return first.sign * first.value(x), first.sign * max(loop.bounds[0], first.value(x))

        run.report = report
        terms = [each if isinstance(each, Ratio) else degree(goal) for goal, each, _ in ordered]
        run.measure = lambda x: Measure(loop.aims_of_first(terms, x), given_floors(problem))
        x = loop.optimize(run.start_within(first.value, rows))
        assert x is not None
        is_final = not self.tolerance and not self.abs_tolerance and not search.is_approximate
        x, efficient, message = (x, True, "") if is_final else run.make_efficient(x)
        return MethodResult(Status.optimal, x, *report(x, math.inf), efficient, message)

    def _stage(
        self, search: Search, goal: Goal, criterion: Criterion, sign: float, rows: list[Row]
    ) -> Stage:
        allowed = partial(allowance, self, [goal.name])

        def optimize(start: Vector | None) -> Solution:
            optimum, held = maximize(search, criterion, rows, start), criterion
            if (x := optimum.x) is None:
                return optimum
            if _may_hide_a_gain(search, goal, criterion, x):
                held = goal.criterion
                x = next(y for y in (maximize(search, held, rows, x).x, x) if y is not None)
            best = criterion.value(x)
            slack = allowed(best)
            rows.extend(reaching(criterion, best - slack) if slack else holding([held], x))
            return replace(optimum, x=x)

        def ending(optimum: Solution) -> NoPlan:
            if optimum.status is Status.infeasible:
                return Infeasible(given_limits(search))
            return no_maximum(f"'{goal.name}'", optimum, sign)

        name = f"optimise {goal.name}"
        return Stage(name, criterion.value, optimize, ending, sign, allowed, criterion)


def _may_hide_a_gain(search: Search, goal: Goal, criterion: Criterion, x: Vector) -> bool:
    """Whether a degree was maximised, which over a wide range is coarser than the goal's values."""
    is_degree = isinstance(criterion, Least) and len(goal.sides) == 1
    return is_degree and goal.shortfall(x) > 0 and not search.is_approximate
