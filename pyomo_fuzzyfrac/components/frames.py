"""Reads the entries of a pandas frame or series, without importing pandas."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.components.columns import (
    guessed_places,
    has_rival,
    is_plain,
    looks_like_label,
    may_descend,
    named_places,
    names_vertex,
)
from pyomo_fuzzyfrac.components.sheets import Sheet, cells_of, is_unnamed
from pyomo_fuzzyfrac.errors import ModelError

_SHAPES = {1: "the entries", 2: "an interval", 3: "a triangle", 4: "a trapezoid"}


def is_table(data: Any) -> bool:
    """Whether `data` is a pandas frame or series."""
    return hasattr(data, "iloc")


@dataclass(frozen=True)
class TableReader:
    """Takes the vertices from `columns`, or else from those that it finds."""

    columns: tuple[Any, ...] | None
    warn: Callable[[str], None]
    #: The numbers in a cell, and none if it holds anything else.
    numbers: Callable[[Any], tuple[Any, ...]]

    def is_row(self, table: Any) -> bool:
        """Whether `table` is one row of a frame, with `columns` among its labels."""
        return table.ndim == 1 and any(name in table.index for name in self.columns or ())

    def row_entry(self, row: Any) -> tuple[Any, ...]:
        """The vertices in a series that stands for one entry."""
        if row.ndim > 1:
            raise ModelError("A frame was given for one entry. Give one row, as frame.loc[label].")
        names, cells = list(row.index), cells_of(row)
        if self.columns:
            places = named_places(names, self.columns)
            return self._picked(names, [cells], places)[0]
        places = list(range(len(names)))
        is_named = len(names) in _SHAPES and all(isinstance(name, str) for name in names)
        if is_named and not is_plain(names, places):
            self.warn(_guess(names, places))
        return tuple(cells)

    def entries(self, table: Any, index_set: Any) -> Iterable[tuple[Any, Any]]:
        """The (index, entry) pairs."""
        is_matrix = table.ndim > 1 and index_set.dimen == table.index.nlevels + 1

        def is_known(label: Any) -> bool:
            indices = ((label, name) for name in table.columns) if is_matrix else [label]
            return any(index in index_set for index in indices)

        sheet = Sheet.of(table, is_known, lambda cell: len(self.numbers(cell)))
        if table.ndim > 1:
            sheet.refuse_title()
            sheet.refuse_unsplit()
        if is_matrix:
            return self._matrix_entries(sheet)
        places, doubts = ([0], []) if table.ndim == 1 else self._places(sheet)
        sheet.refuse_units(places)
        sheet.refuse_bad_labels()
        if sheet.has_totals(places):
            doubts.append(
                f"the last row, {sheet.labels[-1]!r}, is the sum of the others, and is read as an "
                "entry. Drop it with skipfooter=1, or if it is meant, give it another label."
            )
        if doubts:
            self.warn(" Also, ".join(doubts))
        if table.ndim == 1:
            return zip(sheet.labels, (line[0] for line in sheet.cells))
        return zip(sheet.labels, self._picked(sheet.names, sheet.cells, places))

    def _matrix_entries(self, sheet: Sheet) -> list[tuple[Any, Any]]:
        """One entry for each cell: the column labels are the last part of the index."""
        if self.columns:
            raise ModelError(
                "With columns=, each row is one entry, and the frame's index has one level too "
                "few for that. Make all the columns of labels its index (see set_index)."
            )
        sheet.drop_empty_columns(lambda _: True)
        sheet.refuse_units(range(len(sheet.names)))
        sheet.refuse_bad_labels()
        return [
            ((row, column), cell)
            for row, line in zip(sheet.labels, sheet.cells)
            for column, cell in zip(sheet.names, line)
        ]

    def _places(self, sheet: Sheet) -> tuple[list[int], list[str]]:
        """The places of the vertices' columns, and the doubts about them."""
        if self.columns:
            places = named_places(sheet.names, self.columns)
            return places, _shuffled_labels(sheet, places)
        choices = sum(not is_unnamed(name) for name in sheet.names)
        sheet.drop_empty_columns(names_vertex)
        names, cells = sheet.names, sheet.cells
        places = guessed_places(names, cells)
        if len(places) not in _SHAPES:
            raise ModelError(
                f"The columns {[names[place] for place in places]} are too many for one fuzzy "
                "number. List those that are meant in columns=, from low to high."
            )
        labels = [place for place in range(len(names)) if _is_copy(sheet, place)]

        def is_rivalled() -> bool:
            others = [k for k in range(len(names)) if k in places or k not in labels]
            lines = [[line[k] for k in others] for line in cells]
            ends = [others.index(place) for place in places]
            return has_rival([names[k] for k in others], lines, ends, sheet.size)

        is_sure = is_plain(names, places) and not (len(places) == 2 and is_rivalled())
        doubts = []
        if not is_sure or len(names) == 1 < choices:
            doubts.append(_guess(names, places))
            doubts += [
                f"the column {names[place]!r} looks like a label, and is read as a vertex."
                for place in places
                if place in labels or looks_like_label(names[place])
            ][:1]
        return places, doubts + _shuffled_labels(sheet, places)

    def _picked(
        self, names: list[Any], cells: list[list[Any]], places: list[int]
    ) -> list[tuple[Any, ...]]:
        entries = [tuple(line[place] for place in places) for line in cells]
        if may_descend(names[place] for place in places):
            ends = ((e, self.numbers(e[0]), self.numbers(e[-1])) for e in entries)
            entries = [e[::-1] if len(a) == len(b) == 1 and a > b else e for e, a, b in ends]
        return entries


def _guess(names: list[Any], places: list[int]) -> str:
    taken = [names[place] for place in places]
    others = [name for place, name in enumerate(names) if place not in places]
    return (
        f"the columns {taken} are read as {_SHAPES[len(taken)]}"
        + f", and {others} left out" * bool(others)
        + f". That is a guess. Give columns={taken} if it is right, or else list those that are "
        "meant, from low to high."
        + " If a title stands above the header, read the file with skiprows=."
        * any(map(is_unnamed, taken))
    )


def _is_copy(sheet: Sheet, place: int) -> bool:
    column = [line[place] for line in sheet.cells]
    is_scalar = not any(getattr(cell, "ndim", 0) for cell in column)
    return is_scalar and column == sheet.labels and (len(column) > 1 or place == 0)


def _shuffled_labels(sheet: Sheet, places: list[int]) -> list[str]:
    labels = list(map(str, sheet.labels))
    ordered, doubts = sorted(labels), []
    for place, name in enumerate(sheet.names):
        column = labels if place in places else [str(line[place]) for line in sheet.cells]
        if column != labels and sorted(column) == ordered:
            doubts.append(
                f"rows are matched by the frame's index, and the column {name!r} has the same "
                f"labels in another order. If those are meant, use set_index({name!r})."
            )
    return doubts
