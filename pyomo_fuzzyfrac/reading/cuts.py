"""The ends of the cuts of objectives and constraints."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import fuzzy_leaves, is_fuzzy, number
from pyomo_fuzzyfrac.reading.exact_ends import ExactEnds
from pyomo_fuzzyfrac.reading.expressions import NotARatio, read_quotient, read_sum
from pyomo_fuzzyfrac.reading.helpers import Extents, Helpers
from pyomo_fuzzyfrac.reading.quantities import Place, placed, repeated_leaf
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, QuotientEnd, Reading, Record, RowRecord


class Cutter:
    """Cuts the records of one model. `ends` is a Fold that gives a coefficient's two ends."""

    def __init__(self, reading: Reading, bounds: dict[int, tuple[Any, Any, Any]]) -> None:
        self._reading, self._bounds = reading, bounds
        #: Why the cuts are only enclosed.
        self.enclosures: list[str] = []
        self.premises: dict[str, tuple[float, float]] = {}
        #: The components that use each entry of a FuzzyParam, and the entry, by its id.
        self._users: dict[int, dict[int, Any]] = defaultdict(dict)
        self._entries: dict[int, Any] = {}

    @cached_property
    def extents(self) -> Extents:
        """The variables' ranges, on whose signs the ends depend."""
        return Extents(self._reading, self._bounds)

    @cached_property
    def helpers(self) -> Helpers:
        """What exact ends have added to the model."""
        return Helpers(self.extents)

    def note_users(self, component: Any, coefficients: list[Any], ends: Fold) -> None:
        """Take note of the quantities that a component takes one end of."""
        for leaf in fuzzy_leaves(coefficients):
            if leaf.is_component_type() and len(set(ends(leaf))) > 1:
                self._users[id(leaf)][id(component)], self._entries[id(leaf)] = component, leaf

    def finished(self, reading: Reading) -> Reading:
        """The reading with the helpers, and with what is known of its exactness."""
        shared = [key for key, users in self._users.items() if len(users) > 1]
        if shared:
            first, second, *_ = self._users[shared[0]].values()
            others = f" So do {len(shared) - 1} more numbers." * (len(shared) > 1)
            self.enclosures.append(
                f"'{self._entries[shared[0]].name}' occurs in '{first.name}' and in "
                f"'{second.name}', which each take the end that suits them.{others}"
            )
        reading = replace(reading, enclosures=self.enclosures, premises=self.premises)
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
        expression = placed(record.expression)
        if isinstance(record, ObjectiveRecord) and record.is_summand:
            record = self._placed_summand(record, read_sum(expression))
        else:
            with suppress(NotARatio):  # Two denominators may be equal only as literals.
                record = replace(record, body=read_quotient(expression))
        coefficients = Record.coefficients(record)
        if isinstance(record, RowRecord):
            lower = placed(record.lower)
            upper = lower if record.is_equality else placed(record.upper)
            record = replace(record, lower=lower, upper=upper)
            coefficients += [lower] if record.is_equality else [lower, upper]
        known = self.extents.declared
        has_either_sign = any(
            known[id(variable)][0] < 0 < known[id(variable)][1] and is_fuzzy(coefficient)
            for form in record.body.forms
            for variable, coefficient in zip(form.variables, form.coefficients)
        )
        if not has_either_sign and repeated_leaf(coefficients) is None:
            return None
        return ExactEnds(record, ends, self.helpers, self.extents, self._enclosed, self.premises)

    def _placed_summand(self, record: ObjectiveRecord, terms: list[Quotient]) -> Record:
        """Each term is cut by itself, which is exact unless two of them share a quantity."""
        leaves = (
            {id(x): x for x in fuzzy_leaves(replace(record, body=t).coefficients())} for t in terms
        )
        leaf = repeated_leaf(leaf for own in leaves for leaf in own.values())
        if leaf is not None:
            self._enclosed(leaf, record)
        own = [each for each in self._reading.objectives if each.component is record.component]
        return replace(record, body=terms[own.index(record)]) if len(own) == len(terms) else record

    def _enclosed(self, leaf: Any, record: Record) -> None:
        name = str(leaf) if isinstance(leaf, Place) else f"'{leaf.name}'"
        reason = f"{name} occurs more than once in '{record.name}', within a product or quotient."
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
                        "zero, or use Cut() with the case 'best' or 'worst'."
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
