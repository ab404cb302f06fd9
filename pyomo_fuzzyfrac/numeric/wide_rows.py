"""Rewrites rows whose terms lie further apart than a solver's tolerances can tell.

In 1e9·a + b ≥ 1e9 + 1, an error of 1e-9 in a hides the whole of b. Three steps, in this order:

1. Pin the large terms that cannot move, and take them out (`pins.py`).
2. Split a row whose helper variables dwarf its other terms (`Rewriter._split`).
3. Write the large integer terms that remain in digits (`long_addition.py`).
"""

from __future__ import annotations

import math
import operator
from dataclasses import replace
from itertools import compress

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector
from pyomo_fuzzyfrac.numeric.long_addition import LongAddition
from pyomo_fuzzyfrac.numeric.pins import Pins, pins_for
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query, box_of, with_helpers
from pyomo_fuzzyfrac.numeric.rows import Row, surpluses
from pyomo_fuzzyfrac.tolerances import (
    FEASIBLE,
    LOOSEST,
    RESOLVED,
    ROUNDED,
    ROUNDING,
    STRIDE,
    WIDE,
    halfway,
    tie_room,
)


def loosened(region: Polyhedron) -> Polyhedron:
    """The region with wider sides for each row in integers whose step a solver cannot resolve.

    A solver may reject a point that meets 1e8·a + 0.01·b ≤ 1e8 exactly. If the wider side lets a
    wrong point in, the check rejects it, and the row is then written in digits.
    """
    if not region.has_integers:
        return region
    matrix, rows = region.matrix, list(region.rows)
    is_whole = ~matrix.uses(~region.integer)
    smallest, largest = matrix.term_range(region.scale)
    is_plain = matrix.row_sums(matrix.coefficients % 1) == 0
    for index in np.flatnonzero(is_whole & ~(is_plain & (largest <= RESOLVED))).tolist():
        row, room = rows[index], LOOSEST * smallest[index]
        if row.form.step is not None and largest[index] > RESOLVED * row.form.step:
            rows[index] = Row(row.form, row.lower - room, row.upper + room)
    return replace(region, rows=rows)


class Rewriter:
    """Builds a query that has the same points as the given one, and that a solver can resolve."""

    def __init__(self, region: Polyhedron, query: Query) -> None:
        self._query, self._space = query, with_helpers(region, query)
        self._box = box_of(region, query)
        self._first_helper = region.size

    def rewritten(self, resolutions: dict[Row, float]) -> Query:
        """The query itself, if no row needs rewriting.

        `resolutions` has rows, the region's too, each with a difference that it must tell.
        """
        query = self._query
        if not query.rows and not resolutions:
            return query
        is_wide = self._wide_rows()
        if not self._space.has_integers and not is_wide.any():
            return query
        pins, addition = self._pins(is_wide), LongAddition(self._space.integer, self._box)
        rows = self._rows(is_wide, pins, addition, resolutions)
        if len(rows) == len(query.rows) and all(map(operator.is_, rows, query.rows)):
            return query
        objective, carries = pins.taken_out(query.objective), [*query.carries, *addition.carries]
        return replace(query, objective=objective, rows=rows, carries=carries)

    def zoomed(self, x: Vector, resolution: float, resolutions: dict[Row, float]) -> Query:
        """The query that maximises the gain over `x`, for an objective in integers.

        It tells gains of `resolution` apart, and may understate those beyond STRIDE times that.
        """
        query, is_wide = self._query, self._wide_rows()
        gain = query.objective - query.objective(x)
        pins = self._pins(is_wide, gain + resolution)
        addition = LongAddition(self._space.integer, self._box)
        rows = self._rows(is_wide, pins, addition, resolutions)
        digits, gain = addition.write(pins.taken_out(gain), resolution, STRIDE * resolution)
        rows += [*digits, Row(gain, -halfway(resolution))]
        carries = [*query.carries, *addition.carries]
        return replace(query, objective=gain, rows=rows, carries=carries)

    def _wide_rows(self) -> Mask:
        smallest, largest = self._space.matrix.term_range(self._space.scale)
        return largest > WIDE * smallest

    def _pins(self, is_wide: Mask, *others: Form) -> Pins:
        """The pins that follow from the wide rows, and from `others` ≥ 0."""
        sides = (side for row in compress(self._query.rows, is_wide) for side in surpluses(row))
        return pins_for([*others, *sides], self._space, self._box)

    def _rows(
        self, is_wide: Mask, pins: Pins, addition: LongAddition, resolutions: dict[Row, float]
    ) -> list[Row]:
        """The rows that hold the pins, the query's own, and the region's in `resolutions`."""
        space, own, rows = self._space, self._query.rows, list(pins.rows)
        is_plain = ~is_wide & ~space.matrix.uses(space.integer | pins.is_pinned)
        for row, wide, plain in zip(own, is_wide.tolist(), is_plain.tolist()):
            if plain:
                rows.append(row)
                continue
            for part in self._split(row) if wide else [row]:
                rows += self._resolved(part, resolutions.get(row, 0.0), pins, addition)
        for row in resolutions.keys() - set(own):
            rows += self._resolved(row, resolutions[row], pins, addition)
        return rows

    def _split(self, row: Row) -> list[Row]:
        """Separate rows for the helpers and for the other terms, if those are too small to count.

        With h and x in [0, 1], 1e9·h + x ≥ 1e9 + 0.5 becomes 1e9·h ≥ 1e9 and x ≥ 0.5.
        """
        is_helper = row.form.columns >= self._first_helper
        if row.upper < math.inf or is_helper.all() or not is_helper.any():
            return [row]
        helpers, own = row.form.part(is_helper), row.form.part(~is_helper)
        least, greatest = own.extremes(*self._box)
        if not greatest - least <= FEASIBLE * np.abs(helpers.coefficients).min():
            return [row]
        needed, most = row.lower - row.form.constant, helpers.extremes(*self._box)[1]
        parts = [Row(helpers, min(needed - least, most))]
        return parts + [Row(own, needed - most)] * (needed - least > most)

    def _resolved(self, row: Row, needed: float, pins: Pins, addition: LongAddition) -> list[Row]:
        """The row without its pinned terms, and in digits if its integer terms are too large."""
        space, form = self._space, pins.taken_out(row.form)
        is_whole = space.integer[form.columns]
        if not is_whole.any():
            return [row if form is row.form else replace(row, form=form)]
        row, rows = replace(row, form=form), []
        resolution, slack = _resolution_and_slack(row, needed, space)
        is_resolved = not needed and space.terms(form)[is_whole].max() <= RESOLVED * resolution
        if is_resolved and row.lower == row.upper:
            return [row]
        for surplus in surpluses(row):
            if is_whole.all() and form.step is not None:
                surplus = _between_steps(surplus, form.step)
            digits, last = ([], surplus) if is_resolved else addition.write(surplus, resolution)
            rows += [*digits, Row(last, -slack)]
        return rows


def _resolution_and_slack(row: Row, needed: float, space: Polyhedron) -> tuple[float, float]:
    """The least difference that a row with integers must tell, and how far it is loosened."""
    sizes, is_whole = space.terms(row.form), space.integer[row.form.columns]
    if not is_whole.all():
        return needed or float(sizes[~is_whole].max()) / STRIDE, needed
    if row.form.step is not None:
        return row.form.step, 0.0
    # Values such as π·a + b have no step, so only slack keeps a tie. If it lets a wrong point in,
    # the check rejects that, and the row comes back with a smaller `needed`.
    known = [each for each in (needed, row.resolution) if each]
    resolution = min([*known, float(sizes.min())])
    return resolution, tie_room(resolution) if known else ROUNDED * resolution


def _between_steps(surplus: Form, step: float) -> Form:
    """The same integer points, with the bound halfway between two values that can occur.

    2·a + 4·b − 5 ≥ 0 and 2·a + 4·b − 6 ≥ 0 both become the former, which has no ties.
    """
    lost = 0.0 if surplus.cancelled is None else surplus.cancelled.constant
    rounding = min(ROUNDING * (abs(surplus.constant) + lost) / step, 0.5)
    steps = math.floor(surplus.constant / step + rounding)
    return surplus.without_constant() + (steps + 0.5) * step
