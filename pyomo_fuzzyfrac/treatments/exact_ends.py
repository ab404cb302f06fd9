"""The exact ends of a record in which a quantity occurs twice, or multiplies either sign.

The end of p·g(x) takes p's end by the sign of g. For a ratio, g is n_p − θ·d_p at the level θ.
An end is *adverse* if the optimisation works against it, and then needs no binary for an open sign.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from pyomo_fuzzyfrac.fuzzy.corners import extreme_corner
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient, summed
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import ExactEnd, Record
from pyomo_fuzzyfrac.tolerances import ROUNDING
from pyomo_fuzzyfrac.treatments.helper_variables import Extents, Helpers, present_value
from pyomo_fuzzyfrac.treatments.quantities import Quantities, Quantity, repeated_leaf

LOWER, UPPER = 0, 1
_NOTHING = Affine()
#: With up to this many terms of either sign, a denominator is tried at each of their corners.
_MOST_OPEN_SIGNS = 8


@dataclass(frozen=True, eq=False)
class _Term:
    """A quantity's ends, and what it multiplies in the numerator and in the denominator."""

    ends: tuple[Any, Any]
    top: Affine
    bottom: Affine

    @property
    def width(self) -> Any:
        return self.ends[UPPER] - self.ends[LOWER]


class ExactEnds:
    """Cuts one record, whose literals have their places."""

    def __init__(
        self,
        record: Record,
        ends: Fold,
        helpers: Helpers,
        extents: Extents,
        on_enclosure: Callable[[Any, Record], None],
        premises: dict[str, tuple[float, float]],
    ) -> None:
        self.record, self._ends, self._helpers, self._extents = record, ends, helpers, extents
        self._on_enclosure, self._premises = on_enclosure, premises
        self._quantities = Quantities()

    def _terms(
        self, top: Affine, bottom: Affine, *outside: Any
    ) -> tuple[Affine, Affine, list[_Term]]:
        """The crisp parts and the quantities' terms. `outside` are coefficients cut apart."""
        (top, tops), (bottom, bottoms) = map(self._quantities.split, (top, bottom))
        found: list[Quantity] = list(tops | bottoms)
        leaf = repeated_leaf([*(quantity.node for quantity in found), *outside])
        if leaf is not None and len(set(self._ends(leaf))) > 1:
            self._on_enclosure(leaf, self.record)
        terms = [
            _Term(self._ends(q.node), tops.get(q, _NOTHING), bottoms.get(q, _NOTHING))
            for q in found
        ]
        return top, bottom, terms

    def _sign(self, form: Affine, term: _Term) -> int:
        """1 or -1 if the form keeps to that side of zero, or if that does not matter; else 0."""
        low, high = self._extents.of(form)
        sign = 1 if low >= 0 or number(term.width) == 0 else -1 if high <= 0 else 0
        self._premises[f"the sign of term {len(self._premises)} of '{self.record.name}'"] = (
            sign,
            sign,
        )
        return sign

    def _pick(self, term: _Term, form: Affine, end: int, is_adverse: bool) -> tuple[Any, Affine]:
        """The quantity's value at that end of quantity × form, and what helpers add to it."""
        sign = self._sign(form, term)
        if sign:
            return term.ends[end if sign > 0 else 1 - end], _NOTHING
        direction = 1 if end == UPPER else -1
        if is_adverse:
            part = self._helpers.positive_part(form.times(direction), self.record)
            return term.ends[LOWER], part.times(direction * term.width)
        (switched,), settle = self._helpers.switched([form], self.record)
        self._helpers.settlers.append(lambda: settle(direction * present_value(form) > 0))
        return term.ends[LOWER], switched.times(term.width)

    def on_the_right(self, *bounds: Any) -> list[Any]:
        """The quantities in the constants and the bounds that multiply no variable."""
        body = self.record.quotient
        if body.denominator is not None:
            return [*bounds, body.offset]
        forms = (body.numerator.plus(Affine(constant=-b)) for b in bounds if b is not None)
        parts = (item for form in forms for item in self._quantities.split(form)[1].items())
        return [quantity.node for quantity, part in parts if not part.variables]

    def linear(
        self, end: int, is_adverse: bool, bound: Any = 0, bound_end: int | None = None
    ) -> tuple[Affine, Any]:
        """That end of the terms with variables, and an end of what the rest makes of the bound."""
        form = self.record.quotient.numerator.plus(Affine(constant=-bound))
        crisp, _, terms = self._terms(form, _NOTHING)
        moving, fixed = [replace(crisp, constant=0)], [crisp.constant]
        for term in terms:
            own = end if term.top.variables or bound_end is None else 1 - bound_end
            value, added = self._pick(term, term.top, own, is_adverse)
            if term.top.variables:
                moving += [term.top.times(value), added]
            else:
                fixed.append(value * term.top.constant)
        return summed(moving), -sum(fixed)

    def _ratio_terms(
        self, *outside: Any
    ) -> tuple[Affine, Affine, list[_Term], tuple[list[Affine], list[Affine]]]:
        """The same for a ratio, over a denominator that is not negative by its bounds."""
        body = self.record.quotient
        assert body.denominator is not None
        for sign in (1, -1):
            parts = body.numerator.times(sign), body.denominator.times(sign)
            top, bottom, terms = self._terms(*parts, *outside)
            low, high = (self._denominators(bottom, terms, end) for end in (LOWER, UPPER))
            if any(self._extents.of(form)[1] > 0 for form in high):
                break
        return top, bottom, terms, (low, high)

    def _denominators(self, crisp: Affine, terms: list[_Term], end: int) -> list[Affine]:
        """Forms of which one, at any plan, is that end of the denominator or lies beyond it."""
        either = [term for term in terms if not self._sign(term.bottom, term)]
        either = either if len(either) <= _MOST_OPEN_SIGNS else []
        known = summed([crisp, *(self._envelope(t, end) for t in terms if t not in either)])
        corners = product(*([term.bottom.times(value) for value in term.ends] for term in either))
        return [summed([known, *corner]) for corner in corners]

    def _envelope(self, term: _Term, end: int) -> Affine:
        """The nearest affine form beyond that end of a term of the denominator."""
        form = term.bottom
        if sign := self._sign(form, term):
            return form.times(term.ends[end if sign > 0 else 1 - end])
        low, high = self._extents.bounded(form, self.record)
        at_low, at_high = term.ends[1 - end] * low, term.ends[end] * high
        slope = (at_high - at_low) / (high - low)
        return form.times(slope).plus(Affine(constant=at_low - slope * low))

    def at_level(self, end: int, is_adverse: bool, bound: Any, level: Any) -> ExactEnd:
        """That end of a ratio, as far as it is compared with `level`, an end of `bound`."""
        offset = self.record.quotient.offset
        top, bottom, terms, envelope = self._ratio_terms(offset, bound)
        offset, tops, bottoms = self._ends(offset)[end], [top], [bottom]
        for term in terms:
            excess = term.top.plus(term.bottom.times(offset - level))
            value, added = self._pick(term, excess, end, is_adverse)
            tops += [term.top.times(value), added]
            bottoms.append(term.bottom.times(value))
        return ExactEnd(
            [(-math.inf, Quotient(summed(tops), summed(bottoms), offset))], envelope, end
        )

    def ratio(self, end: int, is_adverse: bool, bound: Any = 0) -> ExactEnd:
        """That end of a ratio, at every level."""
        offset = self.record.quotient.offset
        top, bottom, terms, envelope = self._ratio_terms(offset, bound)
        offset, tops, bottoms = self._ends(offset)[end], [top], [bottom]
        turning: list[tuple[float, int, _Term]] = []
        open_terms = []
        for term in terms:
            pivot, sign = _proportion(term.top, term.bottom), self._sign(term.bottom, term)
            if term.bottom is _NOTHING:
                value, added = self._pick(term, term.top, end, is_adverse)
                tops += [term.top.times(value), added]
            elif sign and (pivot is not None or number(term.width) == 0):
                # Its term has the denominator's sign below the pivot, and the other one above.
                turning.append((pivot or 0.0, end if sign > 0 else 1 - end, term))
            else:
                open_terms.append(term)

        def corner(level: float) -> Quotient:
            chosen = [
                (t, t.ends[below if level < pivot else 1 - below]) for pivot, below, t in turning
            ]
            chosen += [(term, term.ends[LOWER]) for term in open_terms]
            numerator = summed([*tops, *(term.top.times(value) for term, value in chosen)])
            denominator = summed([*bottoms, *(term.bottom.times(value) for term, value in chosen)])
            return Quotient(numerator, denominator, offset)

        levels = [*sorted({pivot for pivot, _, _ in turning}, reverse=True), -math.inf]
        changes = [(t.top.times(t.width), t.bottom.times(t.width)) for t in open_terms]
        if changes and not is_adverse:
            self._switch(changes, [corner(level) for level in levels], end, tops, bottoms)
            changes = []
        return ExactEnd(
            [(level + number(offset), corner(level)) for level in levels], envelope, end, changes
        )

    def _switch(
        self,
        changes: list[tuple[Affine, Affine]],
        corners: list[Quotient],
        end: int,
        tops: list[Affine],
        bottoms: list[Affine],
    ) -> None:
        """Leave each change to a binary, whose products join the tops and the bottoms."""
        switches = [self._helpers.switched(pair, self.record) for pair in changes]
        tops += [top for (top, _), _ in switches]
        bottoms += [bottom for (_, bottom), _ in switches]
        direction = 1 if end == UPPER else -1

        def settle() -> None:
            sizes = [(present_value(top), present_value(bottom)) for top, bottom in changes]
            parts = ((present_value(c.numerator), present_value(c.forms[1])) for c in corners)
            found = [extreme_corner(top, bottom, sizes, direction) for top, bottom in parts]
            _, chosen = max(found, key=lambda each: direction * each[0])
            for (_, settle_one), is_on in zip(switches, chosen.tolist()):
                settle_one(is_on)

        self._helpers.settlers.append(settle)


def _proportion(top: Affine, bottom: Affine) -> float | None:
    """The number k with top = k × bottom, if there is one."""
    tops, bottoms = (
        {None: number(f.constant), **dict(zip(map(id, f.variables), map(number, f.coefficients)))}
        for f in (top, bottom)
    )
    pairs = [(tops.get(key, 0.0), bottoms.get(key, 0.0)) for key in tops | bottoms]
    factor = next((a / b for a, b in pairs if b), 0.0)
    return factor if all(math.isclose(a, factor * b, rel_tol=ROUNDING) for a, b in pairs) else None
