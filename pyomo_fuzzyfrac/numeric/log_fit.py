"""Curtis and Reid's fit of the variables' sizes, in "On the automatic scaling of matrices for
Gaussian elimination": the logarithms of each row's terms are made as alike as they can be.
"""

from __future__ import annotations

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Indices, Vector
from pyomo_fuzzyfrac.tolerances import LOOSEST, TINY

#: A term that is this many powers of ten from the rest of its row calls for another round.
_STRAY = 4


class LogFit:
    """Entries by row and column. Those in the column `size` belong to a variable of size 1."""

    def __init__(
        self, owners: Indices, columns: Indices, logs: Vector, trust: Vector, size: int
    ) -> None:
        self._owners, self._columns, self._logs, self._trust = owners, columns, logs, trust
        self._is_free = np.arange(size + 1) < size
        self._weigh(trust)

    def __call__(self, start: Vector | None = None) -> Vector:
        """The exponents. The fit is reweighted, so that a stray coefficient counts for little."""
        exponents = np.zeros(self._is_free.size) if start is None else np.append(start, 0.0)
        for _ in range(4 if self._owners.size else 0):
            exponents = self._least_squares(exponents)
            misfit = np.abs(self._centred(self._logs + exponents[self._columns]))
            if misfit.max() < _STRAY:
                break
            self._weigh(self._trust / np.maximum(misfit, 1) ** 2)
        return exponents[:-1]

    def _weigh(self, weights: Vector) -> None:
        self._weights = weights
        self._row_weights = np.maximum(np.bincount(self._owners, weights), TINY)

    def _centred(self, entries: Vector) -> Vector:
        means = np.bincount(self._owners, self._weights * entries) / self._row_weights
        return entries - means[self._owners]

    def _gradient(self, entries: Vector) -> Vector:
        pulls = self._weights * self._centred(entries)
        sums = np.bincount(self._columns, pulls, self._is_free.size)
        return np.where(self._is_free, sums, 0.0)

    def _least_squares(self, start: Vector) -> Vector:
        """Preconditioned conjugate gradients, to a small fraction of a decade."""
        diagonal = np.maximum(np.bincount(self._columns, self._weights, start.size), TINY)
        exponents = start.copy()
        residual = -self._gradient(self._logs + start[self._columns])
        direction = residual / diagonal
        energy = (residual * direction).sum()
        for _ in range(200):
            if np.abs(residual / diagonal).max() < LOOSEST:
                break
            bent = self._gradient(direction[self._columns])
            length = energy / (direction * bent).sum()
            exponents += length * direction
            residual -= length * bent
            energy, earlier = (residual * residual / diagonal).sum(), energy
            direction = residual / diagonal + energy / earlier * direction
        return exponents
