"""Weighted sums with priorities and tolerances, as the large MILP solvers offer them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyomo_fuzzyfrac.methods.base import Method, MethodRun, check_option
from pyomo_fuzzyfrac.methods.tolerances import Tolerance, allowance, check_names, check_tolerances
from pyomo_fuzzyfrac.numeric.forms import Vector, total
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, imprecision, no_maximum
from pyomo_fuzzyfrac.searching.payoff import given_limits
from pyomo_fuzzyfrac.searching.priced_sums import PricedSum, maximize_priced
from pyomo_fuzzyfrac.searching.search import Incumbent
from pyomo_fuzzyfrac.tolerances import GLOBAL_GAP


@dataclass(frozen=True)
class WeightedSum(Method):
    """Optimise Σ weight × objective in its own units, less weight × each soft violation.

    Priority 1 comes first, and may later give up the share `tolerance` of its optimum's size, or
    `abs_tolerance`, whichever is more. Both are a number or a dict by name. A sum with ratios is
    solved globally, to the relative `gap`. The value is the first priority's sum.
    """

    tolerance: Tolerance = 0
    abs_tolerance: Tolerance = 0
    gap: float = GLOBAL_GAP

    _is_priced = True
    _value_name = "Weighted sum"
    _reports_deviations = True

    def __post_init__(self) -> None:
        check_tolerances(self)
        check_option(self, "gap", 0, 1)

    def _run(self, run: MethodRun) -> MethodResult:
        search, problem = run.search, run.search.problem
        run.aspire_as_given()
        goals = [*(objective.goal for objective in problem.objectives), *problem.soft]
        check_names(self, [goal.name for goal in goals])
        stages = {p: _sum_at(problem, p) for p in sorted({goal.priority for goal in goals})}
        limits, first = given_limits(search), stages[min(stages)]
        rows = [row for _, own in limits for row in own]
        # A sum of costs alone is reported as a cost.
        signs = {o.sign for o in problem.objectives if o.goal.priority == min(stages)}
        sign = 1.0 if 1 in signs else -1.0

        def score(x: Vector) -> float:
            return first.value(x) if search.meets(x, rows) else -math.inf

        search.watch(Incumbent(score))
        run.report = lambda x, bound: (sign * first.value(x), sign * bound)
        x = run.start_within(first.value, rows)
        x = search.valid_point(rows) if x is None else x
        if x is None:
            raise Infeasible(limits)
        held, status, bound = list[tuple[PricedSum, float]](), Status.optimal, math.inf
        for priority, priced in stages.items():
            search.backend.say(f"priority {priority:g}")
            optimum = maximize_priced(search, priced, rows, held, x, self.gap)
            if optimum.x is None:
                what = "The weighted sum" + f" at priority {priority:g}" * (len(stages) > 1)
                raise no_maximum(what, optimum, sign if priced is first else 1.0)
            x, best = optimum.x, priced.value(optimum.x)
            status = status if optimum.status is Status.optimal else Status.feasible
            bound = max(optimum.bound, best) if priced is first else bound
            search.incumbent = Incumbent(x=x, bound=bound)
            run.record(f"priority {priority:g}", best * (sign if priced is first else 1.0), x)
            names = [goal.name for goal in goals if goal.priority == priority]
            held.append((priced, best - allowance(self, names, best)))

        x, efficient, message = run.make_efficient(x)
        if status is Status.feasible:
            message += f" {imprecision(problem)}"
        value, efficient = first.value(x), None if efficient and problem.has_sums else efficient
        return MethodResult(
            status,
            x,
            sign * value + 0.0,
            sign * max(bound, value) + 0.0,
            efficient,
            message.strip(),
        )


def _sum_at(problem: Problem, priority: float) -> PricedSum:
    own = [o for o in problem.objectives if o.goal.priority == priority and o.goal.weight]
    linear = (
        o.ratio.numerator * (o.goal.weight / o.ratio.denominator.constant)
        for o in own
        if o.ratio.is_linear
    )
    ratios = [(f"'{o.name}'", o.goal.weight, o.ratio) for o in own if not o.ratio.is_linear]
    soft = [
        goal for goal in problem.soft if goal.priority == priority and goal.weight and goal.sides
    ]
    return PricedSum(total(linear), ratios, soft)
