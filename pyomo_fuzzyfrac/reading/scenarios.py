"""The scenarios among which the worst optimum lies, where equalities are fuzzy (Rohn)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, fuzzy_leaves
from pyomo_fuzzyfrac.reading.cuts import Cutter
from pyomo_fuzzyfrac.reading.records import Reading, RowRecord
from pyomo_fuzzyfrac.reading.treatments import Cut, cut_rows

_MOST_EQUALITIES = 10


@dataclass(frozen=True)
class _Scenario(Cut):
    """The worst case, with some equalities each at one of its two extremes."""

    extremes: Mapping[RowRecord, int] = field(default_factory=dict)

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        if old not in self.extremes:
            yield from super()._rows(old, cutter)
            return
        # One side of the possible region, as an equation: a^U·x = b^L, or a^L·x = b^U.
        row = list(cut_rows(old, cutter, alpha_ends(self.alpha), "possible"))[self.extremes[old]]
        bound = row.upper if row.lower is None else row.lower
        yield replace(row, lower=bound, upper=bound, part="")


def worst_cases(reading: Reading, alpha: float) -> tuple[Iterator[Reading], list[str]]:
    """Crisp readings whose worst optimum is the worst case's, and why it may not be."""
    ends, cutter = alpha_ends(alpha), Cutter(reading, Cut(alpha)._apply(reading).bounds)
    equalities = [
        row
        for row in reading.fuzzy_records
        if isinstance(row, RowRecord)
        and row.is_equality
        and any(len(set(ends(leaf))) > 1 for leaf in fuzzy_leaves(row.coefficients()))
    ]
    doubts = []
    if len(equalities) > _MOST_EQUALITIES:
        doubts.append(
            f"{len(equalities)} equalities are fuzzy, such as '{equalities[0].name}', and the "
            f"worst case is exact for up to {_MOST_EQUALITIES}. It is that of the certain region."
        )
        equalities = []
    for row in list(equalities):
        known = len(cutter.helpers.variables)
        list(cut_rows(row, cutter, ends, "certain"))
        if len(cutter.helpers.variables) > known:
            equalities.remove(row)
            doubts.append(
                f"In the equality '{row.name}', a fuzzy number multiplies what can take either "
                "sign, so its worst case is taken over the certain region."
            )
    if equalities and any(v.is_integer() and not v.fixed for v in reading.variables):
        doubts.append(
            f"The fuzzy equality '{equalities[0].name}' is taken at its two extremes. With "
            "integers, a value between them may be worse."
        )
    choices = (dict(zip(equalities, each)) for each in product((0, 1), repeat=len(equalities)))
    return (_Scenario(alpha, extremes=choice)._apply(reading) for choice in choices), doubts
