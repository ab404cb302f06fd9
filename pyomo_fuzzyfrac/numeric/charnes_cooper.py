"""Charnes and Cooper's change of variables, y = t·x, on a continuous numeric problem.

With t = 1 / (x + 1), the ratio x / (x + 1) is y, and x ≤ 4 is y ≤ 4·t.

`transformations/scaled_space.py` makes the same change on a Pyomo model. They share no code, since
here a constant is a number, and there it may be a Param that changes later. Here the units also
stay as they are, and integers are not handled.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Goal, Ratio
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.problem import Denominator, Problem
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.verifying import mended


class Projection:
    """The points (y, t) at which t times the `normaliser` is fixed. Ratios keep their values."""

    def __init__(self, region: Polyhedron, normaliser: Form) -> None:
        self._original, self._normaliser = region, normaliser
        self._t = Form.of_column(region.size)
        self._forms: dict[Form, Form] = {}
        # t × normaliser is fixed at the normaliser's typical size, which keeps t near 1.
        self._size = normaliser.magnitude(region.scale)
        bounds = [
            Row(Form.of_column(column), *sides)
            for column, sides in enumerate(zip(region.lower.tolist(), region.upper.tolist()))
            if set(sides) - {0.0, math.inf, -math.inf}
        ]
        self.region = Polyhedron(
            np.append(np.where(region.lower >= 0, 0.0, -math.inf), 0.0),
            np.append(np.where(region.upper <= 0, 0.0, math.inf), math.inf),
            np.append(region.integer, False),
            np.append(region.scale, 1.0),
            [
                Row(self.form(normaliser), self._size, self._size),
                *self.rows([*region.rows, *bounds]),
            ],
        )

    def form(self, form: Form) -> Form:
        """t times the form."""
        if form not in self._forms:
            self._forms[form] = form.without_constant() + self._t * form.constant
        return self._forms[form]

    def rows(self, rows: Iterable[Row]) -> list[Row]:
        """t times each side of each row."""
        scaled = []
        for row in rows:
            if math.isfinite(row.lower):
                upper = 0.0 if row.lower == row.upper else math.inf
                scaled.append(Row(self.form(row.form - row.lower), 0.0, upper))
            if math.isfinite(row.upper) and row.lower != row.upper:
                scaled.append(Row(self.form(-row.form + row.upper)))
        return scaled

    def ratio(self, ratio: Ratio) -> Ratio:
        """The same ratio, in y and t."""
        lower = tuple((pivot, self.ratio(piece)) for pivot, piece in ratio.lower)
        return Ratio(self.form(ratio.numerator), self.form(ratio.denominator), lower)

    def goal(self, goal: Goal) -> Goal:
        """The same goal, in y and t."""
        return replace(goal, sides=[replace(s, ratio=self.ratio(s.ratio)) for s in goal.sides])

    def problem(self, problem: Problem) -> Problem:
        """The feasible set and the denominators, to which t itself now belongs."""
        scaled = [replace(d, form=self.form(d.form), floor=0.0) for d in problem.denominators]
        return Problem(self.region, [], [], [*scaled, Denominator("t", self._t, 0.0)])

    def forward(self, x: Vector) -> Vector:
        """The point (y, t) for `x`."""
        return np.append(x, 1.0) * (self._size / self._normaliser(x))

    def back(self, point: Vector | None) -> Vector | None:
        """The original point that (y, t) stands for, if it stands for a feasible one."""
        if point is None or point[-1] <= 0:
            return None
        return mended(point[:-1] / point[-1], [self._original])
