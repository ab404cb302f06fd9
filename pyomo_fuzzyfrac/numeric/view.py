"""A polyhedron as a solver gets to see it: in fitting units, without far limits or big Ms.

What a solver finds in a view is only a candidate. It is checked against the polyhedron itself.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyomo_fuzzyfrac.numeric.big_m import SwitchedRow, switched_rows
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.tolerances import BIG_M, FURTHEST, HORIZON, STRIDE, UNUSABLE_M


@dataclass(frozen=True, eq=False)
class View:
    """The `region` has the solver's units as its scale."""

    region: Polyhedron
    #: Bounds and sides that lie further out than this many units are hidden. A solver parks a
    #: variable that costs nothing on its bound, and at 1e15 all smaller terms are lost.
    horizon: float = HORIZON
    #: Each big M is lowered on trial to this many times its row's other terms: x ≤ 1e12·b becomes
    #: x ≤ 1000·b, which may cut off points. If this is infinite, none is cut off, and a row whose M
    #: no solver can use is left *open*: written as if b were 1.
    trial_m: float = STRIDE

    @cached_property
    def _switched(self) -> tuple[Polyhedron, list[tuple[SwitchedRow, float]], list[int]]:
        region, lowered, opened = self.region, [], []
        found = switched_rows(region) if region.has_integers else {}
        if not found:
            return region, [], []
        rows = list(region.rows)
        for index, sides in found.items():
            written, is_changed = [], False
            for side in sides:
                if isinstance(side, Row):
                    written.append(side)
                    continue
                most, size = side.tight_m(region.box), side.size(region)
                if most > max(BIG_M, self.trial_m) * size:
                    most = self.trial_m * size
                    lowered.append((side, most))
                is_open = most > UNUSABLE_M * size
                opened += [index] * is_open
                written.append(side.opened(region.box) if is_open else side.with_m(most))
                is_changed |= is_open or most < side.largest
            if is_changed:
                rows[index] = written[0]
                rows += written[1:]
        return replace(region, rows=rows), lowered, opened

    @property
    def without_big_ms(self) -> Polyhedron:
        """The region with each big M lowered, or its row left open."""
        return self._switched[0]

    @property
    def lowered(self) -> list[tuple[SwitchedRow, float]]:
        """The rows whose M is on trial, each with that M."""
        return self._switched[1]

    @property
    def opened(self) -> list[int]:
        """The indices of the rows that are left open."""
        return self._switched[2]

    @cached_property
    def _distances(self) -> tuple[Vector, Vector]:
        """How many units out from zero the lower and upper bounds lie, and likewise the sides."""
        region = self.without_big_ms
        matrix = region.matrix
        sizes = matrix.row_sums(np.abs(matrix.coefficients) * region.scale[matrix.columns])
        return (
            np.array([-region.lower, region.upper]) / region.scale,
            np.array([-matrix.lower, matrix.upper]) / np.where(sizes > 0, sizes, 1.0),
        )

    @cached_property
    def nearest_hidden(self) -> float:
        """How many units out the nearest hidden limit lies. Infinite if none is hidden."""
        return min(float(d[d > self.horizon].min(initial=math.inf)) for d in self._distances)

    @cached_property
    def shown(self) -> Polyhedron:
        """What the solver gets."""
        region = self.without_big_ms
        if self.nearest_hidden == math.inf:
            return region
        bounds, sides = ((d > self.horizon) & (d < math.inf) for d in self._distances)
        if sides.any():
            rows = list(region.rows)
            for index in np.flatnonzero(sides.any(axis=0)).tolist():
                row, (below, above) = rows[index], sides[:, index]
                lower, upper = -math.inf if below else row.lower, math.inf if above else row.upper
                rows[index] = Row(row.form, lower, upper)
            region = replace(region, rows=rows)
        return region.with_bounds(
            np.where(bounds[0], -math.inf, region.lower),
            np.where(bounds[1], math.inf, region.upper),
        )

    def further(self) -> View:
        """The view that also shows the nearest hidden limits."""
        horizon, region = STRIDE * self.nearest_hidden, self.region
        # Solvers take 1e20 for infinite, so the units have to keep up.
        growth = 10.0 ** max(math.ceil(math.log10(horizon / FURTHEST)), 0)
        units = np.where(region.integer, 1.0, growth * region.scale)
        return replace(self, region=region.with_units(units), horizon=horizon / growth)

    def in_units(self, units: Vector, x: Vector) -> View:
        """The view in other units, with the limits that are as near as the point `x`."""
        horizon = max(HORIZON, 10 * float(np.abs(x / units).max(initial=0)))
        return replace(self, region=self.region.with_units(units), horizon=horizon)

    def within(self, lower: Vector, upper: Vector) -> View:
        """The view of the part of the region that lies within these bounds."""
        return replace(self, region=self.region.with_bounds(lower, upper))
