"""Rules out an integer point that only a solver's tolerances allowed.

A binary of 1e-6 counts as zero for a solver, and times a big M of 1e8 it still lets 100 through.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query, with_helpers
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.verifying import snapped, without_specks
from pyomo_fuzzyfrac.numeric.view import View
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LOOSEST, NOISE, ROUNDING, STRIDE


def blurred_rows(space: Polyhedron, found: Vector, known: Mapping[Row, float]) -> dict[Row, float]:
    """The rows in integers that the solver's point just breaks, each with what it must tell apart.

    A row that is already `known` at that resolution is left out, so that asking again ends.
    """
    x, blurred = snapped(found[: space.size], space), {}
    for index in np.flatnonzero(space.residuals.shares(x) > FEASIBLE).tolist():
        row = space.rows[index]
        if not space.is_whole(row.form):
            continue
        miss = max(row.lower - row.form(x), row.form(x) - row.upper)
        needed = row.form.step or max(miss / STRIDE, row.form.rounding(x))
        is_tolerance = miss <= LOOSEST * (row.form.magnitude(x) + space.terms(row.form).sum())
        if is_tolerance and 0 < needed < known.get(row, math.inf) / 2:
            blurred[row] = needed
    return blurred


class _Rounding:
    """What rounding the integers of a solver's point does to the query's rows and the region's."""

    def __init__(self, view: View, query: Query, x: Vector) -> None:
        own = with_helpers(view.region, query)
        self.whole = whole = own.with_rows(view.region.rows)
        matrix = whole.matrix
        self.x = np.where(whole.integer, np.round(x), x)
        self.fraction = np.abs(x - self.x)
        below, above, size = whole.residuals.overshoot(self.x)
        self.miss = np.maximum(below, above)
        #: For each entry of an integer, how far an error of 1 in it moves the row.
        self.reach = np.abs(matrix.coefficients) * whole.integer[matrix.columns]
        self.size = size + matrix.row_sums(self.reach * np.maximum(np.abs(x[matrix.columns]), 1))
        plan = without_specks(snapped(self.x[: view.region.size], view.region), view.region)
        self.is_broken = np.append(
            own.residuals.shares(self.x) > FEASIBLE, view.region.check.misses(plan) > 0
        )


def is_within_tolerance(view: View, query: Query, x: Vector) -> bool:
    """Whether a solver's tolerances, or the rows that the view left open, explain its point."""
    rounding = _Rounding(view, query, x)
    shares = rounding.miss / rounding.size
    shares[len(query.rows) + np.array(view.opened, dtype=np.intp)] = 0.0
    return max(rounding.fraction.max(), shares.max(initial=0)) <= LOOSEST


def branches(view: View, query: Query, x: Vector) -> Iterator[tuple[Vector, Vector]]:
    """Bounds that split the region on the integer most to blame for the solver's point `x`.

    There are none if no other choice of integers can help.
    """
    rounding, region = _Rounding(view, query, x), view.region
    whole, matrix = rounding.whole, rounding.whole.matrix
    is_free = whole.integer & (whole.lower < whole.upper)
    can_move = matrix.row_sums((is_free | ~whole.integer)[matrix.columns].astype(float)) > 0
    if (rounding.is_broken & ~can_move).any() or not is_free.any():
        return
    # GLPK rounds the integers that it reports, so a large coefficient is suspect by itself.
    shares = rounding.reach * (rounding.is_broken / rounding.size)[matrix.owners]
    blame = (np.bincount(matrix.columns, shares, x.size) + NOISE) * (rounding.fraction + ROUNDING)
    column = int(np.where(is_free, blame, -1.0).argmax())
    at = float(rounding.x[column])
    for low, high in ((at, at), (at + 1, math.inf), (-math.inf, at - 1)):
        lower, upper = region.lower.copy(), region.upper.copy()
        lower[column], upper[column] = max(lower[column], low), min(upper[column], high)
        if lower[column] <= upper[column]:
            yield lower, upper


def with_integers_at(region: Polyhedron, query: Query, x: Vector) -> Query:
    """The query with constants for the integer terms of its mixed rows, which then drown none."""
    space = with_helpers(region, query)
    rows = [
        row if space.is_whole(row.form) else replace(row, form=row.form.at(space.integer, x))
        for row in query.rows
    ]
    return replace(query, rows=rows)
