"""Turns data as users hold it (tuples, text, arrays, frames) into fuzzy numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from pyomo.core.base.param import Param
from pyomo.core.expr.numvalue import NumericValue

from pyomo_fuzzyfrac.components.dates import date_error, looks_like_date, refuse_times
from pyomo_fuzzyfrac.components.frames import TableReader, is_table
from pyomo_fuzzyfrac.components.text import Notation
from pyomo_fuzzyfrac.components.units import conversion_factor
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.evaluating import evaluate
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import (
    FuzzyNumber,
    Interval,
    Trapezoidal,
    Triangular,
    is_crisp,
    is_number,
)

_SHAPES: dict[int, Any] = {2: Interval, 3: Triangular, 4: Trapezoidal}
#: Iterating over these gives keys, or no order, so they are never a list of vertices.
_UNORDERED = (Mapping, set, frozenset, Param)


class EntryReader:
    """Reads the entries of one FuzzyParam. `warn` is told of data that may be misread."""

    def __init__(
        self,
        notation: Notation,
        warn: Callable[[str], None],
        units: Any = None,
        columns: tuple[Any, ...] | None = None,
    ) -> None:
        self._notation, self._warn, self._units, self._columns = notation, warn, units, columns

    def _tables(self) -> TableReader:
        return TableReader(self._columns, self._warn, self._numbers)

    def fuzzy(self, given: Any) -> FuzzyNumber:
        """The fuzzy number that one entry of a data set stands for."""
        entry = given
        if entry.__class__ is not tuple:
            if isinstance(entry, FuzzyNumber):
                return entry
            if isinstance(entry, NumericValue) or getattr(entry, "is_expression_type", bool)():
                return self._evaluated(entry)
            entry = self._vertices(entry)
        if len(entry) == 1:
            if not is_number(entry[0]):
                return self.fuzzy(entry[0])
            vertex = self._vertex(entry[0])
            return Interval(vertex, vertex)
        if len(entry) not in _SHAPES:
            raise ModelError(
                f"{len(entry)} numbers were given. Give 1 (crisp), 2 (an interval), "
                "3 (a triangle) or 4 (a trapezoid)."
            )
        other = self._notation.other_reading(given) if isinstance(given, str) else None
        try:
            number = _SHAPES[len(entry)](*map(self._vertex, entry))
        except ModelError as error:
            if looks_like_date(given):
                raise date_error(given) from None
            raise ModelError(f"{error} {given!r} may mean {other}." if other else error) from None
        if looks_like_date(given):
            other = "a date, into which Excel turns a range such as 10-12"
        if other:
            self._warn(
                f"{given!r} is read as {number}, but may mean {other}. If the range is meant, "
                "put it in brackets."
            )
        return number

    def _evaluated(self, entry: Any) -> FuzzyNumber:
        if entry.is_potentially_variable():
            raise ModelError(f"{entry} has variables in it. Give data alone.")
        number, factor = evaluate(entry), conversion_factor(entry, self._units)
        return number if factor == 1 else number * factor

    def _vertices(self, entry: Any) -> tuple[Any, ...]:
        if isinstance(entry, str):
            return self._written(entry)
        if entry is None or is_number(entry) or isinstance(entry, Decimal):
            return (self._vertex(entry),)
        if is_table(entry):
            return self._tables().row_entry(entry)
        refuse_times(entry)
        if getattr(entry, "ndim", 1) == 0:
            if isinstance(entry, np.ndarray):
                return (self._vertex(entry),)
        elif isinstance(entry, Iterable) and not isinstance(entry, _UNORDERED):
            return tuple(entry)
        raise ModelError(
            f"{entry!r} is not a fuzzy number, a number, or a tuple of 2 to 4 numbers."
        )

    def _written(self, text: str) -> tuple[float, ...]:
        try:
            return self._notation.vertices(text)
        except ModelError:
            if looks_like_date(text):
                raise date_error(text) from None
            raise

    def _numbers(self, cell: Any) -> tuple[Any, ...]:
        """The numbers in a cell, and none if it holds anything else."""
        try:
            if isinstance(cell, FuzzyNumber):
                return cell._ends(0.0)
            parts = (cell,) if isinstance(cell, NumericValue) else self._vertices(cell)
            return tuple(map(self._vertex, parts))
        except ModelError:
            return ()

    def _vertex(self, cell: Any) -> Any:
        if cell.__class__ not in (float, int):
            cell = cell[()] if isinstance(cell, np.ndarray) and not cell.ndim else cell
            refuse_times(cell)
            cell = float(cell) if isinstance(cell, Decimal) else cell
            if isinstance(cell, NumericValue):
                number = self._evaluated(cell)
                if not is_crisp(number):
                    raise ModelError(f"{cell} is fuzzy, and a vertex must be one number.")
                return number.cut(0).lower
        if isinstance(cell, str):
            numbers = self._written(cell)
            if len(numbers) > 1:
                if looks_like_date(cell):
                    raise date_error(cell)
                other = self._notation.other_reading(cell)
                raise ModelError(
                    f"{cell!r} is not one number." + f" It may mean {other}." * bool(other)
                )
            return numbers[0]
        if cell is None or (is_number(cell) and math.isnan(cell)):
            raise ModelError("A cell is empty or NaN. Fill it in, or leave the index out.")
        return cell

    def by_index(self, data: Any, index_set: Any) -> Iterable[tuple[Any, Any]] | None:
        """The (index, entry) pairs of a collection, or None if `data` is one entry for all."""
        if isinstance(data, Mapping) or (isinstance(data, Param) and data.is_indexed()):
            return data.items()
        if is_table(data):
            tables = self._tables()
            return None if tables.is_row(data) else tables.entries(data, index_set)
        if isinstance(data, list) or (isinstance(data, np.ndarray) and data.ndim):
            return zip(index_set, _entries_in_order(data, index_set))
        return None

    def has_columns(self, data: Any, is_indexed: bool) -> bool:
        """Whether `columns` can apply to `data`: a frame, or its rows, which a rule may give."""
        if is_table(data):
            return data.ndim > 1 or not is_indexed or self._tables().is_row(data)
        if isinstance(data, (Mapping, list)):
            return any(map(is_table, data.values() if isinstance(data, Mapping) else data))
        return callable(data) and not isinstance(data, (NumericValue, FuzzyLeaf, Param))


def _entries_in_order(data: Any, index_set: Any) -> list[Any]:
    sizes = tuple(len(factor) for factor in index_set.subsets())
    if len(sizes) > 1 or not isinstance(data, list):
        refuse_times(data)
    if len(sizes) > 1:
        array = np.asarray(data, dtype=object) if isinstance(data, list) else data
        if array.shape[: len(sizes)] == sizes:
            data = array.reshape(len(index_set), *array.shape[len(sizes) :])
    if len(data) != len(index_set):
        raise ModelError(
            f"{len(data)} entries were given for {len(index_set)} indices. Give one entry per "
            "index in the set's order, or a tuple for one fuzzy number at every index."
        )
    return data if isinstance(data, list) else data.tolist()
