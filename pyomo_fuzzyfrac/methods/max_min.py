"""The max-min compromise: Zimmermann, "Fuzzy programming and linear programming with several
objective functions".
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.numeric.criteria import Least, reaching
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.measures import Aim, Measure, least_degree
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import restore
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, no_maximum
from pyomo_fuzzyfrac.searching.fairness import raise_in_turn
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Incumbent

_MOST_ROUNDS = 10


@dataclass(frozen=True)
class MaxMin(Method):
    """Maximise λ, the least degree.

    With `refine`, then raise the other degrees, the least ones first, and push the goals that are
    at their target further, so that the plan is Pareto-optimal.
    """

    refine: bool = True

    _value_name = "Least degree"
    _ignores = ("weight", "priority")

    def _run(self, run: MethodRun) -> MethodResult:
        return raise_least(
            run, partial(raise_in_turn, rounds=_MOST_ROUNDS) if self.refine else None
        )


def raise_least(
    run: MethodRun, make_fair: Callable[..., tuple[Vector, bool]] | None
) -> MethodResult:
    """The three steps, of which `make_fair` begins the second. Without it, the first alone."""
    search, aspired = run.search, run.aspire()
    least, ranged = Least(aspired.goals), [goal for goal in aspired.goals if goal.sides]

    def score(x: Vector) -> float:
        is_held = search.meets(x, aspired.held)
        return value if is_held and (value := least.value(x)) >= 0 else -math.inf

    search.watch(Incumbent(score, least, bound=1.0))
    run.report = lambda x, bound: (least.value(x), bound)
    limits = [(objective.ratio, limit) for objective, (_, limit) in aspired.ranges.items()]
    run.measure = lambda _: Measure([Aim(least_degree(aspired.goals))], limits)
    start = run.start_within(least.value, [*aspired.held, *reaching(least, 0.0)])
    search.backend.say("step 1, raising the least degree")
    optimum = maximize(search, least, aspired.held, start)
    if optimum.status is Status.infeasible:
        raise Infeasible(aspired.limits)
    if optimum.x is None:
        raise no_maximum("The least degree", optimum)
    run.record("raise the least membership", least.value(optimum.x), optimum.x)
    if make_fair is None:
        return MethodResult(Status.optimal, optimum.x, least.value(optimum.x), optimum.bound)

    run.keep(optimum.x)
    search.backend.say("step 2, raising the other degrees")
    x, is_settled = make_fair(search, aspired.goals, aspired.held, optimum)
    if not is_settled:
        run.keep(x)
        restored = restore(search, [goal.criterion for goal in ranged], x, aspired.held)
        x, is_settled = restored.x, restored.obstacle is None
    run.record("raise the other memberships", least.value(x), x)
    x, efficient, message = run.make_efficient(x, is_settled)
    value = least.value(x)
    run.record("push goals beyond their targets", value, x)
    return MethodResult(Status.optimal, x, value, max(optimum.bound, value), efficient, message)
