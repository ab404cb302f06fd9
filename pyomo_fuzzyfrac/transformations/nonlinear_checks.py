"""Checks at a plan what no numeric problem holds: nonlinear rows, disjuncts and unproven signs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from pyomo_fuzzyfrac.errors import DenominatorError
from pyomo_fuzzyfrac.formulating.formulation import row_bounds
from pyomo_fuzzyfrac.provenance import steps_of
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.reading.terms import size_of
from pyomo_fuzzyfrac.tolerances import NOTICEABLE, TWO_ROUNDED, is_tolerated


def _applies(disjunct: Any) -> bool:
    return disjunct is None or (disjunct.binary_indicator_var.value or 0) > 0.5


def require_positive_denominators(model: Any) -> None:
    """Refuse a plan at which a denominator that was taken for positive is not."""
    for step in steps_of(model):
        for name, denominator, disjunct in step.denominators:
            if _applies(disjunct) and (value := number(denominator)) <= 0:
                raise DenominatorError(
                    f"The denominator of '{name}' is {value:.6g} at the solver's plan. Its sign "
                    f"could not be proven, so 'fuzzyfrac.{step.name}' took it for positive. Add a "
                    "constraint that keeps it above zero, or negate both parts of the ratio."
                )


def row_violations(rows: Iterable[RowRecord], stretch: float) -> dict[str, float]:
    """By how much the variables' values break each row. NaN where it has no value."""
    found = {}
    for row in (row for row in rows if _applies(row.disjunct)):
        value, (lower, upper) = number(row.expression), row_bounds(row, stretch)
        miss, bound = max((lower - value, lower), (value - upper, upper))
        # Solvers' tolerances are absolute, which must not excuse much of a small bound.
        slack = min(TWO_ROUNDED, NOTICEABLE * abs(bound) or math.inf)
        if not is_tolerated(miss - slack, size_of(row.expression)):
            found[row.name] = miss
    return found
