"""Lowers big-M coefficients to what the bounds need, which no solver's tolerance can exploit."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row

#: A coefficient is left as it is unless it is this many times what is needed.
_EXCESSIVE = 100


def with_tight_switches(region: Polyhedron) -> Polyhedron:
    """The same integer points, with each binary that switches a row off doing no more than that."""
    matrix = region.matrix
    is_binary = region.integer & (region.lower == 0) & (region.upper == 1)
    smallest, _ = matrix.term_range(region.scale)
    is_big = is_binary[matrix.columns] & (
        np.abs(matrix.coefficients) > _EXCESSIVE * smallest[matrix.owners]
    )
    if not is_big.any():
        return region
    rows = list(region.rows)
    for index, column in zip(matrix.owners[is_big].tolist(), matrix.columns[is_big].tolist()):
        rows[index] = _tightened(rows[index], column, region)
    return replace(region, rows=rows)


def _tightened(row: Row, column: int, region: Polyhedron) -> Row:
    if math.isfinite(row.lower) == math.isfinite(row.upper):
        return row
    slack = row.form - row.lower if math.isfinite(row.lower) else -row.form + row.upper
    others = slack.columns != column
    switch, big = Form.of_column(column), float(slack.coefficients[~others].sum())
    rest = Form(slack.columns[others], slack.coefficients[others], slack.constant + min(big, 0))
    # Now the row is rest + |big| × off ≥ 0, where `off` is 1 at the value that relaxes it.
    off = switch if big > 0 else -switch + 1.0
    needed = -rest.extremes(*region.box)[0]
    return Row(rest + off * (2 * needed)) if 0 < _EXCESSIVE * needed < abs(big) else row
