"""The parametric iteration from a given plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from pyomo_fuzzyfrac.formulating.signs import least
from pyomo_fuzzyfrac.methods.base import Method, MethodRun, check_option
from pyomo_fuzzyfrac.numeric.criteria import BEYOND_LIMIT
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import Gap
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import Gains, dominating_point, restore
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, no_maximum
from pyomo_fuzzyfrac.searching.payoff import Aspirations, given_limits
from pyomo_fuzzyfrac.searching.search import Incumbent, Search
from pyomo_fuzzyfrac.tolerances import ROUNDED

_MOST_STEPS = 100


@dataclass(frozen=True)
class Parametric(Method):
    """Improve the model's current point, or any feasible one, until no goal can gain freely.

    Each step maximises ξ, the total gain with no objective worse. The iteration stops at ξ = 0,
    which proves efficiency, or when no linear membership can gain `epsilon`. The value is the
    last ξ.
    """

    epsilon: float = ROUNDED

    _uses_start = True
    _value_name = "Last gain"
    _ignores = ("weight", "priority")
    _why_unpriced = "the last gain of Parametric() falls to zero whatever the right-hand sides are"

    def __post_init__(self) -> None:
        check_option(self, "epsilon", 0)

    def _run(self, run: MethodRun) -> MethodResult:
        search, problem = run.search, run.search.problem
        criteria, limits = problem.criteria, given_limits(search)
        x, gain = run.start, math.inf
        search.incumbent = Incumbent(x=x, value=math.inf)
        aspired = run.aspire()
        run.report = lambda x, _: (gain, 0.0)
        if x is None or limits:
            found = search.valid_point([row for _, rows in limits for row in rows])
            if found is None:
                raise Infeasible(limits)
            x = found if x is None else x
        weights, smallest = _weights(search, aspired, x), _smallest_denominator(search)

        search.backend.say("parametric steps")
        for _ in range(_MOST_STEPS):
            if search.is_approximate and run.history:
                break
            search.incumbent.x = x
            gains = Gains(search, criteria, x)
            query = gains.query(gains.open, weights=weights)
            point = search.solve(replace(query, gap=Gap(search.gap)), x).x
            if (
                point is None
                or not search.is_valid(point)
                or search.is_at_denominator_margin(point)
            ):
                break
            y = point[: search.region.size]
            if not gains.made_at(y):
                # The weights can hide a gain, so the proof comes from a test without them.
                if dominating_point(search, criteria, x)[0] is not None:
                    break
                run.record("parametric step", 0.0, x)
                return MethodResult(Status.optimal, x, 0.0, 0.0, True, _below_limit(run, x))
            x, gain = y, query.objective(point)
            run.record("parametric step", gain, x)
            if gain < self.epsilon * smallest:
                message = (
                    f"It is only proven that no linear degree can gain {self.epsilon:g} "
                    "without another losing. Lower epsilon to go on."
                )
                return MethodResult(
                    Status.optimal, x, gain, 0.0, None, message + _below_limit(run, x)
                )

        # The steps lead out of the valid points, or crawl: finish one criterion at a time.
        restored = restore(search, criteria, x)
        if restored.obstacle is not None:
            place, optimum = restored.obstacle
            sign = problem.objectives[place].sign if place < len(problem.objectives) else 1.0
            raise no_maximum(f"'{problem.criterion_names[place]}'", optimum, sign)
        run.record("restore efficiency", 0.0, restored.x)
        efficient, message = None if search.is_approximate else True, _below_limit(run, restored.x)
        return MethodResult(Status.optimal, restored.x, 0.0, 0.0, efficient, message)


def _weights(search: Search, aspired: Aspirations, x: Vector) -> list[float]:
    """1 / |target − limit| for each criterion."""
    spans = [
        target - limit
        or abs(target) + search.region.typical(o.ratio.numerator) / o.ratio.denominator(x)
        for o, (target, limit) in aspired.ranges.items()
    ]
    # A soft constraint with two sides is measured by its progress.
    spans += [g.sides[0].span if len(g.sides) == 1 else 1 for g in search.problem.soft if g.sides]
    return [1 / (span or 1) for span in spans]


def _smallest_denominator(search: Search) -> float:
    """The least value of any objective's denominator; a degree's counts as 1."""
    problem = search.problem
    forms = [piece.denominator for o in problem.objectives for piece in o.ratio.pieces]
    floors = [
        f.constant if f.is_constant else least(f, search.linear_solver, exact=True) for f in forms
    ]
    return min(floors + [1.0] * len(problem.soft))


def _below_limit(run: MethodRun, x: Vector) -> str:
    given = {name for name, _ in given_limits(run.search)}
    names = [f"'{g.name}'" for g in run.goals if g.name in given and g.progress(x) < -BEYOND_LIMIT]
    return f" From this start, {', '.join(names)} stays beyond its limit." if names else ""
