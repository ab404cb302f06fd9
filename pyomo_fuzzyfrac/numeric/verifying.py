"""Measures how far a point is from feasible, and restores the digits that a solver lost."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Matrix, Polyhedron, Row
from pyomo_fuzzyfrac.tolerances import (
    FEASIBLE,
    LAST_PLACE,
    LOOSEST,
    NOISE,
    PRINTED,
    ROUNDING,
    STRIDE,
    TINY,
)

#: The largest dense system that polishing will solve.
_POLISHED_ENTRIES = 2_000_000


class Verifier:
    """Checks points against a polyhedron, each row relative to the size of its own terms."""

    def __init__(self, region: Polyhedron) -> None:
        self.region = region
        smallest, largest = region.matrix.term_range(region.scale, ~region.integer)
        self._floor = np.minimum(np.sqrt(smallest) * np.sqrt(largest), 10 * smallest)
        # Integer terms have no solver noise, so they are allowed no more than rounding.
        self._share = np.where(region.integer, ROUNDING / FEASIBLE, 1.0)[region.matrix.columns]
        rows = enumerate(region.rows)
        self._cancelled = [(k, row.form) for k, row in rows if row.form.cancelled is not None]

    def overshoot(self, x: Vector) -> tuple[Vector, Vector, Vector]:
        """Each row's distance below its lower and above its upper bound, and its size."""
        matrix = self.region.matrix
        terms = matrix.coefficients * x[matrix.columns]
        activity = matrix.row_sums(terms)
        size = matrix.row_sums(np.abs(terms) * self._share) + self._floor
        for index, form in self._cancelled:
            size[index] += form.rounding(x) / FEASIBLE
        return matrix.lower - activity, activity - matrix.upper, np.maximum(size, TINY)

    def violations(self, x: Vector) -> Vector:
        """Each row's relative violation."""
        below, above, size = self.overshoot(x)
        with np.errstate(over="ignore"):
            return np.maximum(np.maximum(below, above), 0.0) / size


def snapped(x: Vector, region: Polyhedron) -> Vector:
    """The point with whole integers, within its bounds, and on those that it all but touches."""
    x = np.where(region.integer, np.round(x), x)
    x = np.where(np.abs(x) <= ROUNDING * region.scale, 0.0, x)
    for bound in (region.lower, region.upper):
        touches = np.isfinite(bound) & (np.abs(x - bound) <= 10 * LAST_PLACE * np.abs(bound))
        x = np.where(touches, bound, x)
    return np.clip(x, region.lower, region.upper) + 0.0


def polished(x: Vector, verifiers: Sequence[Verifier]) -> Vector:
    """The point moved exactly onto the rows and bounds that it nearly touches, if that helps.

    CBC prints eight digits. An iteration that holds an objective at such a point would find the
    next problem infeasible.
    """
    region = verifiers[-1].region
    start = x
    for bound in (region.lower, region.upper):
        near = np.isfinite(bound) & (np.abs(x - bound) <= PRINTED * np.abs(bound))
        start = np.where(near, bound, start)
    rows: list[Row] = []
    gaps, sizes = [], []
    for verifier in verifiers:
        below, above, size = verifier.overshoot(start)
        touching = np.flatnonzero(np.maximum(below, above) >= -PRINTED * size)
        rows += [verifier.region.rows[index] for index in touching.tolist()]
        gaps.append(np.where(below > above, below, -above)[touching])
        sizes.append(size[touching])
    gap, size = np.concatenate(gaps), np.concatenate(sizes)
    with np.errstate(over="ignore"):
        error = np.abs(gap / size).max(initial=0)
    if error <= ROUNDING:
        return start
    movable = np.flatnonzero(~region.integer & (region.lower < start) & (start < region.upper))
    if error > LOOSEST or not 0 < len(rows) * movable.size <= _POLISHED_ENTRIES:
        return x

    matrix, slots = Matrix(rows), np.full(region.size, -1)
    slots[movable] = np.arange(movable.size)
    moves = slots[matrix.columns] >= 0
    system = np.zeros((len(rows), movable.size))
    system[matrix.owners[moves], slots[matrix.columns[moves]]] = matrix.coefficients[moves]
    reach = np.abs(start[movable]) + region.scale[movable] / STRIDE
    shift = np.linalg.lstsq(system * reach / size[:, None], gap / size, rcond=NOISE / 10)[0]
    moved = start.copy()
    moved[movable] += shift * reach
    moved = snapped(moved, region)

    def worst(point: Vector) -> float:
        return max(float(verifier.violations(point).max(initial=0)) for verifier in verifiers)

    helps = np.abs(shift).max() <= LOOSEST and worst(moved) <= max(worst(x), ROUNDING)
    return moved if helps else x
