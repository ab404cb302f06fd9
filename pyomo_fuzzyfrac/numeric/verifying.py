"""Restores the digits that a solver lost."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Indices, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.tolerances import (
    ACCUMULATED,
    FEASIBLE,
    LOOSEST,
    POLISHED,
    PRINTED,
    ROUNDING,
    STRIDE,
    TINY,
    is_last_place,
    is_rounding,
)

#: The largest system that polishing solves as a dense one.
_DENSE_ENTRIES = 100_000


def snapped(x: Vector, region: Polyhedron) -> Vector:
    """The point with whole integers, within its bounds, and on those that it all but touches."""
    x = np.where(region.integer, np.round(x), x)
    x = np.where(np.abs(x) <= ROUNDING * region.scale, 0.0, x)
    for bound in (region.lower, region.upper):
        touches = np.isfinite(bound) & is_last_place(x - bound, bound)
        x = np.where(touches, bound, x)
    return np.clip(x, region.lower, region.upper) + 0.0


def mended(found: Vector, spaces: Sequence[Polyhedron]) -> Vector | None:
    """A solver's point without its noise, if it then passes the check of the first space.

    A second space has the rows of a query, and may have more variables.
    """
    region, space = spaces[0], spaces[-1]
    x, size = snapped(found, space), region.size
    # Snapping may only remove noise: a point far outside its bounds is a wrong answer.
    allowed = LOOSEST * np.where(space.integer, 1.0, np.abs(x) + space.scale)
    if (np.abs(x - found) > allowed).any():
        return None
    x = polished(x, spaces)
    if space is not region and space.rows and (region.residuals.shares(x) > ACCUMULATED).any():
        # No point may meet both the query's rows and the user's exactly. The user's come first.
        x = np.append(polished(x[:size], [region]), x[size:])
    if not region.check.misses(x[:size]).any():
        return x
    plan = without_specks(x[:size], region)
    return None if region.check.misses(plan).any() else np.append(plan, x[size:])


def without_specks(x: Vector, region: Polyhedron) -> Vector:
    """The point with zeros for the values within a solver's tolerance that break a row."""
    may_be_zero = (region.lower <= 0) & (region.upper >= 0)
    return region.check.without_specks(x, FEASIBLE * region.scale * may_be_zero)


def polished(x: Vector, spaces: Sequence[Polyhedron]) -> Vector:
    """The point moved exactly onto the rows and bounds that it nearly touches, if that helps.

    CBC prints eight digits. An iteration that holds an objective at such a point would find the
    next problem infeasible.
    """
    region = spaces[-1]
    start = x
    for bound in (region.lower, region.upper):
        near = np.isfinite(bound) & (np.abs(x - bound) <= PRINTED * np.abs(bound))
        start = np.where(near, bound, start)
    touched, gaps, sizes = [], [], []
    for space in spaces:
        below, above, size = space.residuals.overshoot(start)
        touching = np.maximum(below, above) >= -PRINTED * size
        touched.append(touching)
        gaps.append(np.where(below > above, below, -above)[touching])
        sizes.append(size[touching])
    gap, size = np.concatenate(gaps), np.concatenate(sizes)
    with np.errstate(over="ignore"):
        error = np.abs(gap / size).max(initial=0)
    movable = np.flatnonzero(~region.integer & (region.lower < start) & (start < region.upper))
    is_small = gap.size * movable.size <= _DENSE_ENTRIES
    if error <= (ROUNDING if is_small else POLISHED):
        return start
    if error > LOOSEST or not movable.size:
        return x

    slots, first, parts = np.full(region.size, -1), 0, []
    slots[movable] = np.arange(movable.size)
    for space, touching in zip(spaces, touched):
        matrix = space.matrix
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
        shift = np.linalg.lstsq(system, gap / size, rcond=POLISHED)[0]
    else:
        shift = _sparse_least_squares(rows, columns, entries, gap / size, movable.size)
    moved = start.copy()
    moved[movable] += shift * reach
    moved = snapped(moved, region)

    def worst(point: Vector) -> float:
        return max(float(space.residuals.shares(point).max(initial=0)) for space in spaces)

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
        moved = np.bincount(rows, entries * direction[columns], sides.size)
        bend = float(np.square(moved).sum())
        if is_rounding(residual).all() or min(energy, bend) < TINY:
            break
        length = energy / bend
        shift, residual = shift + length * direction, residual - length * moved
        gradient = np.bincount(columns, entries * residual[rows], count)
        direction = gradient + float(np.square(gradient).sum()) / energy * direction
    return shift


def tidied(x: Vector) -> Vector:
    """Without the last-place errors of scaling, so that 3 does not print as 2.99999999999999."""
    shift = 10.0 ** np.clip(9 - np.floor(np.log10(np.abs(x) + TINY)), 0, 22)
    short = np.round(x * shift) / shift
    return np.where(is_last_place(short - x, short + x), short, x)
