"""Writes linear rows at a size that solvers handle, and multiplies out rows on ratios."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.scaling import divisor_for, power_of_ten
from pyomo_fuzzyfrac.reading.records import LOWER_SIDE, UPPER_SIDE, Record, RowRecord
from pyomo_fuzzyfrac.reading.terms import Term
from pyomo_fuzzyfrac.tolerances import LARGEST_COEFFICIENT, LOOSEST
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


def objective_factor(rates: Iterable[Form]) -> float:
    """What to multiply an objective by, so that no solver takes a variable's effect for zero.

    Each of the `rates` says how much the objective changes with the user's variables.
    """
    effects = [np.abs(form.coefficients) for form in rates if not form.is_constant]
    if not effects:
        return 1.0
    least = min(float(np.quantile(each, 0.5, method="lower")) for each in effects)
    largest = max(float(each.max()) for each in effects)
    if least >= LOOSEST:
        return 1.0
    return float(
        power_of_ten(np.array([max(min(0.1 / least, LARGEST_COEFFICIENT / largest), 1)]))[0]
    )


def factor_for(record: Record, formulation: Formulation) -> float:
    """The `objective_factor` for a record's numerator. A Term counts with its largest value."""
    top, form = record.quotient.numerator, formulation.ratios[record].numerator
    if top.variables and isinstance(top.variables[0], Term):
        term = Term.bounded(top.variables[0].expression)
        if term._lb is not None and term._ub is not None and (term._lb or term._ub):
            form = form * max(abs(term._lb), abs(term._ub))
    return objective_factor([form])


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
            factor = 1 / divisor_for(
                formulation.columns.form(excess, row), formulation.problem.region
            )
            body = draft.row_body(excess.times(factor).expression())
            dual_factor = factor * quotient.denominator.expression()
            draft.add_constraint(name, relation_of(body, sense), row, dual_factor)
