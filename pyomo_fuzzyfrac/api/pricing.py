"""What to loosen: the rate at which a method's value changes with each side and bound."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.repn import generate_standard_repn

from pyomo_fuzzyfrac.api.call import Call, sentences
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.formulating.sensitivity import rates_by_row, setting_at
from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.numeric.tangent import NoRate
from pyomo_fuzzyfrac.provenance import author_of
from pyomo_fuzzyfrac.searching.endings import MethodResult
from pyomo_fuzzyfrac.searching.rates import rates_of
from pyomo_fuzzyfrac.solvers.backend import Imprecise, NoDuals, Stopped, Unsettled
from pyomo_fuzzyfrac.transformations.recovering import duals_of_originals, values_kept_on_error
from pyomo_fuzzyfrac.transformations.scaled_space import Unscale

#: A variable, "lb" or "ub", and the rate.
_Bound = tuple[Any, str, float]


@dataclass(frozen=True, eq=False)
class Prices:
    """The prices of one plan."""

    #: Those that are not zero, the largest in size first.
    by_name: dict[str, float] = field(default_factory=dict)
    #: What the `dual` and the `rc` Suffix get, which is nothing in a model with integers.
    by_row: list[tuple[Any, float]] = field(default_factory=list)
    by_variable: list[tuple[Any, float]] = field(default_factory=list)
    #: What the message must say about them.
    note: str = ""


def priced(
    call: Call, run: MethodRun, method: Method, formulation: Formulation, outcome: MethodResult
) -> Prices:
    """The prices of the outcome's plan, or a note on why it has none."""
    x, backend = outcome.x, call.backend
    has_integers = formulation.problem.region.has_integers
    if has_integers and not call.wants_prices:
        return Prices(note="With integers the Suffixes stay empty. Use prices=True instead.")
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
        call.is_interrupted |= not is_limit
        return _none("a limit was reached first" if is_limit else "Ctrl-C came first")

    variables = formulation.own_variables
    with _loaded(call, variables, x):
        by_row = duals_of_originals(call.steps, rates_by_row(formulation, rates))
        bounds = [
            (variables[column], end, float(own[column]))
            for end, own in (("lb", rates.lower), ("ub", rates.upper))
            for column in np.flatnonzero(own[: len(variables)]).tolist()
        ]
        for step in reversed(call.steps):
            if isinstance(step.inverse, Unscale):
                bounds = [*_unscaled(step.inverse, bounds, by_row)]
    named = [(row.name, rate) for row, rate in by_row.items() if rate and _is_own(row)]
    named += [(f"{each.name}.{end}", rate) for each, end, rate in bounds if _is_own(each)]
    return Prices(
        dict(sorted(named, key=lambda pair: -abs(pair[1]))),
        [] if has_integers else list(by_row.items()),
        [] if has_integers else list(zip(variables, (rates.lower + rates.upper + 0.0).tolist())),
        sentences(
            "The prices hold the integers at the plan." * has_integers,
            "The prices are approximate, as the plan is only near the optimum." * rates.is_rough,
            _left_out(call),
        ),
    )


def _none(reason: str) -> Prices:
    return Prices(note=f"There are no prices: {reason}.")


def _is_own(component: Any) -> bool:
    """Whether the user declared it, and no transformation."""
    return author_of(component.parent_block()) is None


class _Done(Exception):
    """Has the variables' values put back."""


@contextmanager
def _loaded(call: Call, variables: list[Any], x: Vector) -> Iterator[None]:
    """A transformed model holds the plan meanwhile, as the way back to its rows depends on it."""
    if not call.steps:
        yield
        return
    with suppress(_Done), values_kept_on_error(call.model, variables):
        Loader(call.model, variables)(x)
        yield
        raise _Done


def _unscaled(scaling: Unscale, bounds: list[_Bound], by_row: Any) -> Iterator[_Bound]:
    """The bounds of x from those of y = t·x / unit, and from the rows that hold the others."""
    pairs = zip(scaling.scaled, scaling.originals, scaling.units.tolist())
    earlier = {id(y): (original, scaling.scale.value / unit) for y, original, unit in pairs}
    found = [(y, end, rate) for y, end, rate in bounds if id(y) in earlier]
    rows = scaling.scale.parent_block().component("bound")
    for name, row in rows.items() if rows is not None else ():
        if rate := by_row.get(row):
            body, end = generate_standard_repn(row.body), "lb" if name.endswith("lower") else "ub"
            terms = zip(body.linear_vars, body.linear_coefs)
            found += [(y, end, rate * factor) for y, factor in terms if id(y) in earlier]
    for y, end, rate in found:
        original, factor = earlier[id(y)]
        yield original, end, rate * factor


def _left_out(call: Call) -> str:
    """A sentence on the soft constraints that a transformation turned into goals."""
    for step in call.steps:
        copied = {id(old) for _, old, _ in step.copies}
        for row in step.replaced:
            if getattr(row, "tolerance", None) is not None and id(row) not in copied:
                return (
                    f"The prices leave out the soft constraints that 'fuzzyfrac.{step.name}' "
                    "rewrote. Solve the model as declared to get them."
                )
    return ""
