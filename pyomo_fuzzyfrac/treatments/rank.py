"""The treatment that replaces each fuzzy number by one crisp number."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.fuzzy.rankings import Ranking, resolve_ranking
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import ranks
from pyomo_fuzzyfrac.reading.records import (
    ObjectiveRecord,
    Record,
    RowRecord,
)
from pyomo_fuzzyfrac.reading.terms import Term
from pyomo_fuzzyfrac.treatments.base import Treatment, with_bounds
from pyomo_fuzzyfrac.treatments.cutter import Cutter


@dataclass(frozen=True)
class Rank(Treatment):
    """Replace each fuzzy number by its rank.

    `ranking` is "roubens", "centroid", "midpoint", "mode", or a callable that maps a
    FuzzyNumber to a float.
    """

    ranking: str | Ranking = "roubens"

    _takes_any_expression = True

    def __post_init__(self) -> None:
        if isinstance(self.ranking, Treatment):
            raise ModelError(
                f"{self.ranking!r} is a treatment, not a ranking. Give it in place of Rank(), as "
                f"coefficients={self.ranking!r}."
            )
        resolve_ranking(self.ranking)

    def _crisp(self) -> Fold:
        return ranks(resolve_ranking(self.ranking))

    def _body(self, record: Record) -> Quotient:
        crisp, old = self._crisp(), record.quotient
        if record.terms:
            ranked = Term(crisp(record.terms[0].expression))
            return Quotient(replace(old.numerator, variables=[ranked]))

        def form(old: Affine) -> Affine:
            return Affine(old.variables, list(map(crisp, old.coefficients)), crisp(old.constant))

        return Quotient(
            form(old.numerator), old.denominator and form(old.denominator), crisp(old.offset)
        )

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        yield replace(old, body=self._body(old))

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        yield with_bounds(old, self._crisp(), body=self._body(old))

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        crisp = self._crisp()
        return crisp(lower), crisp(upper)
