"""Weighted and pre-emptive goal programming."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.numeric.criteria import Goal, Least, Side
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import MethodResult, NoPlan, infeasible
from pyomo_fuzzyfrac.searching.goal_sums import maximize_sum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.payoff import find_ranges
from pyomo_fuzzyfrac.searching.relaxation import GoalSum
from pyomo_fuzzyfrac.searching.search import Incumbent, Search

#: The gap to which a sum of several ratios' shortfalls is closed, per unit of weight.
_GAP = 1e-7


@dataclass(frozen=True)
class GoalProgramming(Method):
    """Minimise the weighted shortfalls from the targets, priority by priority.

    A shortfall counts in units of |target − limit| where a limit or tolerance is given, else in
    the objective's own. Limits are not enforced. The value is the sum over all priorities.
    """

    _stretch = math.inf
    _value_name = "Weighted shortfall"
    _reports_deviations = True

    def _run(self, run: MethodRun) -> MethodResult:
        search = run.search
        x = search.valid_point()
        if x is None:
            raise infeasible(search)
        goals = _goals(run, x)
        settled = 0.0
        run.report = lambda x, _: (_shortfall(goals, x), min(settled, _shortfall(goals, x)))
        rows: list[Row] = []
        held: list[GoalSum] = []
        status = Status.optimal
        for priority in sorted({goal.priority for goal in goals}):
            level = [goal for goal in goals if goal.priority == priority]
            search.incumbent = Incumbent(x=x, value=math.inf)
            optimum = _minimize_shortfall(search, level, rows, held, x)
            if optimum.x is None:
                raise NoPlan(
                    Status.not_attained,
                    f"The shortfall at priority {priority:g} approaches {optimum.bound:.7g} as "
                    "variables grow or a denominator falls to zero, but no point reaches it. "
                    "Bound the variables, or lower the targets.",
                    optimum.bound,
                )
            x, status = optimum.x, status if optimum.status is Status.optimal else Status.feasible
            settled += _shortfall(level, x)
            run.record(f"priority {priority:g}", _shortfall(level, x), x)
            if len(level) == 1 or all(goal.progress(x) >= 1 - 1e-9 for goal in level):
                rows += [row for goal in level for row in goal.rows(goal.progress(x))]
            else:
                held.append(_as_sum(level, x))

        search.incumbent = Incumbent()
        x, efficient, message = run.make_efficient(x)
        value = _shortfall(goals, x)
        run.record("restore efficiency", value, x)
        if status is Status.feasible:
            message += " The solver's precision did not allow optimality to be proven."
        bound = value if status is Status.optimal else 0.0
        return MethodResult(status, x, value, bound, efficient, message.strip())


def _goals(run: MethodRun, x: Vector) -> list[Goal]:
    """The goals that count, each with a span in which its weight applies."""
    search = run.search
    ranges = find_ranges(search, needing_limit=())
    run.targets = {objective: target for objective, (target, _) in ranges.items()}
    run.aspire({o: bounds for o, bounds in ranges.items() if o.limit is not None})
    goals = list(search.problem.soft)
    for objective, (target, limit) in ranges.items():
        span, weight = target - limit, objective.goal.weight
        if objective.limit is None or span <= 0:
            # A span of the objective's own size keeps progress near 1; the weight undoes it.
            ratio = objective.ratio
            span = abs(target) + search.region.typical(ratio.numerator) / ratio.denominator(x) or 1
            weight *= span
        side = Side(objective.ratio, target - span, span, objective.sign)
        goals.append(replace(objective.goal, sides=[side], weight=weight))
    return [goal for goal in goals if goal.sides and goal.weight > 0]


def _shortfall(goals: Sequence[Goal], x: Vector) -> float:
    return sum(goal.weight * (1 - goal.progress(x)) for goal in goals)


def _as_sum(goals: Sequence[Goal], x: Vector) -> GoalSum:
    """No goal of a better point falls short by more than all of them do at `x`."""
    floors = [1 - _shortfall(goals, x) / goal.weight - 1e-6 for goal in goals]
    return GoalSum(goals, shaped=False, floors=floors)


def _minimize_shortfall(
    search: Search, goals: Sequence[Goal], rows: Sequence[Row], held: Sequence[GoalSum], x: Vector
) -> Solution:
    """The best point for one priority. Without one, the bound is the least shortfall."""
    if not held and (len(goals) == 1 or not all(goal.is_linear for goal in goals)):
        # Raising the worst goal settles the level if it is alone, or if all can be met.
        worst = min(0.0, *(goal.progress(x) for goal in goals))
        rebased = [goal.rebased(worst).criterion.goals[0] for goal in goals]
        optimum = maximize(search, Least(rebased), rows, x)
        if len(goals) == 1 or optimum.bound >= 1 - 1e-9:
            least = goals[0].weight * (1 - optimum.bound) * (1 - worst)
            return replace(optimum, bound=least)
        if optimum.x is not None and _shortfall(goals, optimum.x) < _shortfall(goals, x):
            x = optimum.x
    optimum = maximize_sum(search, _as_sum(goals, x), rows, x, _GAP, held)
    return replace(optimum, bound=(1 - optimum.bound) * sum(goal.weight for goal in goals))
