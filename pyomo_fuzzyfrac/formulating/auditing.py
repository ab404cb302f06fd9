"""Checks a point that comes from outside against the user's own constraints."""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.formulating.ordered_sets import members_in_order
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.verifying import mended
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import ROUNDED, is_tolerated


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
    plan = _as_meant(region, x)
    outside = np.maximum(region.lower - plan, plan - region.upper)
    amounts = np.maximum(outside, np.abs(plan - np.round(plan)) * region.integer)
    for column in np.flatnonzero(amounts[: len(variables)] > 0).tolist():
        found[variables[column].name] = float(amounts[column])

    found |= formulation.columns.misfixed

    misses = region.check.misses(plan, ROUNDED)
    for index in np.flatnonzero(misses).tolist():
        record = formulation.row_sources.get(index)
        if record is not None:
            found[record.name] = (
                _ratio_excess(formulation, record, x) if record.is_ratio else float(misses[index])
            )

    for ordered_set in formulation.reading.ordered_sets:
        sizes = np.abs([number(member) for member in members_in_order(ordered_set)])
        allowed = np.convolve(sizes, np.ones(ordered_set.level)).max()
        if sizes.sum() - allowed > ROUNDED * allowed:
            found[ordered_set.name] = float(sizes.sum() - allowed)
    zero = [known for known in search.problem.denominators if known.form(x) == 0]
    return found | {known.owner: math.inf for known in (*zero, *search.vanishing(x))}


def _as_meant(region: Polyhedron, x: Vector) -> Vector:
    """The plan without the noise that a solver leaves on integers, on bounds and on zeros."""
    noise, whole, inside = region.check.noise(x), np.round(x), x.clip(region.lower, region.upper)
    is_noise = np.abs(x - inside) <= ROUNDED * np.abs(inside) + noise
    x = np.where(is_noise & ~region.integer, inside, x)
    x = np.where(region.integer & is_tolerated(np.abs(x - whole)), whole, x)
    return region.check.without_specks(
        x, noise * (region.lower <= 0) * (region.upper >= 0), ROUNDED
    )


def _ratio_excess(formulation: Formulation, record: RowRecord, x: Vector) -> float:
    value = formulation.ratios[record].value(x)
    lower, upper = row_bounds(record, stretch=1.0)
    return math.inf if math.isnan(value) else max(lower - value, value - upper)


def cleaned(search: Search, x: Vector) -> Vector:
    """A point from outside, with its rounding errors removed as far as they can be."""
    found = mended(x, [search.region])
    return _as_meant(search.region, x) if found is None else found
