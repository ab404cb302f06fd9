"""The ends of the α-cuts of affine forms and ratios."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import cut_ends, ends, is_fuzzy, number
from pyomo_fuzzyfrac.reading.records import QuotientEnd, Reading, Record
from pyomo_fuzzyfrac.reading.variables import ranges

LOWER, UPPER = 0, 1


class Cutter:
    """Cuts the records of one model. It knows the variables' signs, on which the ends depend."""

    def __init__(self, reading: Reading, alpha: float, widest_bounds: bool) -> None:
        self.bounds = {
            key: (
                variable,
                ends(lower, alpha)[LOWER if widest_bounds else UPPER],
                ends(upper, alpha)[UPPER if widest_bounds else LOWER],
            )
            for key, (variable, lower, upper) in reading.bounds.items()
        }
        self._ranges = dict(zip(map(id, reading.variables), ranges(reading.variables, self.bounds)))

    def form(self, form: Affine, alpha: float, record: Record) -> tuple[Affine, Affine]:
        """The lower and the upper end of an affine form that belongs to `record`."""
        if not is_fuzzy(*form.coefficients, form.constant):
            return form, form
        lows, highs, ends = [], [], cut_ends(alpha)
        for variable, coefficient in zip(form.variables, form.coefficients):
            low, high = ends(coefficient)
            least, greatest, _ = self._ranges[id(variable)]
            if least < 0 and low is not high:
                if greatest > 0 and number(low) != number(high):
                    raise ModelError(
                        f"In '{record.name}', '{variable.name}' has a fuzzy coefficient and can "
                        "take either sign, so the ends of a cut are not linear. Bound it at zero, "
                        "write it as the difference of two non-negative variables, or use Rank()."
                    )
                low, high = high, low
            lows.append(low)
            highs.append(high)
        low, high = ends(form.constant)
        return Affine(form.variables, lows, low), Affine(form.variables, highs, high)

    def end(
        self, record: Record, alpha: float, end: int, denominator_end: int | None = None
    ) -> Quotient | QuotientEnd:
        """One end of the body of a record."""
        body = record.quotient
        numerators = self.form(body.numerator, alpha, record)
        if body.denominator is None:
            return Quotient(numerators[end])
        denominators = self.form(body.denominator, alpha, record)
        offset: Any = ends(body.offset, alpha)[end]
        return QuotientEnd(numerators, denominators, offset, end, denominator_end)
