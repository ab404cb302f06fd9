"""The ends of the cuts of objectives and constraints."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import fuzzy_leaves, is_fuzzy, number
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, QuotientEnd, Reading, Record, RowRecord
from pyomo_fuzzyfrac.treatments.exact_ends import ExactEnds
from pyomo_fuzzyfrac.treatments.exactness import Uses, called
from pyomo_fuzzyfrac.treatments.helper_variables import Extents, Helpers
from pyomo_fuzzyfrac.treatments.placing import Placing
from pyomo_fuzzyfrac.treatments.quantities import repeated_leaf


class Cutter:
    """Cuts the records of one model. `ends` is a Fold that gives a coefficient's two ends."""

    def __init__(self, reading: Reading, bounds: dict[int, tuple[Any, Any, Any]]) -> None:
        self._reading, self._bounds = reading, bounds
        #: Why the cuts are only enclosed.
        self.enclosures: list[str] = []
        self.premises: dict[str, tuple[float, float]] = {}
        self.placing, self.uses = Placing(reading), Uses()

    @cached_property
    def extents(self) -> Extents:
        """The variables' ranges, on whose signs the ends depend."""
        return Extents(self._reading, self._bounds)

    @cached_property
    def helpers(self) -> Helpers:
        """What exact ends have added to the model."""
        return Helpers(self.extents)

    def finished(self, reading: Reading) -> Reading:
        """The reading with the helpers, and with what is known of its exactness."""
        enclosures = [*self.enclosures, *self.uses.doubts()]
        reading = replace(reading, enclosures=enclosures, premises=self.premises)
        helpers = vars(self).get("helpers")
        if not helpers or not helpers.variables:
            return reading
        return replace(
            reading,
            rows=[*reading.rows, *helpers.rows],
            variables=[*reading.variables, *helpers.variables],
            helpers=helpers,
            premises=self.premises | helpers.premises,
        )

    def exact(self, record: Record, ends: Fold) -> ExactEnds | None:
        """What cuts the record quantity by quantity. None if term by term comes to the same."""
        if isinstance(record, ObjectiveRecord) and record.is_summand:
            self._note_shared_terms(record)
        record = self.placing(record)
        coefficients = Record.coefficients(record)
        if isinstance(record, RowRecord):
            coefficients += [record.lower] if record.is_equality else [record.lower, record.upper]
        known = self.extents.declared
        has_either_sign = any(
            known[id(variable)][0] < 0 < known[id(variable)][1] and is_fuzzy(coefficient)
            for form in record.body.forms
            for variable, coefficient in zip(form.variables, form.coefficients)
        )
        if not has_either_sign and repeated_leaf(coefficients) is None:
            return None
        return ExactEnds(record, ends, self.helpers, self.extents, self._enclosed, self.premises)

    def _note_shared_terms(self, record: ObjectiveRecord) -> None:
        """Each term of a sum is cut by itself, which is exact unless two share a quantity."""
        terms = (each for each in self._reading.objectives if each.component is record.component)
        leaves = ({id(x): x for x in fuzzy_leaves(self.placing(t).coefficients())} for t in terms)
        leaf = repeated_leaf(leaf for own in leaves for leaf in own.values())
        if leaf is not None:
            self._enclosed(leaf, record)

    def _enclosed(self, leaf: Any, record: Record) -> None:
        reason = f"{called(leaf)} occurs more than once in '{record.name}', within a product or "
        reason += "quotient."
        self.enclosures += [reason] * (reason not in self.enclosures)

    def _form(self, form: Affine, ends: Fold, record: Record) -> tuple[Affine, Affine]:
        if not is_fuzzy(*form.coefficients, form.constant):
            return form, form
        lows, highs = [], []
        for variable, coefficient in zip(form.variables, form.coefficients):
            low, high = ends(coefficient)
            least, greatest = self.extents.declared[id(variable)]
            if least < 0 and low is not high:
                if greatest > 0 and number(low) != number(high):
                    raise ModelError(
                        f"In '{record.name}', '{variable.name}' has a fuzzy coefficient and can "
                        "take either sign, so it has no vertices or ends term by term. Bound it at "
                        "zero, or use Rank(), or Cut() with its default case and region."
                    )
                low, high = high, low
            lows.append(low)
            highs.append(high)
        low, high = ends(form.constant)
        return Affine(form.variables, lows, low), Affine(form.variables, highs, high)

    def end(
        self, record: Record, ends: Fold, end: int, denominator_end: int | None = None
    ) -> Quotient | QuotientEnd:
        """One end of the body of a record, with each term cut by itself."""
        body = record.quotient
        numerators = self._form(body.numerator, ends, record)
        if body.denominator is None:
            return Quotient(numerators[end])
        denominators = self._form(body.denominator, ends, record)
        return QuotientEnd(numerators, denominators, ends(body.offset)[end], end, denominator_end)
