"""Rules out an integer point that only a solver's tolerances allowed.

A binary of 1e-6 counts as zero for a solver, and times a big M of 1e8 it still lets 100 through.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query, with_helpers
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.verifying import Verifier, snapped
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LOOSEST, NOISE, ROUNDING, STRIDE


def blurred_rows(verifier: Verifier, found: Vector, known: dict[Row, float]) -> dict[Row, float]:
    """The rows in integers that the solver's point just breaks, each with what it must tell apart.

    A row that is already `known` at that resolution is left out, so that asking again ends.
    """
    space, blurred = verifier.region, {}
    x = np.concatenate([snapped(found[: space.size], space), found[space.size :]])
    for index in np.flatnonzero(verifier.violations(x) > FEASIBLE).tolist():
        row = space.rows[index]
        if not space.is_whole(row.form):
            continue
        miss = max(row.lower - row.form(x), row.form(x) - row.upper)
        needed = row.form.step or max(miss / STRIDE, row.form.rounding(x))
        is_tolerance = miss <= LOOSEST * (row.form.magnitude(x) + space.terms(row.form).sum())
        if is_tolerance and 0 < needed < known.get(row, math.inf) / 2:
            blurred[row] = needed
    return blurred


def branching_rows(region: Polyhedron, query: Query, x: Vector) -> list[Row] | None:
    """Rows that split the query on the integer most to blame for the solver's point `x`.

    Empty if no other choice of integers can help, and None if tolerances do not explain `x`.
    """
    whole = with_helpers(region, query).with_rows(region.rows)
    matrix, verifier = whole.matrix, Verifier(whole)
    rounded = np.where(whole.integer, np.round(x), x)
    below, above, size = verifier.overshoot(rounded)
    reach = np.abs(matrix.coefficients) * whole.integer[matrix.columns]
    allowance = size + matrix.row_sums(reach * np.maximum(np.abs(x[matrix.columns]), 1))
    fraction = np.abs(x - rounded)
    if max(fraction.max(), (np.maximum(below, above) / allowance).max(initial=0)) > LOOSEST:
        return None

    lower, upper = _bounds_after_branching(whole, query)
    is_free = whole.integer & (lower < upper)
    is_broken = verifier.violations(rounded) > FEASIBLE
    can_move = matrix.row_sums((is_free | ~whole.integer)[matrix.columns].astype(float)) > 0
    if (is_broken & ~can_move).any() or not is_free.any():
        return []
    # GLPK rounds the integers that it reports, so a large coefficient is suspect by itself.
    blame = np.bincount(matrix.columns, reach * (is_broken / allowance)[matrix.owners], x.size)
    column = int(np.where(is_free, (blame + NOISE) * (fraction + ROUNDING), -1.0).argmax())
    at = float(rounded[column])
    return [
        Row(Form.of_column(column), low, high)
        for low, high in ((at, at), (at + 1, math.inf), (-math.inf, at - 1))
        if low <= upper[column] and high >= lower[column]
    ]


def with_integers_at(region: Polyhedron, query: Query, x: Vector) -> Query:
    """The query with constants for the integer terms of its mixed rows, which then drown none."""
    integer, rows = with_helpers(region, query).integer, []
    for row in query.rows:
        is_whole = integer[row.form.columns]
        if is_whole.any() and not is_whole.all():
            rest = row.form.part(~is_whole) + (row.form.part(is_whole)(x) + row.form.constant)
            row = Row(rest, row.lower, row.upper)
        rows.append(row)
    return replace(query, rows=rows)


def _bounds_after_branching(whole: Polyhedron, query: Query) -> tuple[Vector, Vector]:
    lower, upper = whole.lower.copy(), whole.upper.copy()
    for row in query.rows:
        if row.form.coefficients.tolist() == [1.0] and row.form.constant == 0:
            (column,) = row.form.columns
            lower[column], upper[column] = (
                max(lower[column], row.lower),
                min(upper[column], row.upper),
            )
    return lower, upper
