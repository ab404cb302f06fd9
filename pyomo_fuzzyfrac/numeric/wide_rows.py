"""Rewrites rows whose terms lie further apart than a solver's tolerances can tell.

A large term that a row leaves no room for is pinned and taken out. Large integer terms that remain
are written as in long addition: one row for every three digits, with an integer carry between
rows. Each of those rows has small whole coefficients, so no tolerance can blur it.
"""

from __future__ import annotations

import math
import operator
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector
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
    UNNOTICED,
    WIDE,
    dwarfs,
)

#: The base of the digits in which a wide row is written: a step that solvers resolve.
_BASE = 1_000


def loosened(region: Polyhedron) -> Polyhedron:
    """The region with clear room in the rows in integers whose steps a solver cannot tell.

    At a tie within its tolerance a solver can lose points. One that gets in by the room is
    rejected, and the row is then written in digits.
    """
    if not region.has_integers:
        return region
    matrix, rows = region.matrix, list(region.rows)
    is_whole = matrix.row_sums((~region.integer[matrix.columns]).astype(float)) == 0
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
        self._rows: list[Row] = []
        self._carries = list(query.carries)
        self._pinned: Mask = np.zeros(self._space.size, dtype=bool)
        self._pins: Vector = np.zeros(self._space.size)

    def rewritten(self, resolutions: dict[Row, float]) -> Query:
        """`resolutions` has rows, the region's too, that must tell this much apart."""
        space, rows = self._space, self._query.rows
        if not rows and not resolutions:
            return self._query
        smallest, largest = space.matrix.term_range(space.scale)
        is_wide = largest > WIDE * smallest
        if not space.has_integers and not is_wide.any():
            return self._query
        parted = {}
        for index in np.flatnonzero(is_wide).tolist():
            parted[rows[index]] = self._parted(rows[index])
            for surplus in surpluses(rows[index]):
                self._pin(surplus)
        is_plain = ~is_wide
        if space.has_integers or self._pinned.any():
            is_special = (space.integer | self._pinned)[space.matrix.columns]
            is_plain &= space.matrix.row_sums(is_special.astype(float)) == 0
        for row, plain in zip(rows, is_plain.tolist()):
            if plain:
                self._rows.append(row)
            else:
                for part in parted.get(row, [row]):
                    self._add(part, resolutions.get(row, 0.0))
        for row in resolutions.keys() - set(rows):
            self._add(row, resolutions[row])
        if len(rows) == len(self._rows) and all(map(operator.is_, rows, self._rows)):
            return self._query
        objective = self._without_pinned(self._query.objective)
        return replace(self._query, objective=objective, rows=self._rows, carries=self._carries)

    def zoomed(self, x: Vector, resolution: float, resolutions: dict[Row, float]) -> Query:
        """The query for gains over `x` of up to a stride of `resolution`, which it tells apart."""
        objective = self._query.objective
        gain = objective - objective(x)
        self._pin(gain + resolution)
        query = self.rewritten(resolutions)
        gain = self._in_digits(self._without_pinned(gain), resolution, STRIDE * resolution)
        rows = [*self._rows, Row(gain, -resolution / 2)]
        return replace(query, objective=gain, rows=rows, carries=self._carries)

    def _parted(self, row: Row) -> list[Row]:
        """Where the variables cannot move a row's helpers by a tolerance, a row for each kind."""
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

    def _pin(self, surplus: Form) -> None:
        """Hold at its better bound each variable that the row leaves no room to move."""
        space, (lower, upper) = self._space, self._box
        columns = surplus.columns
        best = np.where(surplus.coefficients > 0, upper[columns], lower[columns])
        if not np.isfinite(best).all():
            return
        terms = surplus.coefficients * best
        room = float(terms.sum()) + surplus.constant
        room = max(room, 0.0) + ROUNDING * (float(np.abs(terms).sum()) + abs(surplus.constant))
        sizes = space.terms(surplus)
        least_move = sizes * np.where(space.integer[columns], 1.0, UNNOTICED)
        stuck = (least_move > room) & dwarfs(sizes, sizes.min()) & ~self._pinned[columns]
        if stuck.any():
            columns = columns[stuck]
            self._pinned[columns], self._pins[columns] = True, best[stuck]
            pull = Form(columns, np.sign(surplus.coefficients[stuck]) / space.scale[columns])
            self._rows.append(Row(pull, pull(self._pins)))

    def _without_pinned(self, form: Form) -> Form:
        return form.at(self._pinned, self._pins)

    def _add(self, row: Row, needed: float) -> None:
        space, form = self._space, self._without_pinned(row.form)
        is_whole = space.integer[form.columns]
        if not is_whole.any():
            self._rows.append(row if form is row.form else replace(row, form=form))
            return
        sizes = space.terms(form)
        largest, slack = float(sizes[is_whole].max()), 0.0
        if not is_whole.all():
            resolution = needed or float(sizes[~is_whole].max()) / STRIDE
            slack = needed
        elif form.step is not None:
            resolution = form.step
        else:
            known = [each for each in (needed, row.resolution) if each]
            resolution = min([*known, float(sizes.min())])
            # Too much is let through on purpose, so that no tie is lost. A point that gets in
            # by that is rejected, and the row is then written more finely.
            slack = resolution / 10 if known else ROUNDED * resolution
        is_resolved = not needed and largest <= RESOLVED * resolution
        if is_resolved and row.lower == row.upper:
            self._rows.append(replace(row, form=form))
            return
        for surplus in surpluses(replace(row, form=form)):
            if is_whole.all() and form.step is not None:
                surplus = _between_steps(surplus, form.step)
            written = surplus if is_resolved else self._in_digits(surplus, resolution)
            self._rows.append(Row(written, -slack))

    def _in_digits(self, form: Form, resolution: float, headroom: float = 0.0) -> Form:
        """The last row of the long addition: the form itself, while that is under `headroom`."""
        is_whole = self._space.integer[form.columns]
        whole, moving = form.part(is_whole), form.part(~is_whole)
        rest = np.append(whole.coefficients, form.constant)
        weights = [_BASE * 10.0 ** math.floor(math.log10(resolution) + ROUNDED)]
        largest = np.abs(whole.coefficients).max(initial=0)
        if largest <= weights[0]:
            return form
        while largest > _BASE * weights[-1]:
            weights.append(_BASE * weights[-1])
        carry = Form()
        for weight in reversed(weights):
            digits = (rest / weight).round()
            rest = rest - digits * weight
            rest[np.abs(rest) < resolution / RESOLVED] = 0.0
            remainder = _form(whole, rest) + moving
            least, greatest = remainder.extremes(*self._box)
            # A carry beyond these bounds decides the row, whatever the later digits are.
            bounds = np.floor(-greatest / weight) - 1, np.ceil((headroom - least) / weight) + 1
            earlier = carry * _BASE
            carry = Form.of_column(self._space.size + len(self._carries) - len(self._query.carries))
            self._carries.append((float(bounds[0]), float(bounds[1])))
            self._rows.append(Row(_form(whole, digits) + earlier - carry, -0.5))
        return remainder + carry * weights[0]


def _form(like: Form, numbers: Vector) -> Form:
    """The form over the same columns with these coefficients, and the last as its constant."""
    kept = numbers[:-1] != 0
    return Form(like.columns[kept], numbers[:-1][kept], float(numbers[-1]))


def _between_steps(surplus: Form, step: float) -> Form:
    """The same integer points, with the bound halfway between two values that can occur."""
    lost = 0.0 if surplus.cancelled is None else surplus.cancelled.constant
    rounding = min(ROUNDING * (abs(surplus.constant) + lost) / step, 0.5)
    steps = math.floor(surplus.constant / step + rounding)
    return surplus.without_constant() + (steps + 0.5) * step
