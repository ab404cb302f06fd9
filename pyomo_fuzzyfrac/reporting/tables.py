"""Tables as text, as HTML and as pandas frames."""

from __future__ import annotations

import html
import importlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.tolerances import ACCUMULATED, NOISE

#: Larger tables are printed with their middle left out.
_MOST_ROWS, _MOST_COLUMNS = 40, 10


def optional_import(module: str, extra: str) -> Any:
    """A module that only an extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f"This needs {package}. Install it with: pip install {package} "
            f"(it is the extra '{extra}' of pyomo_fuzzyfrac)."
        ) from error


def formatted(cell: Any, digits: int = 6) -> str:
    """A cell as text: a number to so many digits, a large one in full, and a dash for nothing."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "-"
    if not isinstance(cell, float):
        return str(cell)
    whole = len(f"{abs(cell):.0f}")
    if not 4 < whole <= 15:
        return f"{cell + 0.0:.{digits}g}"
    return f"{cell:,.{max(whole, digits)}g}"


def denoised(cells: Sequence[Any]) -> list[Any]:
    """Cells in one unit, with 0 for those that are only rounding beside the others."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)]
    noise = min(ACCUMULATED * max(sizes, default=0), NOISE)
    return [0.0 if isinstance(cell, float) and abs(cell) <= noise else cell for cell in cells]


@dataclass(frozen=True)
class Table:
    """Rows under column names. The first column names the rows."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    #: Whether each column has one unit. Then its noise is zero, and close values get more digits.
    has_units: bool = False

    def without_empty_columns(self) -> Table:
        """The table without the columns in which no row has a value."""
        kept = [k for k in range(len(self.columns)) if any(r[k] is not None for r in self.rows)]
        return Table([self.columns[k] for k in kept], [[r[k] for k in kept] for r in self.rows])

    def _cells(self) -> list[list[str]]:
        """The header and the rows as text."""
        rows = _shortened(self.rows, _MOST_ROWS, ["..."] * len(self.columns))
        columns = (_told_apart(c) if self.has_units else map(formatted, c) for c in zip(*rows))
        return [_shortened(line, _MOST_COLUMNS, "...") for line in (self.columns, *zip(*columns))]

    def text(self) -> str:
        """The table in aligned columns."""
        lines = self._cells()
        widths = [max(map(len, column)) for column in zip(*lines)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join(
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip()
            for line in lines
        )

    def html(self) -> str:
        """The table for a notebook."""

        def line(tag: str, cells: Sequence[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{_plain(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *rows = self._cells()
        body = "".join(line("td", cells) for cells in rows)
        return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"

    def frame(self) -> Any:
        """The table as a pandas frame, indexed by its first column."""
        pandas = optional_import("pandas", "pandas")
        index = pandas.Index([row[0] for row in self.rows], name=self.columns[0])
        cells = [[math.nan if cell is None else cell for cell in row[1:]] for row in self.rows]
        return pandas.DataFrame(cells, index=index, columns=list(self.columns[1:]))


def _shortened(items: Sequence[Any], most: int, gap: Any) -> list[Any]:
    half = most // 2
    return list(items) if len(items) <= most else [*items[:half], gap, *items[-half:]]


def _told_apart(column: Sequence[Any]) -> list[str]:
    """With six digits, or more where those make different values look the same."""
    cells = denoised(column)
    distinct = len({formatted(cell, 11) for cell in cells})
    for digits in range(6, 12):
        texts = [formatted(cell, digits) for cell in cells]
        if len(set(texts)) == distinct:
            break
    return texts


def _plain(text: str) -> str:
    # A dollar sign in an element of its own cannot pair up with another to start a formula.
    return html.escape(text).replace("$", "<span>$</span>")


class Report:
    """Something that prints as lines of text and tables, in a terminal and in a notebook."""

    def _parts(self) -> list[str | Table]:
        raise NotImplementedError

    def _shown(self) -> list[str | Table]:
        return [part for part in self._parts() if (part.rows if isinstance(part, Table) else part)]

    def __repr__(self) -> str:
        return "\n\n".join(p.text() if isinstance(p, Table) else p for p in self._shown())

    def _repr_html_(self) -> str:
        parts = (
            part.html()
            if isinstance(part, Table)
            else f"<p>{_plain(part)}</p>".replace("\n", "<br>")
            for part in self._shown()
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 solve" or "3 solves"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
