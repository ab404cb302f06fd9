"""The one check that every plan passes, computed from the coefficients and the plan alone.

It must not learn the units that the search works in: a wrong guess at them would then blind both.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Mask, Vector
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LAST_PLACE, NOISE, ROUNDING, SPECK

#: Noise spreads along a chain of this many rows: if y = x and z = y, z has the noise of x.
_HOPS = 3


class Check:
    """Tells which rows a plan breaks. Its `exact` variables, such as integers, have no error."""

    def __init__(self, rows: Sequence[Row], matrix: Matrix, exact: Mask) -> None:
        self._matrix, self._exact = matrix, exact
        self._is_exact_term = exact[matrix.columns]
        self._cancelled = [(k, r.form.cancelled) for k, r in enumerate(rows) if r.form.cancelled]
        #: Each row's sum of the sizes of its continuous coefficients.
        self._leverage = matrix.row_sums(np.abs(matrix.coefficients) * ~self._is_exact_term)

    def misses(self, x: Vector, share: float = FEASIBLE) -> Vector:
        """By how much the plan breaks each row. Zero for a row that holds.

        A row holds if errors of `share` in its continuous values would explain the miss.
        """
        matrix = self._matrix
        terms = matrix.coefficients * x[matrix.columns]
        exact = np.where(self._is_exact_term, terms, 0.0)
        # The exact terms go into the sides first: 0.01 + 1e15 − 1e15 would lose the 0.01.
        given, moving = matrix.row_sums(exact), matrix.row_sums(terms - exact)
        below, above = (matrix.lower - given) - moving, moving - (matrix.upper - given)
        miss = np.maximum(below, above)
        allowed = share * matrix.row_sums(np.abs(terms - exact)) + SPECK * self._leverage
        if (miss > allowed).any():
            side = np.where(below > above, matrix.lower, matrix.upper)
            allowed += self._rounding(x, exact, np.where(np.isfinite(side), side, 0.0))
        return np.where(miss <= allowed, 0.0, miss)

    def _rounding(self, x: Vector, exact: Vector, sides: Vector) -> Vector:
        """What floating point may have done to each row's side and exact terms."""
        matrix = self._matrix
        sizes = matrix.row_sums(np.abs(exact)) + np.abs(sides)
        # Whole numbers add up exactly, so a big M that is one gives a continuous term no room.
        has_fractions = (matrix.row_sums(exact % 1) > 0) | (sides % 1 > 0)
        rounding = sizes * np.where(self._leverage > 0, LAST_PLACE * has_fractions, ROUNDING)
        for index, cancelled in self._cancelled:
            rounding[index] += ROUNDING * cancelled.magnitude(x)
        return rounding

    def without_specks(self, x: Vector, negligible: Vector, share: float = FEASIBLE) -> Vector:
        """The plan with zeros for the `negligible` values in the rows that it breaks.

        A solver leaves 1e-12 where it means 0, which breaks a row whose other terms are all 0.
        """
        matrix, is_speck = self._matrix, ~self._exact & (np.abs(x) <= negligible)
        while True:  # Each round sets at least one more value to zero.
            columns = matrix.columns[(self.misses(x, share) > 0)[matrix.owners]]
            columns = columns[is_speck[columns] & (x[columns] != 0)]
            if not columns.size:
                return x
            x = x.copy()
            x[columns] = 0.0

    def noise(self, x: Vector) -> Vector:
        """For each variable, the size up to which its value may be a solver's error.

        In x + y = 1e9 with x = 1e9, an error of 1e-9 in x is one of 1 in y.
        """
        matrix, sizes = self._matrix, np.abs(self._matrix.coefficients) * ~self._is_exact_term
        activity = matrix.row_sums(matrix.coefficients * x[matrix.columns])
        terms = matrix.row_sums(sizes * np.abs(x[matrix.columns]))
        # Only a row near one of its sides can have passed noise from one variable to another.
        binds = np.minimum(activity - matrix.lower, matrix.upper - activity) <= terms
        reach = np.abs(x)
        for _ in range(_HOPS):
            largest = np.zeros(matrix.count)
            np.maximum.at(largest, matrix.owners, sizes * reach[matrix.columns])
            matched = (largest * binds)[matrix.owners] / np.abs(matrix.coefficients)
            np.maximum.at(reach, matrix.columns, matched)
        return np.maximum(NOISE * reach, SPECK)
