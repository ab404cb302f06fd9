"""The scenarios among which the worst optimum lies, and whether that is proven.

Holding every constraint for all values of its quantities bounds the worst optimum. Without
integers it equals it, by duality, as long as each quantity pushes on one side of one constraint.
With integers it does where each quantity has one end that is worst for every plan. An equality or
a band is pushed from both sides, and is at its worst at one of its two extremes (Rohn).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.reading.affine import Quotient
from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, substituting
from pyomo_fuzzyfrac.reading.records import ExactEnd, QuotientEnd, Reading, RowRecord
from pyomo_fuzzyfrac.treatments.cut import Cut, cut_rows
from pyomo_fuzzyfrac.treatments.cutter import Cutter
from pyomo_fuzzyfrac.treatments.exact_ends import LOWER, UPPER
from pyomo_fuzzyfrac.treatments.exactness import uncertain
from pyomo_fuzzyfrac.treatments.rank import Rank

_MOST_BANDS = 10


@dataclass(frozen=True)
class AtValues(Rank):
    """One scenario of a placed reading: a value for each quantity, by its id."""

    values: Mapping[int, float] = field(default_factory=dict)

    def _crisp(self) -> Fold:
        return substituting(lambda leaf: self.values[id(leaf)])


@dataclass(frozen=True)
class _AtExtremes(Cut):
    """The worst case, with some equalities and bands each at one of its two extremes."""

    extremes: Mapping[RowRecord, int] = field(default_factory=dict)

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        if old not in self.extremes:
            yield from super()._rows(old, cutter)
            return
        # The body of one side of the certain region, between that region's two bounds.
        sides = list(cut_rows(old, cutter, alpha_ends(self.alpha), "certain"))
        row = replace(sides[self.extremes[old]], part="")
        if old.is_equality:
            bound = row.upper if row.lower is None else row.lower
            yield replace(row, lower=bound, upper=bound)
        elif row.is_ratio:
            yield replace(row, lower=sides[LOWER].lower, upper=sides[UPPER].upper)
        else:  # Its constant has gone into its bound, so the other bound keeps its distance.
            width = _width(old, alpha_ends(self.alpha))
            lower = row.upper - width if row.lower is None else row.lower
            yield replace(row, lower=lower, upper=lower + width)


def _width(band: RowRecord, ends: Fold) -> Any:
    return ends(band.upper)[LOWER] - ends(band.lower)[UPPER]


class WorstCase:
    """The worst case of a reading with one objective. Its soft constraints hold in full."""

    def __init__(self, reading: Reading, alpha: float) -> None:
        rows = [replace(row, tolerances=None) if row.tolerances else row for row in reading.rows]
        self.reading, self.alpha = replace(reading, rows=rows), alpha
        self._ends, certain = alpha_ends(alpha), Cut(alpha)._apply(self.reading)
        self._cutter = Cutter(self.reading, certain.bounds)
        #: Why the worst optimum of `readings` may be worse than that of any scenario.
        self.doubts = list(certain.enclosures)
        has_integers = bool(reading.ordered_sets) or any(
            variable.is_integer() and not variable.fixed for variable in reading.variables
        )
        body = certain.objectives[0].body
        if has_integers and (certain.helpers or (isinstance(body, ExactEnd) and body.changes)):
            self.doubts.append(
                "With integers, a fuzzy number that multiplies what can take either sign may be at "
                "its worst between its ends."
            )
        for variable, *sides in self._cutter.placing.bounds().values():
            if self._are_tied(*sides):
                self.doubts.append(f"The two bounds of '{variable.name}' move together.")
        bands = [row for row in self._two_sided() if self._has_extremes(row)]
        #: The equalities in which only the right-hand side is fuzzy, if no other band is left out.
        self.balances = [row for row in bands if row.is_equality and self._is_balance(row)]
        self._bands = [] if has_integers or len(bands) > _MOST_BANDS else bands
        if bands and not self._bands:
            self.doubts.append(
                f"'{bands[0].name}' is fuzzy on both sides, and its worst case is known only "
                f"without integers, and for up to {_MOST_BANDS} such constraints."
            )
        else:
            self.balances = []

    def _are_tied(self, *parts: Any) -> bool:
        found = [uncertain([part], self._ends).keys() for part in parts]
        return sum(map(len, found)) > len(set().union(*found))

    def _two_sided(self) -> Iterator[RowRecord]:
        """The constraints whose two sides cannot both be at their worst in one scenario."""
        for row in self.reading.fuzzy_records:
            if not isinstance(row, RowRecord) or row.lower is None or row.upper is None:
                continue
            own = self._cutter.placing(row)
            if not row.is_equality and self._are_tied(own.lower, own.expression, own.upper):
                self.doubts.append(f"The two sides of '{row.name}' share a fuzzy number.")
            elif uncertain([own.expression, own.lower if row.is_equality else 0], self._ends):
                yield row

    def _has_extremes(self, row: RowRecord) -> bool:
        """Whether each of its two extremes is one scenario for all plans."""
        cutter = self._cutter
        known = len(cutter.helpers.variables)
        sides = list(cut_rows(row, cutter, self._ends, "certain"))
        is_plain = len(cutter.helpers.variables) == known
        if row.is_ratio:  # What is worst for a ratio depends on the level that it is held at.
            is_plain &= row.is_equality or all(map(self._has_one_form, sides))
        if not is_plain:
            self.doubts.append(
                f"In '{row.name}', which has two sides, a fuzzy number multiplies what can take "
                "either sign."
            )
        return is_plain

    def _has_one_form(self, side: RowRecord) -> bool:
        body = side.body
        if not isinstance(body, QuotientEnd):
            return False
        low, high = self._cutter.extents.of(body.numerators[body.end])
        return low >= 0 or high <= 0 or body.denominators[0] is body.denominators[1]

    def _is_balance(self, row: RowRecord) -> bool:
        body = row.body
        is_linear = isinstance(body, Quotient) and body.denominator is None
        return is_linear and not uncertain(row.quotient.numerator.coefficients, self._ends)

    def readings(self) -> Iterator[Reading]:
        """Crisp readings whose worst optimum is no better than that of any scenario."""
        for choice in product((LOWER, UPPER), repeat=len(self._bands)):
            yield self._at(dict(zip(self._bands, choice)))

    def with_balances_at(self, extreme: int) -> Reading:
        """The certain region, but for the balances, which are all at one extreme."""
        return self._at(dict.fromkeys(self.balances, extreme))

    def _at(self, extremes: Mapping[RowRecord, int]) -> Reading:
        return _AtExtremes(self.alpha, extremes=extremes)._apply(self.reading)
