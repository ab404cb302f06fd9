"""Weighted sums with priorities and tolerances, as the large MILP solvers offer them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from pyomo_fuzzyfrac.methods.allowances import Tolerance, allowance, check_names, check_tolerances
from pyomo_fuzzyfrac.methods.base import Method, MethodRun, check_option
from pyomo_fuzzyfrac.methods.priorities import Priorities, Stage
from pyomo_fuzzyfrac.numeric.criteria import Goal
from pyomo_fuzzyfrac.numeric.forms import Vector, total
from pyomo_fuzzyfrac.numeric.measures import Measure, Sum, Term, given_floors, lack
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.query import Solution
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
        priorities, limits = sorted({goal.priority for goal in goals}), given_limits(search)
        rows = [row for _, own in limits for row in own]
        held: list[tuple[PricedSum, float]] = []
        # A sum of costs alone is reported as a cost.
        signs = {o.sign for o in problem.objectives if o.goal.priority == priorities[0]}
        sign = 1.0 if 1 in signs else -1.0

        def stage(priority: float) -> Stage:
            priced, own_sign = (
                _sum_at(problem, priority),
                sign if priority == priorities[0] else 1.0,
            )
            allowed = partial(allowance, self, [g.name for g in goals if g.priority == priority])
            what = "The weighted sum" + f" at priority {priority:g}" * (len(priorities) > 1)

            def optimize(x: Vector | None) -> Solution:
                assert x is not None
                optimum = maximize_priced(search, priced, rows, held, x, self.gap)
                if optimum.x is not None:
                    best = priced.value(optimum.x)
                    held.append((priced, best - allowed(best)))
                return optimum

            ending = partial(no_maximum, what, sign=own_sign)
            name = f"priority {priority:g}"
            return Stage(name, priced.value, optimize, ending, own_sign, allowed, priced.as_ratio)

        loop = Priorities(run, [*map(stage, priorities)], rows)
        first = loop.stages[0].value

        def report(x: Vector, _: float) -> tuple[float, float]:
            return sign * first(x) + 0.0, sign * max(loop.bounds[0], first(x)) + 0.0

        run.report = report
        run.measure = lambda x: Measure(
            loop.aims_of_first([_term_at(problem, each) for each in priorities], x),
            given_floors(problem),
        )
        search.watch(Incumbent(lambda x: first(x) if search.meets(x, rows) else -math.inf))
        start = run.start_within(first, rows)
        start = search.valid_point(rows) if start is None else start
        if start is None:
            raise Infeasible(limits)
        x = loop.optimize(start)
        assert x is not None
        x, efficient, message = run.make_efficient(x)
        if loop.status is Status.feasible:
            message += f" {imprecision(problem)}"
        efficient = None if efficient and problem.has_sums else efficient
        return MethodResult(loop.status, x, *report(x, math.inf), efficient, message.strip())


def _term_at(problem: Problem, priority: float) -> Term:
    terms: list[tuple[Goal, Term]] = [(o.goal, o.ratio) for o in problem.objectives]
    terms += [(goal, lack(goal, in_spans=False)) for goal in problem.soft]
    return Sum([(goal.weight, term) for goal, term in terms if goal.priority == priority])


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
