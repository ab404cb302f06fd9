"""Reads the entries of a pandas frame or series, without importing pandas."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number

#: The names of the columns for each vertex, in lower case and without spaces.
_NAMES = {
    "low": "low lower lowest min minimum lowerbound lb pessimistic",
    "core low": "corelow corelower modelow modelower lowmode lowermode mode1",
    "mode": "mode modal mostlikely likely mostpossible mostprobable",
    "core high": "corehigh coreupper modehigh modeupper highmode uppermode mode2",
    "high": "high higher highest upper max maximum upperbound ub optimistic",
}
_VERTEX = {name: vertex for vertex, names in _NAMES.items() for name in names.split()}
_LABEL = re.compile(r"(.*[ _])?id|index|no\.?|nr\.?|unnamed: \d+", re.IGNORECASE)


def is_table(data: Any) -> bool:
    """Whether `data` is a pandas frame or series."""
    return hasattr(data, "iloc")


def table_entries(
    table: Any, index_set: Any, warn: Callable[[str], None], number: Callable[[Any], Any]
) -> Iterable[tuple[Any, Any]]:
    """The (index, entry) pairs. `number` reads a cell that holds one number."""
    if table.index.has_duplicates:
        label = table.index[table.index.duplicated()][0]
        raise ModelError(f"The index {label!r} occurs twice in the table. Keep one row for it.")
    cells = table.astype(object).where(table.notna(), None).to_numpy(dtype=object).tolist()
    if table.ndim == 1:
        return zip(table.index, cells)
    _refuse_unsplit(table)
    if index_set.dimen == table.index.nlevels + 1:
        # A matrix: the column labels are the last part of the index.
        return [
            ((row, column), cell)
            for row, line in zip(table.index, cells)
            for column, cell in zip(table.columns, line)
        ]
    places = _vertex_columns(table, cells)
    _warn_of_labels(table, places, warn)
    if places is None:
        return zip(table.index, cells)
    entries = [[line[place] for place in places] for line in cells]
    if {"pessimistic", "optimistic"} <= {word for p in places for word in _words(table.columns[p])}:
        # For a cost, the pessimistic value is the higher one.
        ends = ((entry, number(entry[0]), number(entry[-1])) for entry in entries)
        entries = [e[::-1] if is_number(a) and is_number(b) and a > b else e for e, a, b in ends]
    return zip(table.index, entries)


def _words(column: Any) -> list[str]:
    return re.findall("[a-z0-9]+", str(column).lower())


def _refuse_unsplit(table: Any) -> None:
    headers = [str(name) for name in (*table.index.names, *table.columns) if name is not None]
    marks = [mark for header in headers for mark in ";\t|," if mark in header]
    if not len(table.columns) or (len(headers) == 1 and marks):
        advice = f"sep={marks[0]!r}" if marks else "the file's separator as sep="
        raise ModelError(
            f"The table has no columns but {' '.join(headers)!r}, so it was read with the wrong "
            f"separator. Read it with {advice}."
        )


def _vertex_columns(table: Any, cells: list[list[Any]]) -> list[int] | None:
    """The places of the vertices' columns, if their names tell."""
    names = [re.sub(r"\(.*\)|\[.*\]|\.\d+$", "", str(column)) for column in table.columns]
    found: dict[str, list[int]] = {}
    # A name such as "demand_low" counts only where no column has a plain one.
    for parts in (lambda w: ["".join(w)], lambda w: ["".join(w[1:]), "".join(w[:-1]), *w[-1:]]):
        for place, name in enumerate(names):
            vertex = next(filter(None, map(_VERTEX.get, parts(_words(name)))), None)
            if vertex:
                found.setdefault(vertex, []).append(place)
        if {"low", "high"} <= found.keys():
            break
        found = {}
    else:
        return None
    for places in found.values():
        if len(places) > 1:
            twins = " and ".join(repr(table.columns[place]) for place in places)
            raise ModelError(f"The columns {twins} stand for the same vertex. Keep one of them.")
    places = [found[vertex][0] for vertex in _NAMES if vertex in found]
    if len(places) > 2:
        return places

    def lies_between(place: int) -> bool:
        lines = [[line[k] for k in (places[0], place, places[1])] for line in cells]
        return all(all(map(is_number, v)) and min(v[::2]) <= v[1] <= max(v[::2]) for v in lines)

    # What stands and lies between the two ends is a vertex under a name of the user's own.
    step = 1 if places[0] < places[1] else -1
    inner = [place for place in range(places[0] + step, places[1], step) if lies_between(place)]
    return [places[0], *inner, places[1]]


def _warn_of_labels(table: Any, vertices: list[int] | None, warn: Callable[[str], None]) -> None:
    index = table.index.tolist()
    for place, name in enumerate(table.columns):
        column = table.iloc[:, place].tolist()
        is_copy = column == index and (len(index) > 1 or place == 0)
        is_ignored = vertices is not None and place not in vertices
        if vertices is None and len(table.columns) > 1 and (is_copy or _LABEL.fullmatch(str(name))):
            warn(
                f"the column {name!r} looks like a label, and is read as a vertex. Make it the "
                "index, drop it, or name the other columns low, mode and high."
            )
        elif is_ignored and not is_copy and sorted(map(str, column)) == sorted(map(str, index)):
            warn(
                f"rows are matched by the frame's index, and the column {name!r} has the same "
                f"labels in another order. If those are meant, use set_index({name!r})."
            )
