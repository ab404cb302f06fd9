"""Says why a model is infeasible, in the user's own names."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyomo_fuzzyfrac.errors import DenominatorError, SolverError
from pyomo_fuzzyfrac.formulating.conditions import Conditions, Kind, Source
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.names import grouped
from pyomo_fuzzyfrac.reading.variables import ranges
from pyomo_fuzzyfrac.searching.conflicts import Narrowing
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult, NoPlan
from pyomo_fuzzyfrac.solvers.backend import Stopped

#: The search for a conflict gets the longer of these seconds and this multiple of the call so far.
_SECONDS, _MULTIPLE = 5.0, 4.0
_HEADINGS = {
    "constraint": (Kind.CONSTRAINT, Kind.RATIO),
    "limit": (Kind.LIMIT,),
    "bound": (Kind.BOUND,),
    "non-zero denominator": (Kind.DENOMINATOR,),
}


def explained(ending: NoPlan, formulation: Formulation) -> MethodResult:
    """How a method ended, with the conflict if it is infeasible."""
    if not isinstance(ending, Infeasible):
        return ending.outcome
    if formulation.columns.misfixed:
        return _misfixed(formulation)
    conditions, backend = Conditions(formulation, ending.limits), formulation.backend
    sources = conditions.sources
    narrowing = Narrowing(conditions.given, conditions.positive, list(sources), backend)
    advice = ["Loosen or remove one of them."]
    backend.say("infeasible, looking for the conflict")
    seconds = max(_SECONDS, _MULTIPLE * (time.time() - backend.started))
    with suppress(Stopped, KeyboardInterrupt, SolverError), backend.within(seconds):
        advice += _narrow_to_kind(narrowing, conditions, formulation, ending)
        narrowing.narrow()
    if not narrowing.is_irreducible:
        advice[0] = "The search was cut short, so this set may not be the smallest."

    found = [sources[condition] for condition in narrowing.kept]
    lines = ["No point meets all of these:"]
    for noun, kinds in _HEADINGS.items():
        if names := [*dict.fromkeys(source.name for source in found if source.kind in kinds)]:
            among = (source.name for source in sources.values() if source.kind in kinds)
            lines.append(f"  {noun}{'s' * (len(names) > 1)}: {grouped(names, among, quoted=True)}")
    if any(source.kind is Kind.LIMIT for source in found):
        advice += [ending.note, _derived_limits(found, formulation, ending)]
    advice.append(_fixed_variables(found, formulation))
    message = "\n".join([*lines, " ".join(filter(None, advice))])
    conflict = [*dict.fromkeys(source.name for source in found)]
    return MethodResult(Status.infeasible, message=message, conflict=conflict)


def _narrow_to_kind(
    narrowing: Narrowing, conditions: Conditions, formulation: Formulation, ending: Infeasible
) -> list[str]:
    """Keep only the earliest kinds that conflict, and give the advice that follows from that."""
    sources = conditions.sources
    kinds = sorted({Kind.CONSTRAINT, *(source.kind for source in sources.values())} - {Kind.BOUND})
    if Kind.LIMIT in kinds and len(kinds) > 2:
        # The signs of denominators were proven within the limits, and mean nothing if those fail.
        linear = [c for c, s in sources.items() if s.kind is not Kind.RATIO and not c.denominators]
        if narrowing.conflict(linear):
            sources, kinds = {c: sources[c] for c in linear}, [Kind.CONSTRAINT, Kind.LIMIT]
    for kind in kinds:
        kept = [condition for condition, source in sources.items() if source.kind <= kind]
        if kind is kinds[-1] or narrowing.conflict(kept):
            narrowing.kept = kept
            break
    if kind is Kind.DENOMINATOR:
        narrowing.narrow()
        names = (sources[c].name for c in narrowing.kept if sources[c].kind is Kind.DENOMINATOR)
        for name in names:
            raise DenominatorError(
                f"The denominator of '{name}' is zero at every feasible point, so the ratio has "
                "no value. Check its data and the constraints."
            )
    if kind is Kind.RATIO and not narrowing.conflict([replace(c, denominators=[]) for c in kept]):
        return [
            "They can only be met where a denominator is zero. If 0/0 should count as met, write "
            "the ratio constraint multiplied out."
        ]
    problem = formulation.problem
    is_endless = not all(goal.has_degree for goal in problem.soft)
    if kind is Kind.LIMIT and not (problem.has_sums or is_endless or ending.note):
        return ["GoalProgramming() enforces no limits, and gives the nearest plan."]
    return []


def _derived_limits(found: Sequence[Source], formulation: Formulation, ending: Infeasible) -> str:
    lacking = {o.name for o in formulation.problem.objectives if o.limit is None}
    names = [s.name for s in found if s.kind is Kind.LIMIT and s.name in lacking]
    if not names or ending.note:
        return ""
    return f"The limit of '{names[0]}' came from the payoff table, and you can give your own."


def _fixed_variables(found: Sequence[Source], formulation: Formulation) -> str:
    if not formulation.columns.fixed:
        return ""
    names = {source.name for source in found}
    records = (r for r in formulation.reading.records if r.name.removesuffix(r.part) in names)
    forms = (form for record in records for form in record.body.forms)
    fixed = [*dict.fromkeys(v.name for form in forms for v in form.variables if v.fixed)]
    among = (variable.name for variable in formulation.columns.fixed)
    return f"They hold fixed variables: {grouped(fixed, among, quoted=True)}." * bool(fixed)


def _misfixed(formulation: Formulation) -> MethodResult:
    name = next(iter(formulation.columns.misfixed))
    variable: Any = next(v for v in formulation.columns.fixed if v.name == name)
    lower, upper, _ = next(ranges([variable], formulation.reading.bounds, as_declared=True))
    suffix = ".lb" if variable.value < lower else ".ub" if variable.value > upper else ""
    message = (
        f"No point exists, because '{name}' is fixed at {variable.value:g}, outside its "
        f"{'bounds' if suffix else 'domain'}. Free it, or fix it at another value."
    )
    return MethodResult(Status.infeasible, message=message, conflict=[name + suffix])
