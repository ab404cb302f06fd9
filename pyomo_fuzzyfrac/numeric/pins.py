"""Finds the large terms that a row leaves no room to move, so that they can be taken out.

With a binary b and y ≤ 5, the row 1e9·b + y ≥ 1e9 + 2 needs b = 1. What remains is y ≥ 2, which a
solver's tolerance no longer blurs.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.propagation import Box
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.tolerances import ROUNDING, UNNOTICED, dwarfs


@dataclass(frozen=True, eq=False)
class Pins:
    """The variables that must stay on a bound, their values, and the rows that hold them there."""

    is_pinned: Mask
    values: Vector
    rows: Sequence[Row]

    def taken_out(self, form: Form) -> Form:
        """The form with the pinned variables at their values."""
        return form.at(self.is_pinned, self.values)


def pins_for(surpluses: Iterable[Form], space: Polyhedron, box: Box) -> Pins:
    """The pins without which one of these forms would be negative."""
    is_pinned, values, rows = np.zeros(space.size, dtype=bool), np.zeros(space.size), []
    for surplus in surpluses:
        columns = surplus.columns
        best = np.where(surplus.coefficients > 0, box[1][columns], box[0][columns])
        if not np.isfinite(best).all():
            continue
        terms = surplus.coefficients * best
        room = float(terms.sum()) + surplus.constant
        room = max(room, 0.0) + ROUNDING * (float(np.abs(terms).sum()) + abs(surplus.constant))
        sizes = space.terms(surplus)
        least_move = sizes * np.where(space.integer[columns], 1.0, UNNOTICED)
        stuck = (least_move > room) & dwarfs(sizes, sizes.min()) & ~is_pinned[columns]
        if stuck.any():
            columns = columns[stuck]
            is_pinned[columns], values[columns] = True, best[stuck]
            pull = Form(columns, np.sign(surplus.coefficients[stuck]) / space.scale[columns])
            rows.append(Row(pull, pull(values)))
    return Pins(is_pinned, values, rows)
