"""ff.solve"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.api.arguments import refuse_misplaced
from pyomo_fuzzyfrac.api.call import INTERRUPTIONS, Call, enclosure, sentences
from pyomo_fuzzyfrac.api.checking import audit
from pyomo_fuzzyfrac.api.describing import goal_lines, loaded_plan, plan_lines, ranges_used, spreads
from pyomo_fuzzyfrac.api.held_ranges import by_objective, overruled
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.api.pricing import priced
from pyomo_fuzzyfrac.api.risking import at_risk
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.auditing import cleaned, present_point, violations
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.methods.dinkelbach import Dinkelbach
from pyomo_fuzzyfrac.methods.max_min import MaxMin
from pyomo_fuzzyfrac.methods.names import METHODS
from pyomo_fuzzyfrac.methods.weighted_sum import WeightedSum
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reporting.progress import status_line
from pyomo_fuzzyfrac.reporting.result import Result
from pyomo_fuzzyfrac.searching.endings import MethodResult, NoPlan
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.transformations.advancing import advance
from pyomo_fuzzyfrac.transformations.recovering import (
    import_suffix,
    values_kept_on_error,
)
from pyomo_fuzzyfrac.treatments.by_component import Coefficients

SUFFIXES = ("dual", "rc")
_NO_SUFFIXES = dict.fromkeys(SUFFIXES, ())


def solve(
    model: Any,
    method: Method | str | None = None,
    *,
    solver: Any = "highs",
    coefficients: Coefficients = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    mip_gap: float | None = None,
    warmstart: bool = False,
    progress: bool | None = None,
    prices: bool = False,
    ranges: Mapping[Any, tuple[float, float]] | None = None,
) -> Result:
    """Solve the model, and load the plan into its variables if there is one.

    `method` is a method or its name. The default optimises a lone objective, by WeightedSum() if
    it is a sum of ratios, and is MaxMin() where there are several objectives, a target, a limit
    or a soft constraint. `coefficients` is Rank(), which is the default, Split(), Cut(),
    ExpectedInterval() or Chance(level), or a dict of them by component.

    `solver` is a plugin's name or a solver object, which gets `options`. `tee` shows its log.
    `time_limit` is one budget in seconds for the whole call. `mip_gap` accepts a plan that is
    proven within that relative gap, or absolute one for degrees. With `warmstart`, a valid plan
    in the variables is the start, and no worse one is returned. `progress` forces the line that
    says what a long solve is doing on or off.

    With `prices`, the result says how its value changes with each right-hand side and bound.
    `ranges` has a (limit, target) by objective name, which stands in for the payoff table's.
    """
    call = Call(model, solver, coefficients, time_limit, options, tee, mip_gap)
    call.ask(coefficients, ranges, prices)
    suffixes = {name: import_suffix(model, name) for name in SUFFIXES}
    wanted = {name: suffix for name, suffix in suffixes.items() if suffix is not None}
    with status_line(False if tee else progress) as call.backend.on_progress:
        result, found = solve_call(call, method, warmstart, wants_duals=bool(wanted))
    for name in wanted.keys() & found.keys():
        wanted[name].clear()
        wanted[name].update(found[name])
    return result


@with_collector_paused
def solve_call(
    call: Call, method: Any, warmstart: bool, wants_duals: bool
) -> tuple[Result, dict[str, Any]]:
    """The result, and if it has a plan, the (component, value) pairs for each of the SUFFIXES."""
    if (loop := call.loop) is None:
        return _solve_once(call, method, warmstart, wants_duals)
    # It ends as the loop of `advance` does.
    while True:
        result, found = _solve_once(call, method, warmstart, wants_duals)
        if result.status is not Status.optimal:
            return result, found
        if not advance(call.model):
            value, bound = loop.bracket
            return replace(result, value=value, bound=bound), found


def _solve_once(
    call: Call, method: Any, warmstart: bool, wants_duals: bool
) -> tuple[Result, dict[str, Any]]:
    model, reading = call.model, call.read()
    crisp = call.treat(reading)
    chosen = chosen_method(method) or _default_method(crisp)
    run, prices = None, None
    try:
        formulation = call.formulate_crisp(crisp, chosen._stretch, chosen._is_priced)
        search = Search(formulation.problem, call.backend)
        search.given_ranges = by_objective(call.ranges, formulation.problem)
        if call.last_plan is not None and call.last_plan.size == search.region.size:
            search.hint = call.last_plan
        run = MethodRun(search, enforces_limits=chosen._stretch < math.inf)
        if warmstart or chosen._uses_start:
            run.start = _current_point(formulation, search)
        if run.start is not None:
            search.offer(run.start)
        outcome = chosen._run(run)
    except NoPlan as ending:
        outcome = call.explain(ending)
    except INTERRUPTIONS as interruption:
        reason = call.why_ended(interruption, run is not None and run.search.has_plan)
        outcome = run.cut_short(reason) if run else MethodResult(Status.stopped, message=reason)

    details: dict[str, Any] = {}
    suffixes: dict[str, Any] = {}
    if run is not None and outcome.x is not None:
        variables, call.last_plan = formulation.own_variables, outcome.x
        if wants_duals or call.wants_prices:
            prices = priced(call, run, chosen, formulation, outcome)
        with values_kept_on_error(model, variables):
            Loader(model, variables)(outcome.x)
            if crisp.helpers:  # Those of a goal that nothing pushes on may have been left slack.
                outcome = replace(outcome, x=present_point(formulation))
            outcome = _judged_by_original_goals(call, outcome)
            assert outcome.x is not None
            plan = loaded_plan(call, formulation, formulation.problem.values(outcome.x))
            declared = call.read(call.steps[0]) if call.steps and call.is_fuzzy else reading
            details = {
                "objectives": plan.objectives,
                "spreads": spreads(declared),
                "_goals": goal_lines(run, formulation, outcome.x),
                "_plan": plan_lines(plan),
                "_point": plan,
                "_at_risk": at_risk(declared) if call.is_fuzzy else (),
                "prices": prices.by_name if prices else {},
                **ranges_used(run),
            }
        suffixes = {"dual": prices.by_row, "rc": prices.by_variable} if prices else _NO_SUFFIXES
    result = Result(
        outcome.status,
        outcome.value,
        outcome.bound,
        efficient=outcome.efficient,
        solves=call.backend.solves,
        history=run.history if run else [],
        message=sentences(
            outcome.message,
            enclosure(crisp.enclosures),
            call.caveat,
            chosen._ignored(formulation.problem) if details else "",
            overruled(run.search.given_ranges) if run else "",
            prices.note if prices else "",
        ),
        exact=not crisp.enclosures and not any(step.is_enclosure for step in call.steps),
        conflict=list(outcome.conflict),
        method=chosen,
        coefficients=call.treatment if call.is_fuzzy else None,
        **details,
    )
    return result, suffixes


def _default_method(reading: Reading) -> Method:
    ranged = any(o.target is not None or o.limit is not None for o in reading.objectives)
    if len({o.name for o in reading.objectives}) != 1 or reading.soft_rows or ranged:
        return MaxMin()
    return WeightedSum() if reading.objectives[0].is_summand else Dinkelbach()


def chosen_method(method: Any) -> Method | None:
    """The method for a `method=` argument. None leaves the choice to the model."""
    if method is None:
        return None
    if isinstance(method, str) and method in METHODS:
        return METHODS[method]()
    if not isinstance(method, Method):
        refuse_misplaced("method", method)
        raise ModelError(
            f"Unknown method {method!r}. Use an instance such as MaxMin(), or one of the names "
            f"{', '.join(map(repr, METHODS))}. A solver is given as solver=."
        )
    return method


def _current_point(formulation: Formulation, search: Search) -> Vector | None:
    x = present_point(formulation)
    return (
        None
        if not np.isfinite(x).all() or violations(formulation, search, x)
        else cleaned(search, x)
    )


def _judged_by_original_goals(call: Call, outcome: MethodResult) -> MethodResult:
    """An optimum of rewritten goals says nothing on efficiency in the user's own, so test that."""
    if all(step.treatment is not None or step.name == "charnes_cooper" for step in call.steps):
        return outcome
    try:
        efficient = audit(call, find_better=False).efficient
    except (ModelError, *INTERRUPTIONS):
        efficient = None
    dominated = "In the original goals the plan is dominated: ff.check gives a better one."
    message = sentences(outcome.message, dominated * (efficient is False))
    return replace(outcome, efficient=efficient, message=message)
