"""Writes linear rows at a size that solvers handle, and multiplies out rows on ratios."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.reading.records import LOWER_SIDE, UPPER_SIDE, RowRecord
from pyomo_fuzzyfrac.transformations.draft import Draft

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1


def sides_of(row: RowRecord) -> Iterator[tuple[str, Any, int]]:
    """The name, bound and sense of each side of a row. A constant "no bound" is left out."""
    if row.is_equality:
        yield row.name, row.lower, EQUAL
        return
    sides = [
        (suffix, bound, sense)
        for suffix, bound, present, sense in zip(
            (LOWER_SIDE, UPPER_SIDE), (row.lower, row.upper), row_bounds(row), (AT_LEAST, AT_MOST)
        )
        if math.isfinite(present)
    ]
    for suffix, bound, sense in sides:
        yield row.name + suffix * (len(sides) > 1), bound, sense


def relation_of(body: Any, sense: int) -> Any:
    """The relation of `body` to zero."""
    return body == 0 if sense == EQUAL else body >= 0 if sense == AT_LEAST else body <= 0


def tidy_divisor(sizes: Vector) -> float:
    """1 for terms of an everyday size, so that they stay as written; else a power of ten."""
    sizes = sizes[sizes > 0]
    if not sizes.size or (sizes.min() >= 1e-3 and 0.1 <= sizes.max() <= 1e5):
        return 1
    smallest, largest = float(sizes.min()), float(sizes.max())
    middle = max(math.sqrt(smallest) * math.sqrt(largest), largest * 1e-6)
    return 10.0 ** round(math.log10(min(middle, smallest * 1e8)))


def divisor_for(form: Form, *other_sizes: float) -> float:
    """The tidy divisor for a row in the user's own variables."""
    return tidy_divisor(np.abs(np.append(form.coefficients, other_sizes)))


def linearize_ratio_rows(
    draft: Draft, formulation: Formulation, rows: Sequence[RowRecord] | None = None
) -> None:
    """Write each hard row on a ratio, by default of the whole model, multiplied out."""
    for row in draft.reading.rows if rows is None else rows:
        if not row.is_ratio or row.tolerances is not None:
            continue
        quotient = formulation.oriented[row].quotient
        assert quotient.denominator is not None
        draft.replace(row)
        for name, level, sense in sides_of(row):
            excess = quotient.excess(level)
            factor = 1 / divisor_for(formulation.columns.form(excess, row))
            body = draft.row_body(excess.times(factor).expression())
            dual_factor = factor * quotient.denominator.expression()
            draft.add_constraint(name, relation_of(body, sense), row, dual_factor)
