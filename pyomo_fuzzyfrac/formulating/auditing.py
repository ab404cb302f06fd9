"""Checks a point that comes from outside against the user's own constraints."""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.formulating.ordered_sets import members_in_order
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.verifying import Verifier, polished, snapped
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import ROUNDED


def present_point(formulation: Formulation, missing: Vector | None = None) -> Vector:
    """The point that the user's variables hold, with the helpers and binaries that follow from it.

    A variable without a value has NaN, or its entry of `missing`.
    """
    formulation.reading.settle_helpers()
    values = formulation.columns.current()
    parts = [values if missing is None else np.where(np.isnan(values), missing, values)]
    for ordered_set in formulation.reading.ordered_sets:
        sizes = np.abs([member.value or 0.0 for member in members_in_order(ordered_set)])
        runs = np.convolve(sizes, np.ones(min(ordered_set.level, sizes.size)), "valid")
        parts.append(np.eye(runs.size)[runs.argmax()])
    return np.concatenate(parts)


def violations(formulation: Formulation, search: Search, x: Vector) -> dict[str, float]:
    """By how much the point breaks each constraint, bound or integrality, in the user's units.

    A ratio whose denominator is zero counts as broken by an infinite amount.
    """
    region, found = formulation.problem.region, {}
    variables = formulation.columns.variables
    outside = np.maximum(region.lower - x, x - region.upper)
    outside[outside <= ROUNDED * (np.abs(x) + region.scale) * ~region.integer] = 0.0
    fractional = np.abs(x - np.round(x)) * region.integer
    amounts = np.maximum(outside, fractional)
    amounts[region.integer & (amounts <= 10 * ROUNDED)] = 0.0
    for column in np.flatnonzero(amounts[: len(variables)]).tolist():
        found[variables[column].name] = float(amounts[column])

    found |= formulation.columns.misfixed

    rounded = np.where(region.integer & (amounts == 0), np.round(x), x)
    verifier = Verifier(region)
    below, above, _ = verifier.overshoot(rounded)
    for index in np.flatnonzero(verifier.violations(rounded) > ROUNDED).tolist():
        record = formulation.row_sources.get(index)
        if record is not None:
            excess = float(max(below[index], above[index]))
            found[record.name] = (
                _ratio_excess(formulation, record, x) if record.is_ratio else excess
            )

    for ordered_set in formulation.reading.ordered_sets:
        sizes = np.abs([number(member) for member in members_in_order(ordered_set)])
        allowed = np.convolve(sizes, np.ones(ordered_set.level)).max()
        if sizes.sum() - allowed > ROUNDED * allowed:
            found[ordered_set.name] = float(sizes.sum() - allowed)
    zero = [known for known in search.problem.denominators if known.form(x) == 0]
    return found | {known.owner: math.inf for known in (*zero, *search.vanishing(x))}


def _ratio_excess(formulation: Formulation, record: RowRecord, x: Vector) -> float:
    value = formulation.ratios[record].value(x)
    lower, upper = row_bounds(record, stretch=1.0)
    return math.inf if math.isnan(value) else max(lower - value, value - upper)


def cleaned(search: Search, x: Vector) -> Vector:
    """A point that passed the audit, with its rounding errors removed as far as they can be."""
    return polished(snapped(x, search.region), [Verifier(search.region)])
