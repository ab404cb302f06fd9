"""Turns data as users hold it (tuples, text, arrays, frames) into fuzzy numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from pyomo.core.base.param import Param
from pyomo.core.expr.numvalue import NumericValue

from pyomo_fuzzyfrac.components.frames import is_table, table_entries
from pyomo_fuzzyfrac.components.text import Notation
from pyomo_fuzzyfrac.components.units import conversion_factor
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.evaluating import evaluate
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

    def __init__(self, notation: Notation, warn: Callable[[str], None], units: Any = None) -> None:
        self._notation, self._warn, self._units = notation, warn, units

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
            return Interval(entry[0], entry[0]) if is_number(entry[0]) else self.fuzzy(entry[0])
        if len(entry) not in _SHAPES:
            raise ModelError(
                f"{len(entry)} numbers were given. Give 1 (crisp), 2 (an interval), "
                "3 (a triangle) or 4 (a trapezoid)."
            )
        other = self._notation.other_reading(given) if isinstance(given, str) else None
        try:
            number = _SHAPES[len(entry)](*map(self._vertex, entry))
        except ModelError as error:
            raise ModelError(f"{error} {given!r} may mean {other}." if other else error) from None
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
            return self._notation.vertices(entry)
        if (
            entry is None
            or is_number(entry)
            or isinstance(entry, Decimal)
            or getattr(entry, "ndim", 1) == 0
        ):
            return (self._vertex(entry),)
        if isinstance(entry, Iterable) and not isinstance(entry, _UNORDERED):
            return tuple(entry)
        raise ModelError(
            f"{entry!r} is not a fuzzy number, a number, or a tuple of 2 to 4 numbers."
        )

    def _vertex(self, cell: Any) -> Any:
        if cell.__class__ not in (float, int):
            cell = cell.item() if isinstance(cell, np.ndarray) and not cell.ndim else cell
            cell = float(cell) if isinstance(cell, Decimal) else cell
            if isinstance(cell, NumericValue):
                number = self._evaluated(cell)
                if not is_crisp(number):
                    raise ModelError(f"{cell} is fuzzy, and a vertex must be one number.")
                return number.cut(0).lower
        if isinstance(cell, str):
            numbers = self._notation.vertices(cell)
            if len(numbers) > 1:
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
            return table_entries(
                data, index_set, self._warn, lambda cell: cell and self._vertex(cell)
            )
        if isinstance(data, list) or (isinstance(data, np.ndarray) and data.ndim):
            return zip(index_set, _entries_in_order(data, index_set))
        return None


def _entries_in_order(data: Any, index_set: Any) -> list[Any]:
    sizes = tuple(len(factor) for factor in index_set.subsets())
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
