"""One objective, by Dinkelbach's iteration."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.measures import Aim, Measure, given_floors
from pyomo_fuzzyfrac.numeric.problem import Objective
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, no_maximum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.payoff import given_limits
from pyomo_fuzzyfrac.searching.search import Incumbent


@dataclass(frozen=True)
class Dinkelbach(Method):
    """Optimise one objective by a few solves over the user's own rows and integers."""

    _ignores = ("weight", "priority")

    def _run(self, run: MethodRun) -> MethodResult:
        return optimize_lone(run, watch_lone(run, self))


def watch_lone(run: MethodRun, method: Method) -> Objective:
    """The model's one objective, with the run set up to report on it."""
    problem = run.search.problem
    if len(problem.objectives) != 1 or problem.soft:
        names = [*(o.name for o in problem.objectives), *(goal.name for goal in problem.soft)]
        way_out = "Use MaxMin()"
        if problem.objectives:
            way_out += ", or leave one objective active, without soft constraints or Split()"
        raise ModelError(
            f"{type(method).__name__}() optimises one objective, and the model has the goals "
            f"{', '.join(map(repr, names[:8]))}. {way_out}."
        )
    (objective,) = problem.objectives
    ratio, limit = objective.ratio, objective.limit

    def score(x: Vector) -> float:
        return ratio.value(x) if limit is None or ratio.value(x) >= limit else -float("inf")

    run.aspire_as_given()
    run.search.watch(Incumbent(score, ratio))
    run.report = lambda x, bound: (objective.value(x), objective.sign * bound)
    run.measure = lambda _: Measure([Aim(ratio, objective.sign)], given_floors(problem))
    return objective


def optimize_lone(
    run: MethodRun, objective: Objective, start: Vector | None = None
) -> MethodResult:
    """Iterate from a valid point, or from nothing, to the optimum."""
    search = run.search
    limits = given_limits(search)
    rows = [row for _, own in limits for row in own]
    if start is None or limits:
        start = run.start_within(objective.ratio.value, rows)
    search.backend.say(f"optimising '{objective.name}'")
    optimum = maximize(
        search,
        objective.ratio,
        rows,
        start,
        on_step=lambda level: run.record("Dinkelbach step", objective.sign * level),
    )
    if optimum.status is Status.infeasible:
        raise Infeasible(limits)
    if optimum.x is None:
        raise no_maximum(f"'{objective.name}'", optimum, objective.sign)
    value, efficient = objective.value(optimum.x), None if search.is_approximate else True
    return MethodResult(
        Status.optimal, optimum.x, value, objective.sign * optimum.bound + 0.0, efficient
    )
