"""What the transformations of coefficients share: writing down what a treatment made."""

from __future__ import annotations

from dataclasses import replace

from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.affine import Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, Record, RowRecord
from pyomo_fuzzyfrac.reading.variables import ranges
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.treatments.base import Treatment
from pyomo_fuzzyfrac.treatments.rank import Rank


def write_treated(draft: Draft, treatment: Treatment) -> None:
    """Write a crisp copy of every objective and constraint that has fuzzy coefficients."""
    draft.step.treatment = treatment
    crisp = treatment._apply(draft.reading)
    untouched = set(draft.reading.records)
    changed = [record for record in crisp.records if record not in untouched]
    if crisp.helpers:
        for name in ("part", "choice"):
            holder = crisp.helpers.block.component(name)
            crisp.helpers.block.del_component(holder)
            draft.block.add_component(name, holder)
    if not all(isinstance(record.body, Quotient) for record in changed):
        formulation = draft.formulate(crisp)
        changed = [replace(r, body=_one_ratio(draft, formulation, r)) for r in changed]
    draft.step.premises |= crisp.premises
    draft.caveats += [f"the cuts are only enclosed: {reason}" for reason in crisp.enclosures[:1]]
    draft.step.has_helpers, draft.step.is_enclosure = bool(crisp.helpers), bool(crisp.enclosures)
    for record in changed:
        if isinstance(record, ObjectiveRecord):
            draft.write_objective(record)
        elif isinstance(record, RowRecord) and record.is_definition:
            draft.add_row(record.name, record.quotient.expression() >= 0, "helper")
        elif isinstance(record, RowRecord):
            draft.write_row(record)
    if not isinstance(treatment, Rank):
        signs = ranges(draft.reading.variables, crisp.bounds)
        draft.assume("which variables can be negative", sum(low < 0 for low, _, _ in signs))
    draft.bounds = list(crisp.bounds.values())


def _one_ratio(draft: Draft, formulation: Formulation, record: Record) -> Quotient:
    """The end of a ratio, which is a different ratio at different values, as just one."""
    oriented, ratio = formulation.oriented[record], formulation.ratios[record]
    if ratio.is_plain:
        return oriented.quotient
    search = Search(formulation.problem, draft.backend)

    def piece_of(level: float) -> int:
        return sum(level < pivot for pivot in ratio.pivots)

    def extreme_piece(sign: int) -> int:
        """That of the highest or lowest value. At a pivot, it is the one on the near side."""
        own = ratio if sign > 0 else -ratio
        reached = [search.solve(Query(own.excess(pivot))) for pivot in own.pivots]
        beyond = sum(found.status is Status.optimal and found.bound <= 0 for found in reached)
        return beyond if sign > 0 else len(reached) - beyond

    if isinstance(record, ObjectiveRecord):
        place = extreme_piece(1 if record.maximize else -1)
        matters = len(formulation.problem.criteria) > 1 or formulation.reading.is_relaxation
    else:
        assert isinstance(record, RowRecord)
        place = piece_of(number(record.upper if record.lower is None else record.lower))
        is_range = record.lower is not None and record.upper is not None and not record.is_equality
        matters = is_range or record.tolerances is not None
    if ratio.changes:
        draft.caveats.append(
            f"both parts of '{record.name}' share fuzzy numbers, whose worst values depend on the "
            "plan, and the ratio was written at their lower ends. ff.solve is exact."
        )
    elif matters and extreme_piece(1) != extreme_piece(-1):
        draft.caveats.append(
            f"the numerator of '{record.name}' changes sign, or its end changes form, and the "
            "ratio that was written is right on one side only. ff.solve is exact."
        )
    draft.assume(f"the sign of the numerator of '{record.name}'", 1 - 2 * place)
    return [oriented.quotient, *(piece for _, piece in oriented.lower)][place]
