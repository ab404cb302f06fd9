"""What rank, split and alpha_cut share: writing down what a treatment made of a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.formulating.signs import least
from pyomo_fuzzyfrac.reading.affine import Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, QuotientEnd, Record, RowRecord
from pyomo_fuzzyfrac.reading.treatments import Rank, Treatment
from pyomo_fuzzyfrac.reading.variables import ranges
from pyomo_fuzzyfrac.transformations.draft import Draft


def write_treated(draft: Draft, treatment: Treatment) -> None:
    """Write a crisp copy of every objective and constraint that has fuzzy coefficients."""
    draft.step.treatment = treatment
    crisp = treatment._apply(draft.reading)
    untouched = set(draft.reading.records)
    changed = [record for record in crisp.records if record not in untouched]
    if any(isinstance(record.body, QuotientEnd) for record in changed):
        formulation = draft.formulate(crisp)
        changed = [replace(r, body=_one_ratio(draft, formulation, r)) for r in changed]
    for record in changed:
        if isinstance(record, ObjectiveRecord):
            draft.write_objective(record)
        elif isinstance(record, RowRecord):
            draft.write_row(record)
    if not isinstance(treatment, Rank):
        signs = ranges(crisp.variables, crisp.bounds)
        draft.assume("which variables can be negative", sum(low < 0 for low, _, _ in signs))
    draft.bounds = list(crisp.bounds.values())


def _one_ratio(draft: Draft, formulation: Formulation, record: Record) -> Quotient:
    """The end of a ratio whose denominator depends on the numerator's sign, as one ratio."""
    oriented = formulation.oriented[record]
    if oriented.if_negative is None:
        return oriented.quotient
    numerator = formulation.columns.form(oriented.quotient.numerator, record)
    linear_solver = formulation.linear_solver
    can_rise, can_fall = least(-numerator, linear_solver) < 0, least(numerator, linear_solver) < 0
    if isinstance(record, ObjectiveRecord):
        is_negative = not can_rise if record.maximize else can_fall
        matters = len(formulation.problem.criteria) > 1
    else:
        assert isinstance(record, RowRecord)
        bound: Any = record.upper if record.lower is None else record.lower
        is_negative = number(bound) < number(oriented.quotient.offset)
        is_range = record.lower is not None and record.upper is not None and not record.is_equality
        matters = is_range or record.tolerances is not None
    if can_rise and can_fall and matters:
        draft.caveats.append(
            f"the numerator of '{record.name}' changes sign, and the ratio that was written is "
            "right on one side only. ff.solve with coefficients= is exact."
        )
    draft.assume(f"the sign of the numerator of '{record.name}'", -1 if is_negative else 1)
    return oriented.if_negative if is_negative else oriented.quotient
