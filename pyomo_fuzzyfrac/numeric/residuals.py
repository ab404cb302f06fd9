"""Measures rows as a solver does, against the typical size of their terms.

That serves to polish a point, and for the rows that a search adds. What decides whether a plan
meets the user's constraints is in `feasibility.py`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Mask, Vector
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row
from pyomo_fuzzyfrac.tolerances import FEASIBLE, INTEGER_SHARE, TINY


class Residuals:
    """How far a point is from each side of some rows."""

    def __init__(self, rows: Sequence[Row], matrix: Matrix, integer: Mask, scale: Vector) -> None:
        self._matrix = matrix
        smallest, largest = matrix.term_range(scale, ~integer)
        self._floor = np.minimum(np.sqrt(smallest) * np.sqrt(largest), 10 * smallest)
        # Integer terms have no solver noise, so they are allowed no more than rounding.
        self._share = np.where(integer, INTEGER_SHARE, 1.0)[matrix.columns]
        self._cancelled = [(k, row.form) for k, row in enumerate(rows) if row.form.cancelled]

    def overshoot(self, x: Vector) -> tuple[Vector, Vector, Vector]:
        """Each row's distance below its lower and above its upper bound, and its size."""
        matrix = self._matrix
        terms = matrix.coefficients * x[matrix.columns]
        activity = matrix.row_sums(terms)
        size = matrix.row_sums(np.abs(terms) * self._share) + self._floor
        for index, form in self._cancelled:
            size[index] += form.rounding(x) / FEASIBLE
        return matrix.lower - activity, activity - matrix.upper, np.maximum(size, TINY)

    def shares(self, x: Vector) -> Vector:
        """Each row's miss as a share of its size."""
        below, above, size = self.overshoot(x)
        with np.errstate(over="ignore"):
            return np.maximum(np.maximum(below, above), 0.0) / size
