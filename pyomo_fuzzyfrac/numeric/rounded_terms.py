"""Drops the coefficients that are only what rounding left of a zero, such as 2e-16 beside 4."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.tolerances import RESOLVED, SPECK, is_last_place


def without_rounding(region: Polyhedron) -> Polyhedron:
    """The region without those terms."""
    matrix, sizes = region.matrix, np.abs(region.matrix.coefficients)
    if not (sizes < SPECK).any():
        return region
    _, largest = matrix.term_range(np.ones(region.size))
    is_tiny = (sizes < SPECK) & is_last_place(sizes, largest[matrix.owners])
    # 1e-16·x does count if x is about 1e16. So x must be bounded or have an ordinary coefficient
    # elsewhere, and its bounds must not force it to be huge.
    is_ordinary = np.maximum(*np.abs(region.box)) <= RESOLVED
    is_ordinary[matrix.columns[sizes * RESOLVED > largest[matrix.owners]]] = True
    is_tiny &= (is_ordinary & (np.maximum(region.box[0], -region.box[1]) <= RESOLVED))[
        matrix.columns
    ]
    rows = list(region.rows)
    for index in np.unique(matrix.owners[is_tiny]).tolist():
        row = rows[index]
        rest = row.form.part(~is_tiny[matrix.owners == index]) + row.form.constant
        # In x / M ≤ on, the tiny term is all that the row is about.
        least, greatest = rest.extremes(region.lower, region.upper)
        if not (region.is_whole(rest) and (least == row.lower or greatest == row.upper)):
            rows[index] = replace(row, form=rest)
    return replace(region, rows=rows)
