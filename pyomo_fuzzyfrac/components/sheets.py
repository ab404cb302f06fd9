"""A pandas table as plain lists, and the faults of layout that a saved sheet can have."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.components.columns import names_vertex
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number

_TOTAL = re.compile(r"\b(totals?|sum)\b", re.IGNORECASE)
_UNNAMED = re.compile(r"\s*(\.\d+)?|Unnamed: \d+(_level_\d+)?")


def is_blank(cell: Any) -> bool:
    """Whether a cell or a label is empty."""
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, float) and cell != cell)


def cells_of(table: Any) -> list[Any]:
    """The cells of a frame by row, or those of a series, with None for each kind of missing."""
    return table.astype(object).where(table.notna(), None).to_numpy(dtype=object).tolist()


@dataclass
class Sheet:
    """A frame or series without the rows and columns that are wholly empty."""

    names: list[Any]
    index_names: list[Any]
    labels: list[Any]
    cells: list[list[Any]]
    #: Whether a row's label belongs to the index set.
    is_known: Callable[[Any], bool]
    #: How many numbers a cell holds.
    size: Callable[[Any], int]

    @classmethod
    def of(cls, table: Any, is_known: Callable[[Any], bool], size: Callable[[Any], int]) -> Sheet:
        """The sheet of a frame, or of a series as its one column."""
        frame = table.to_frame() if table.ndim == 1 else table
        levels = cells_of(frame.index.to_frame(index=False))
        is_numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
        rows = [
            (label, line)
            for label, parts, line in zip(frame.index, levels, cells_of(frame))
            if not all(map(is_blank, line))
            or not (all(map(is_blank, parts)) or (is_numbered and not is_known(label)))
        ]
        if len(rows) < len(frame):
            rows = [(_whole(label), line) for label, line in rows]
        labels = [_matched(label, is_known) for label, _ in rows]
        cells = [line for _, line in rows]
        return cls(list(frame.columns), list(frame.index.names), labels, cells, is_known, size)

    def drop_empty_columns(self, keeps: Callable[[Any], bool]) -> None:
        """Drop the columns without a cell, but for those whose name `keeps` accepts."""
        kept = [
            place
            for place, name in enumerate(self.names)
            if not all(is_blank(line[place]) for line in self.cells)
            or (not is_unnamed(name) and keeps(name))
        ]
        if kept and self.cells:
            self.names = [self.names[place] for place in kept]
            self.cells = [[line[place] for place in kept] for line in self.cells]

    def refuse_title(self) -> None:
        """Raise if the header stands in a row, because a line above was taken for it."""
        names = [*self.index_names, *self.names]
        named = [name for name in names if not is_unnamed(name)]
        is_sparse = len(named) <= max(1, len(names) // 2) and len(names) > 2
        is_bare = all(map(is_unnamed, self.names)) and None not in self.names
        for label, line in zip(self.labels, self.cells):
            words = [cell for cell in (*_parts(label), *line) if self._is_text(cell)]
            if any(map(self.size, line)):
                # A header of years holds numbers, so only its label gives it away.
                if not is_bare or self.is_known(label) or not self._is_text(label):
                    return
            elif not (
                sum(map(names_vertex, words)) > 1 > sum(map(names_vertex, named))
                or (is_sparse and len(words) > len(named) and any(map(self._is_text, line)))
            ):
                continue
            above = f"the title {named[0]!r}" if named else "an empty row"
            raise ModelError(
                f"The header seems to be the row {[*_parts(label), *line]}, and {above} above it "
                "was read in its place. Read the file with skiprows= the number of lines above "
                "the header."
            )

    def refuse_unsplit(self) -> None:
        """Raise if each line of the file was read as one cell."""
        headers = [str(name) for name in (*self.index_names, *self.names) if name is not None]
        marks = [mark for header in headers for mark in ";\t|," if mark in header]
        if not self.names or (len(headers) == 1 and marks):
            advice = f"sep={marks[0]!r}" if marks else "the file's separator as sep="
            raise ModelError(
                f"The table has no columns but {' '.join(headers)!r}, so it was read with the "
                f"wrong separator. Read it with {advice}, and with skiprows= if that is a title."
            )

    def refuse_units(self, places: Iterable[int]) -> None:
        """Raise if the first row holds text where the rows under it hold numbers."""
        places = list(places)
        first = [line[k] for line in self.cells[:1] for k in places if not is_blank(line[k])]
        if not first or not all(map(self._is_text, first)):
            return
        label = self.labels[0]
        are_words = len(first) > 1 and not any(re.search(r"\d", cell) for cell in first)
        has_numbers = any(self.size(line[k]) for line in self.cells[1:] for k in places)
        if has_numbers and (are_words or _lacks_part(label) or not self.is_known(label)):
            raise ModelError(
                f"The first row, {label!r}, holds {first} in place of numbers. If it is a row of "
                "units under the header, read the file with skiprows=[1], the number of its line "
                "from 0."
            )

    def refuse_bad_labels(self) -> None:
        """Raise for a row without a label, and for a label that occurs twice."""
        seen = set()
        for label, line in zip(self.labels, self.cells):
            if _lacks_part(label) and (label in seen or not self.is_known(label)):
                raise ModelError(
                    f"The row {[*_parts(label), *line]} lacks a label. Fill it in, also under a "
                    "merged cell, or drop the row. If pandas took a label such as 'NA' for "
                    "missing, read the file with keep_default_na=False."
                )
            if label in seen:
                raise ModelError(
                    f"The index {label!r} occurs twice in the table. Keep one row for it."
                )
            seen.add(label)

    def has_totals(self, places: Iterable[int]) -> bool:
        """Whether the last row is named as a total, and is the sum of those above it."""
        if len(self.labels) < 3 or not _TOTAL.search(str(self.labels[-1])):
            return False
        columns = ([line[place] for line in self.cells] for place in places)
        return all(
            all(map(is_number, column)) and math.isclose(sum(column[:-1]), column[-1])
            for column in columns
        )

    def _is_text(self, cell: Any) -> bool:
        return isinstance(cell, str) and not is_blank(cell) and not self.size(cell)


def is_unnamed(name: Any) -> bool:
    """Whether a column had no header in the file."""
    return all(part is None or _UNNAMED.fullmatch(str(part)) for part in _parts(name))


def _parts(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _lacks_part(label: Any) -> bool:
    return any(map(is_blank, _parts(label)))


def _matched(label: Any, is_known: Callable[[Any], bool]) -> Any:
    """The label without its outer spaces, if only that is in the index set."""
    parts = tuple(part.strip() if isinstance(part, str) else part for part in _parts(label))
    trimmed = parts if isinstance(label, tuple) else parts[0]
    is_padded = any(isinstance(a, str) and a != b for a, b in zip(parts, _parts(label)))
    return trimmed if is_padded and not is_known(label) and is_known(trimmed) else label


def _whole(label: Any) -> Any:
    """One empty row makes pandas read the labels 1, 2 as 1.0, 2.0."""
    if isinstance(label, tuple):
        return tuple(map(_whole, label))
    return int(label) if isinstance(label, float) and label.is_integer() else label
