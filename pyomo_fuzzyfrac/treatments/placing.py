"""Gives each literal of a model its place, so that the same place is one quantity throughout."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from pyomo_fuzzyfrac.reading.coefficients import is_fuzzy
from pyomo_fuzzyfrac.reading.expressions import NotARatio, read_quotient, read_sum
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, Reading, Record, RowRecord
from pyomo_fuzzyfrac.treatments.quantities import placer

_Record = TypeVar("_Record", bound=Record)


class Placing:
    """The records of one reading, each with a Place for every literal."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._place = reading, placer()
        self._known: dict[Record, Any] = {}

    def __call__(self, record: _Record) -> _Record:
        if record not in self._known:
            self._known[record] = self._placed(record)
        return self._known[record]

    def _placed(self, record: Record) -> Record:
        expression, body = self._place(record.expression), record.body
        if isinstance(record, ObjectiveRecord) and record.is_summand:
            own = [each for each in self._reading.objectives if each.component is record.component]
            terms = read_sum(expression)
            body = terms[own.index(record)] if len(own) == len(terms) else body
        else:
            with suppress(NotARatio):  # Two denominators may be equal only as literals.
                body = read_quotient(expression)
        record = replace(record, body=body, expression=expression)
        if not isinstance(record, RowRecord):
            return record
        lower = self._place(record.lower)
        upper = lower if record.is_equality else self._place(record.upper)
        return replace(record, lower=lower, upper=upper)

    def bounds(self) -> dict[int, tuple[Any, Any, Any]]:
        """The reading's bounds, likewise."""
        return {
            key: (variable, *(self._place(side) if is_fuzzy(side) else side for side in sides))
            for key, (variable, *sides) in self._reading.bounds.items()
        }

    def reading(self) -> Reading:
        """The whole reading."""
        reading, fuzzy = self._reading, set(self._reading.fuzzy_records)
        return replace(
            reading,
            objectives=[self(each) if each in fuzzy else each for each in reading.objectives],
            rows=[self(each) if each in fuzzy else each for each in reading.rows],
            bounds=self.bounds(),
        )
