"""Finds the typical size of each variable and row, so that the user's units do not matter.

All factors are powers of ten, which keep decimal data exact for solvers that print few digits.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Indices, Mask, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row
from pyomo_fuzzyfrac.tolerances import LOOSEST, NOISE, RESOLVED, TINY, VANISHING


def power_of_ten(sizes: Vector) -> Vector:
    """The power of ten nearest to each size; 1 for a size of zero."""
    return np.power(10.0, np.round(np.log10(np.where(sizes > 0, sizes, 1.0))))


def row_divisors(matrix: Matrix, scale: Vector) -> Vector:
    """What to divide each row by, so that its terms lie around 1 and none vanishes."""
    return middle_divisors(*matrix.term_range(scale))


def middle_divisors(smallest: Vector, largest: Vector) -> Vector:
    """The powers of ten between each pair of sizes, with which neither drops out of a solver."""
    middle = np.maximum(np.sqrt(smallest) * np.sqrt(largest), largest / RESOLVED)
    return power_of_ten(np.minimum(middle, smallest / VANISHING))


def variable_scales(region: Polyhedron, others: Sequence[Form]) -> Vector:
    """The sizes at which the terms of each row, and of the `others`, are most alike.

    This is Curtis and Reid's least-squares fit of the logarithms, reweighted so that a stray
    coefficient or a loose bound counts for little. Constants anchor it, as integers do.
    """
    matrix = Matrix([*region.rows, *(Row(form, 0.0, 0.0) for form in others)])
    anchor = region.size
    sides = _largest_finite(matrix.lower, matrix.upper)
    anchored = np.flatnonzero(sides)
    owners = np.concatenate([matrix.owners, anchored])
    columns = np.concatenate([matrix.columns, np.full(anchored.size, anchor)])
    logs = np.log10(np.abs(np.concatenate([matrix.coefficients, sides[anchored]])))
    trust = np.where(owners < len(region.rows), 1.0, 0.25)

    bounds = np.append(_largest_finite(region.lower, region.upper), 0.0)
    bound_logs, bound_trust = (
        np.log10(np.where(bounds > 0, bounds, 1.0)),
        np.where(bounds > 0, 0.05, 0.0),
    )
    free = np.append(~region.integer, False)

    exponents, weights, bound_weights = np.zeros(anchor + 1), trust, bound_trust
    for _ in range(4):
        fit = _Fit(owners, columns, weights, bound_weights, free)
        exponents = fit.solve(logs, bound_logs, exponents)
        misfit = np.abs(fit.centred(logs + exponents[columns]))
        bound_misfit = np.abs(exponents - bound_logs) * (bounds > 0)
        if max(misfit.max(initial=0), bound_misfit.max()) < 4:
            break
        weights = trust / np.maximum(misfit, 1) ** 2
        bound_weights = bound_trust / np.maximum(bound_misfit, 1) ** 2

    # No variable is typically larger than it can be, or smaller than it must be.
    lower, upper = region.box
    reach = np.maximum(np.abs(lower), np.abs(upper))
    sizes = 10.0 ** exponents[:anchor]
    # A reach that is next to nothing is a variable held at zero, up to rounding.
    sizes = np.minimum(sizes, np.where(reach > NOISE * sizes, reach, np.inf))
    sizes = np.maximum(sizes, np.maximum(lower, -upper))
    return np.where(region.integer, 1.0, power_of_ten(sizes))


def _largest_finite(lower: Vector, upper: Vector) -> Vector:
    return np.maximum(*(np.where(np.isfinite(s), np.abs(s), 0.0) for s in (lower, upper)))


class _Fit:
    """The weighted least-squares problem in the variables' exponents, with the rows' removed."""

    def __init__(
        self, owners: Indices, columns: Indices, weights: Vector, bound_weights: Vector, free: Mask
    ) -> None:
        self.owners, self.columns, self.free = owners, columns, free
        self.weights, self.bound_weights = weights, bound_weights
        self.row_weights = np.maximum(np.bincount(owners, weights), TINY)

    def centred(self, entries: Vector) -> Vector:
        means = np.bincount(self.owners, self.weights * entries) / self.row_weights
        return entries - means[self.owners]

    def _gradient(self, entries: Vector, bound_errors: Vector) -> Vector:
        pulls = np.bincount(self.columns, self.weights * self.centred(entries), self.free.size)
        return (pulls + self.bound_weights * bound_errors) * self.free

    def solve(self, logs: Vector, bound_logs: Vector, start: Vector) -> Vector:
        """Preconditioned conjugate gradients, to a small fraction of a decade."""
        diagonal = np.bincount(self.columns, self.weights, self.free.size) + self.bound_weights
        diagonal = np.maximum(diagonal, TINY)
        exponents = start.copy()
        residual = -self._gradient(logs + start[self.columns], start - bound_logs)
        direction = residual / diagonal
        energy = (residual * direction).sum()
        for _ in range(200):
            if np.abs(residual / diagonal).max() < LOOSEST:
                break
            bent = self._gradient(direction[self.columns], direction)
            length = energy / (direction * bent).sum()
            exponents += length * direction
            residual -= length * bent
            energy, earlier = (residual * residual / diagonal).sum(), energy
            direction = residual / diagonal + energy / earlier * direction
        return exponents
