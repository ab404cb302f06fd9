"""What to loosen: the rate at which a method's value changes with each side and bound."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pyomo_fuzzyfrac.api.call import Call, sentences
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.formulating.sensitivity import rates_by_row, setting_at
from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.numeric.tangent import NoRate
from pyomo_fuzzyfrac.provenance import label
from pyomo_fuzzyfrac.searching.endings import MethodResult
from pyomo_fuzzyfrac.searching.rates import Rates, rates_of
from pyomo_fuzzyfrac.solvers.backend import Imprecise, NoDuals, Stopped, Unsettled
from pyomo_fuzzyfrac.transformations.recovering import duals_of_originals


@dataclass(frozen=True, eq=False)
class Prices:
    """The prices of one plan."""

    #: Those that are not zero, the largest in size first.
    by_name: dict[str, float] = field(default_factory=dict)
    #: What the `dual` and the `rc` Suffix get.
    by_row: list[tuple[Any, float]] = field(default_factory=list)
    by_variable: list[tuple[Any, float]] = field(default_factory=list)
    #: What the message must say about them.
    note: str = ""


def priced(
    call: Call, run: MethodRun, method: Method, formulation: Formulation, outcome: MethodResult
) -> Prices:
    """The prices of the outcome's plan, or a note on why it has none."""
    x, backend = outcome.x, call.backend
    if x is None or outcome.status is not Status.optimal:
        return _none("the plan is not proven optimal")
    if run.measure is None:
        return _none(method._why_unpriced)
    try:
        backend.say("finding the prices")
        rates = rates_of(run.measure(x), setting_at(formulation, x), backend)
    except NoRate as reason:
        return _none(str(reason))
    except NoDuals:
        return _none(f"the solver '{backend.name}' gives no duals")
    except (Imprecise, Unsettled):
        return _none(f"the solver '{backend.name}' could not find them precisely")
    except (Stopped, KeyboardInterrupt) as stop:
        is_limit = isinstance(stop, Stopped) and not backend.is_interrupted
        return _none("a limit was reached first" if is_limit else "Ctrl-C came first")

    by_row = list(duals_of_originals(call.steps, rates_by_row(formulation, x, rates)).items())
    named = [*_named_rows(call, by_row), *_named_bounds(formulation, rates)]
    has_integers = formulation.problem.region.has_integers
    return Prices(
        dict(sorted(named, key=lambda pair: -abs(pair[1]))),
        by_row,
        list(zip(formulation.own_variables, (rates.lower + rates.upper + 0.0).tolist())),
        sentences(
            "The prices hold the integers at the plan." * has_integers,
            "The prices are approximate, as the plan is only near the optimum." * rates.is_rough,
        ),
    )


def _none(reason: str) -> Prices:
    return Prices(note=f"There are no prices: {reason}.")


def _named_rows(call: Call, by_row: list[tuple[Any, float]]) -> Iterator[tuple[str, float]]:
    """Without the copies whose originals have their price."""
    priced = {id(row) for row, _ in by_row}
    copies = {id(new) for step in call.steps for new, old, _ in step.copies if id(old) in priced}
    return ((label(row), rate) for row, rate in by_row if rate and id(row) not in copies)


def _named_bounds(formulation: Formulation, rates: Rates) -> Iterator[tuple[str, float]]:
    for end, own in (("lb", rates.lower), ("ub", rates.upper)):
        for variable, rate in zip(formulation.own_variables, own.tolist()):
            if rate:
                yield f"{label(variable)}.{end}", rate
