"""The max-min compromise."""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.numeric.criteria import Least, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import restore, stuck_goals
from pyomo_fuzzyfrac.searching.endings import MethodResult, infeasible, no_maximum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Incumbent


@dataclass(frozen=True)
class MaxMin(Method):
    """Maximise λ, the least membership.

    With `refine`, then raise the other memberships, and push the goals that are at their
    target further, so that the plan is Pareto-optimal.
    """

    refine: bool = True

    _value_name = "Least membership"

    def _run(self, run: MethodRun) -> MethodResult:
        search, aspired = run.search, run.aspire()
        least = Least(aspired.goals)

        def score(x: Vector) -> float:
            is_held = search.meets(x, aspired.held)
            return value if is_held and (value := least.value(x)) >= 0 else -math.inf

        search.watch(Incumbent(score, least, bound=1.0))
        run.report = lambda x, bound: (least.value(x), bound)
        start = run.start_within(least.value, [*aspired.held, *reaching(least, 0.0)])
        search.backend.say("step 1, raising the least degree")
        optimum = maximize(search, least, aspired.held, start)
        if optimum.status is Status.infeasible:
            raise infeasible(search, aspired.limits)
        if optimum.x is None:
            raise no_maximum("The least membership", optimum)
        x = optimum.x
        run.record("raise the least membership", least.value(x), x)
        if not self.refine:
            return MethodResult(Status.optimal, x, least.value(x), optimum.bound)

        run.keep(x)
        search.backend.say("step 2, raising the other degrees")
        is_settled = True
        ranged = [goal for goal in aspired.goals if goal.sides]
        if len(stuck_goals(search, aspired.goals, optimum)) < len(ranged):
            restored = restore(search, [goal.criterion for goal in ranged], x, aspired.held)
            x, is_settled = restored.x, restored.obstacle is None
        run.record("raise the other memberships", least.value(x), x)
        x, efficient, message = run.make_efficient(x, is_settled)
        run.record("push goals beyond their targets", least.value(x), x)
        value = least.value(x)
        return MethodResult(Status.optimal, x, value, max(optimum.bound, value), efficient, message)
