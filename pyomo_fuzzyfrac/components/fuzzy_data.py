"""Turns data as users hold it (tuples, text, arrays, frames) into fuzzy numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, Interval, Trapezoidal, Triangular, is_number

_SHAPES: dict[int, Any] = {2: Interval, 3: Triangular, 4: Trapezoidal}
_BRACKETED = re.compile(r"(?:Interval|Triangular|Trapezoidal)?\((.*)\)|\[(.*)\]", re.DOTALL)
_DECIMAL = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def to_fuzzy(entry: Any) -> FuzzyNumber:
    """The fuzzy number that one entry of a data set stands for."""
    if entry.__class__ is not tuple:
        if isinstance(entry, FuzzyNumber):
            return entry
        entry = _vertices(entry)
    if len(entry) == 1:
        return to_fuzzy(entry[0]) if not is_number(entry[0]) else Interval(entry[0], entry[0])
    if len(entry) not in _SHAPES:
        raise ModelError(
            f"{len(entry)} numbers were given. Give 1 (crisp), 2 (an interval), "
            "3 (a triangle) or 4 (a trapezoid)."
        )
    shape = _SHAPES[len(entry)]
    try:
        return shape(*entry)
    except ModelError:
        if not any(isinstance(vertex, str) for vertex in entry):
            raise
    return shape(*(_parse_number(v) if isinstance(v, str) else v for v in entry))


def _vertices(entry: Any) -> tuple[Any, ...]:
    if isinstance(entry, str):
        text = entry.strip()
        bracketed = _BRACKETED.fullmatch(text)
        if bracketed:
            text = (bracketed[1] or bracketed[2] or "").strip()
        separator = next((mark for mark in ";," if mark in text), None)
        return tuple(_parse_number(part) for part in text.split(separator) or [""])
    if entry is None or (is_number(entry) and math.isnan(entry)):
        raise ModelError("The entry is empty or NaN. Fill it in, or leave the index out.")
    if is_number(entry):
        return (entry,)
    if isinstance(entry, Iterable) and not isinstance(entry, (Mapping, set, frozenset)):
        return tuple(entry)
    raise ModelError(f"{entry!r} is not a fuzzy number, a number, or a tuple of 2 to 4 numbers.")


def _parse_number(text: str) -> float:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if not text:
        raise ModelError("A number is missing: the cell is empty. Fill it in.")
    # A leading zero is refused because "1,050" is more likely one number than two.
    if not _DECIMAL.fullmatch(text):
        raise ModelError(
            f"{text!r} is not a number. Write numbers with a decimal point and no "
            "thousands separator, as in '(1.5, 2, 1050)'."
        )
    return float(text)


def is_table(data: Any) -> bool:
    """Whether `data` is a pandas frame or series, told without importing pandas."""
    return hasattr(data, "iloc")


def entries_by_index(data: Any, index_set: Any) -> Iterable[tuple[Any, Any]] | None:
    """The (index, entry) pairs of a collection, or None if `data` is one entry for all indices."""
    if isinstance(data, Mapping):
        return data.items()
    if is_table(data):
        return _table_entries(data, index_set)
    if isinstance(data, (list, np.ndarray)):
        return zip(index_set, _entries_in_order(data, index_set))
    return None


def _table_entries(table: Any, index_set: Any) -> Iterable[tuple[Any, Any]]:
    if table.index.has_duplicates:
        label = table.index[table.index.duplicated()][0]
        raise ModelError(f"The index {label!r} occurs twice in the table. Keep one row for it.")
    cells = table.to_numpy(dtype=object).tolist()
    if table.ndim == 2 and index_set.dimen == table.index.nlevels + 1:
        # A matrix: the column labels are the last part of the index.
        return [
            ((row, column), cell)
            for row, line in zip(table.index, cells)
            for column, cell in zip(table.columns, line)
        ]
    return zip(table.index, cells)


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
