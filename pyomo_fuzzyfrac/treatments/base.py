"""What every treatment does: it maps a reading to one with crisp coefficients."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, ClassVar

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.reading.affine import Quotient, equals
from pyomo_fuzzyfrac.reading.records import (
    ObjectiveRecord,
    Reading,
    Record,
    RowRecord,
)
from pyomo_fuzzyfrac.treatments.cutter import Cutter


class Treatment(ABC):
    """A way to make fuzzy coefficients crisp."""

    #: Whether a fuzzy number may stand in an expression that is not linear.
    _takes_any_expression: ClassVar[bool] = False

    @abstractmethod
    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        """What takes the place of a fuzzy objective."""

    @abstractmethod
    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        """What takes the place of a fuzzy constraint."""

    @abstractmethod
    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        """What takes the place of a variable's fuzzy bounds."""

    def _for(self, component: Any) -> Treatment:
        """The treatment that a component gets."""
        return self

    def _apply(self, reading: Reading) -> Reading:
        """The crisp reading. A record without fuzzy numbers is passed on as the same object."""
        bounds = {
            key: (variable, *self._for(variable)._bounds(lower, upper))
            for key, (variable, lower, upper) in reading.bounds.items()
        }
        for record in reading.fuzzy_records if reading.obstacle else ():
            if record.terms and not (own := self._for(record.component))._takes_any_expression:
                raise ModelError(
                    f"'{record.name}' has fuzzy numbers and is neither linear nor a ratio of "
                    f"linear forms, so {type(own).__name__} cannot find its ends. Give it Rank(), "
                    "through 'fuzzyfrac.rank' or the coefficients of 'fuzzyfrac.defuzzify'."
                )
        cutter, fuzzy = Cutter(reading, bounds), set(reading.fuzzy_records)
        for variable, lower, upper in cutter.placing.bounds().values():
            self._for(variable)._note_bounds(variable, (lower, upper), cutter)
        for record in reading.fuzzy_records:
            self._for(record.component)._note_use(record, cutter)
        objectives = [
            new
            for old in reading.objectives
            for new in (
                self._for(old.component)._objectives(old, cutter) if old in fuzzy else [old]
            )
        ]
        rows, carried = (
            [
                new
                for old in group
                for new in (self._for(old.component)._rows(old, cutter) if old in fuzzy else [old])
            ]
            for group in (reading.rows, reading.carried)
        )
        crisp = replace(reading, objectives=objectives, rows=rows, carried=carried, bounds=bounds)
        return cutter.finished(crisp)

    def _note_use(self, record: Record, cutter: Cutter) -> None:
        """Tell the cutter of the quantities that stand for one value throughout the model."""
        return

    def _note_bounds(self, variable: Any, sides: tuple[Any, Any], cutter: Cutter) -> None:
        """The same for a variable's placed bounds."""
        return


def with_bounds(row: RowRecord, pick: Callable[[Any], Any], **changes: Any) -> RowRecord:
    """The row with `pick` applied to its bounds, of which an equality has one."""
    lower = pick(row.lower)
    return replace(row, lower=lower, upper=lower if row.is_equality else pick(row.upper), **changes)


def constant_on_the_right(row: RowRecord) -> RowRecord:
    """The row as ã·x ≤ b̃, so that how it was spelled makes no difference."""
    body = row.quotient
    if body.denominator is None:
        constant, body = body.numerator.constant, Quotient(replace(body.numerator, constant=0))
    else:
        constant, body = body.offset, replace(body, offset=0)
    if equals(constant, 0):
        return row
    return with_bounds(row, lambda b: None if b is None else b - constant, body=body)
