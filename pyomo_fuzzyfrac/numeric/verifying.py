"""Measures how far a point is from feasible, and restores the digits that a solver lost."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Indices, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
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

#: The largest system that polishing solves as a dense one.
_DENSE_ENTRIES = 100_000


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
    touched, gaps, sizes = [], [], []
    for verifier in verifiers:
        below, above, size = verifier.overshoot(start)
        touching = np.maximum(below, above) >= -PRINTED * size
        touched.append(touching)
        gaps.append(np.where(below > above, below, -above)[touching])
        sizes.append(size[touching])
    gap, size = np.concatenate(gaps), np.concatenate(sizes)
    with np.errstate(over="ignore"):
        error = np.abs(gap / size).max(initial=0)
    movable = np.flatnonzero(~region.integer & (region.lower < start) & (start < region.upper))
    is_small = gap.size * movable.size <= _DENSE_ENTRIES
    if error <= (ROUNDING if is_small else NOISE / 10):
        return start
    if error > LOOSEST or not movable.size:
        return x

    slots, first, parts = np.full(region.size, -1), 0, []
    slots[movable] = np.arange(movable.size)
    for verifier, touching in zip(verifiers, touched):
        matrix = verifier.region.matrix
        kept = touching[matrix.owners] & (slots[matrix.columns] >= 0)
        places = first + np.cumsum(touching)[matrix.owners[kept]] - 1
        parts.append((places, slots[matrix.columns[kept]], matrix.coefficients[kept]))
        first += int(touching.sum())
    rows, columns, entries = map(np.concatenate, zip(*parts))
    reach = np.abs(start[movable]) + region.scale[movable] / STRIDE
    entries = entries * reach[columns] / size[rows]
    if is_small:
        system = np.zeros((gap.size, movable.size))
        system[rows, columns] = entries
        shift = np.linalg.lstsq(system, gap / size, rcond=NOISE / 10)[0]
    else:
        shift = _sparse_least_squares(rows, columns, entries, gap / size, movable.size)
    moved = start.copy()
    moved[movable] += shift * reach
    moved = snapped(moved, region)

    def worst(point: Vector) -> float:
        return max(float(verifier.violations(point).max(initial=0)) for verifier in verifiers)

    helps = np.abs(shift).max() <= LOOSEST and worst(moved) <= max(worst(x), ROUNDING)
    return moved if helps else x


def _sparse_least_squares(
    rows: Indices, columns: Indices, entries: Vector, sides: Vector, count: int
) -> Vector:
    """Conjugate gradients on the normal equations, for a number of steps that is cheap."""
    shift, residual = np.zeros(count), sides.copy()
    direction = gradient = np.bincount(columns, entries * residual[rows], count)
    for _ in range(300):
        energy = float(np.square(gradient).sum())
        if np.abs(residual).max() <= 10 * ROUNDING or not energy:
            break
        moved = np.bincount(rows, entries * direction[columns], sides.size)
        length = energy / float(np.square(moved).sum())
        shift, residual = shift + length * direction, residual - length * moved
        gradient = np.bincount(columns, entries * residual[rows], count)
        direction = gradient + float(np.square(gradient).sum()) / energy * direction
    return shift


def tidied(x: Vector) -> Vector:
    """Without the last-place errors of scaling, so that 3 does not print as 2.99999999999999."""
    shift = 10.0 ** np.clip(9 - np.floor(np.log10(np.abs(x) + TINY)), 0, 22)
    short = np.round(x * shift) / shift
    return np.where(np.abs(short - x) <= 20 * LAST_PLACE * np.abs(x), short, x)
