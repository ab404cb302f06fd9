"""Linear rows, one by one and as a matrix."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Indices, Mask, Vector


@dataclass(eq=False, slots=True)
class Row:
    """lower ≤ form ≤ upper."""

    form: Form
    lower: float = 0.0
    upper: float = math.inf
    #: For a row in integers, a difference in its value that matters. Zero if that is not known.
    resolution: float = 0.0


class Matrix:
    """Rows in coordinate form, with their constants moved into their bounds.

    Entry k is `coefficients[k]` × x[`columns[k]`], in the row `owners[k]`.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        self.count = len(rows)
        forms = [row.form for row in rows] or [Form()]
        self.columns: Indices = np.concatenate([form.columns for form in forms])
        self.coefficients: Vector = np.concatenate([form.coefficients for form in forms])
        self.owners = np.repeat(np.arange(len(forms)), [form.columns.size for form in forms])
        self.lower = np.array([row.lower - row.form.constant for row in rows], dtype=float)
        self.upper = np.array([row.upper - row.form.constant for row in rows], dtype=float)

    @property
    def extents(self) -> Iterator[tuple[int, int]]:
        """Where each row's entries begin and end."""
        return pairwise(np.searchsorted(self.owners, np.arange(self.count + 1)).tolist())

    def row_sums(self, entries: Vector) -> Vector:
        """Each row's sum of a value per entry."""
        return np.bincount(self.owners, entries, minlength=self.count).astype(float)

    def uses(self, variables: Mask) -> Mask:
        """Whether each row has a term in any of these variables."""
        return self.row_sums(variables[self.columns].astype(float)) > 0

    def at(self, known: Mask, x: Vector) -> Matrix:
        """The rows with the `known` variables moved into their sides, at their values in `x`.

        A row that has no others stays as it is.
        """
        is_known = known[self.columns]
        if not is_known.any():
            return self
        is_known &= self.uses(~known)[self.owners]
        given = self.row_sums(self.coefficients * np.where(is_known, x[self.columns], 0.0))
        rest = copy(self)
        rest.lower, rest.upper = self.lower - given, self.upper - given
        rest.columns, rest.owners = self.columns[~is_known], self.owners[~is_known]
        rest.coefficients = self.coefficients[~is_known]
        return rest

    def term_range(self, scale: Vector, counted: Mask | None = None) -> tuple[Vector, Vector]:
        """Each row's smallest and largest term at the size `scale`. Zero for an empty row."""
        kept = slice(None) if counted is None else counted[self.columns]
        sizes = np.abs(self.coefficients[kept]) * scale[self.columns[kept]]
        smallest, largest = np.full(self.count, np.inf), np.zeros(self.count)
        np.minimum.at(smallest, self.owners[kept], sizes)
        np.maximum.at(largest, self.owners[kept], sizes)
        return np.minimum(smallest, largest), largest


def surpluses(row: Row) -> Iterator[Form]:
    """For each side of the row, the form that must not be negative."""
    if math.isfinite(row.lower):
        yield row.form - row.lower
    if math.isfinite(row.upper):
        yield -row.form + row.upper


def receding(rows: Sequence[Row]) -> list[Row]:
    """The rows that a direction must meet to keep the given ones for ever."""
    return [
        Row(row.form.without_constant(), *(s if math.isinf(s) else 0.0 for s in sides))
        for row in rows
        for sides in [(row.lower, row.upper)]
    ]
