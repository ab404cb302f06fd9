"""Rows that an integer switches off through a coefficient far larger than their other terms.

A binary of 1e-6 counts as zero for a solver, and times an M of 1e8 it still lets 100 through. From
about 1e10, some solvers call such a model infeasible. So a solver never gets to see a big M.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row, surpluses

#: A coefficient is left as it is unless it is this many times what is needed.
_EXCESSIVE = 100


@dataclass(frozen=True, eq=False)
class SwitchedRow:
    """rest + Σ M × (steps of an integer from its `closed` value) ≥ 0.

    In x ≤ 5 + M·b, the rest is 5 − x, and the switch b is closed at 0, where the row binds.
    """

    rest: Form
    #: The terms of those integers, with the signs that they have in the row.
    switches: Form
    closed: Vector

    @property
    def largest(self) -> float:
        """The largest M."""
        return float(np.abs(self.switches.coefficients).max())

    def need(self, box: tuple[Vector, Vector]) -> float:
        """The M at which one step switches the row off for every point of a box."""
        return max(-self.rest.extremes(*box)[0], 0.0)

    def size(self, region: Polyhedron) -> float:
        """The size of the other terms, where their variables have their typical sizes."""
        return self.rest.magnitude(region.scale)

    def with_m(self, most: float) -> Row:
        """The row with no M above `most`. It keeps every point at which −rest is within that."""
        lowered = Form(self.switches.columns, self.switches.coefficients.clip(-most, most))
        return Row(self.rest + lowered - float(lowered.coefficients @ self.closed))

    def opened(self, box: tuple[Vector, Vector]) -> Row:
        """What is left of the row where every switch is as far open as it can be."""
        at_closed = float(self.switches.coefficients @ self.closed)
        return Row(self.rest, at_closed - self.switches.extremes(*box)[1])

    def tight_m(self, box: tuple[Vector, Vector]) -> float:
        """The largest M, or a far lower one if that keeps every point of the box."""
        enough = 2 * self.need(box)
        return enough if _EXCESSIVE * enough < 2 * self.largest else self.largest


def switched_rows(region: Polyhedron) -> dict[int, list[SwitchedRow | Row]]:
    """The sides of each inequality that has an integer's term far above its smallest, by index."""
    matrix, found = region.matrix, {}
    is_free = region.lower < region.upper
    smallest, _ = matrix.term_range(region.scale, is_free | ~region.integer)
    is_big = (region.integer & is_free)[matrix.columns] & (
        np.abs(matrix.coefficients) > _EXCESSIVE * smallest[matrix.owners]
    )
    for index in np.unique(matrix.owners[is_big]).tolist():
        row = region.rows[index]
        if row.lower < row.upper:
            found[index] = [_split(surplus, region) for surplus in surpluses(row)]
    return found


def _split(surplus: Form, region: Polyhedron) -> SwitchedRow | Row:
    columns, terms = surplus.columns, region.terms(surplus)
    lower, upper = region.lower[columns], region.upper[columns]
    closed, is_fixed = np.where(surplus.coefficients > 0, lower, upper), lower == upper
    is_whole = region.integer[columns]
    # The switches are the integer terms above the widest gap between the sizes of the terms.
    sizes = np.unique(np.maximum(terms[~(is_fixed & is_whole)], terms[~is_whole].max(initial=0)))
    gaps = sizes[1:] / sizes[:-1]
    if not gaps.size or gaps.max() <= _EXCESSIVE:
        return Row(surplus)
    is_switch = ~is_fixed & (terms > sizes[gaps.argmax()]) & np.isfinite(closed)
    if not is_switch.any():
        return Row(surplus)
    known = is_switch | is_fixed
    constant = math.fsum([surplus.constant, *(surplus.coefficients[known] * closed[known])])
    return SwitchedRow(surplus.part(~known) + constant, surplus.part(is_switch), closed[is_switch])
