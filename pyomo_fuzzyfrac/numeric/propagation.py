"""The bounds that single rows imply: with y ≥ 1, the row 2·x + y ≤ 7 gives x ≤ 3."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Indices, Mask, Vector
from pyomo_fuzzyfrac.numeric.rows import Matrix
from pyomo_fuzzyfrac.tolerances import LAST_PLACE, ROUNDED, ROUNDING

Box = tuple[Vector, Vector]


def safe_box(matrix: Matrix, lower: Vector, upper: Vector, integer: Mask) -> Box:
    """Bounds with a margin for rounding, from three rounds that each take all rows at once."""
    box = lower, upper
    for _ in range(3):
        new_lower, new_upper = tighter = box[0].copy(), box[1].copy()
        for sign, limits in _sides(matrix):
            kept = np.isfinite(limits)[matrix.owners]
            owners, coefficients = matrix.owners[kept], sign * matrix.coefficients[kept]
            _tighten(tighter, box, owners, matrix.columns[kept], coefficients, limits, padded=True)
        new_lower[integer] = np.ceil(new_lower[integer] - ROUNDED)
        new_upper[integer] = np.floor(new_upper[integer] + ROUNDED)
        # Crossed bounds mean an empty set, which is for the solver to establish.
        if (new_lower > new_upper).any() or all(map(np.array_equal, tighter, box)):
            break
        box = tighter
    return box


def chained_box(matrix: Matrix, lower: Vector, upper: Vector) -> Box:
    """Bounds without a margin, to be written into a model, from two passes row by row.

    That is slower than `safe_box`, but follows a chain x₁ ≤ 5, x₂ ≤ x₁, … of any length.
    """
    box, sides = (lower.copy(), upper.copy()), list(_sides(matrix))
    for row, (start, end) in 2 * list(enumerate(matrix.extents)):
        for sign, limits in sides:
            if math.isfinite(limits[row]):
                columns, signed = matrix.columns[start:end], sign * matrix.coefficients[start:end]
                owners = np.zeros_like(columns)
                _tighten(box, box, owners, columns, signed, limits[row : row + 1], padded=False)
    return box


def _sides(matrix: Matrix) -> Iterator[tuple[float, Vector]]:
    """The upper and the lower sides, each as sign × row ≤ limit."""
    yield from ((1.0, matrix.upper), (-1.0, -matrix.lower))


def _tighten(
    box: Box,
    known: Box,
    owners: Indices,
    columns: Indices,
    coefficients: Vector,
    limits: Vector,
    padded: bool,
) -> None:
    """Narrow `box` in place: a term is at most its row's limit less the least of the others."""
    least = coefficients * np.where(coefficients > 0, known[0][columns], known[1][columns])
    endless = np.isinf(least)
    least[endless] = 0.0
    room = limits[owners] - (np.bincount(owners, least)[owners] - least)
    if padded:
        sizes = np.abs(least)
        room += ROUNDING * (np.bincount(owners, sizes)[owners] - sizes) + LAST_PLACE * sizes
    others_are_bounded = np.bincount(owners, endless)[owners] == endless
    caps, floors = others_are_bounded & (coefficients > 0), others_are_bounded & (coefficients < 0)
    np.minimum.at(box[1], columns[caps], room[caps] / coefficients[caps])
    np.maximum.at(box[0], columns[floors], room[floors] / coefficients[floors])
