"""The feasible set as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.numeric.feasibility import Check
from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector, common_step, total
from pyomo_fuzzyfrac.numeric.propagation import safe_box
from pyomo_fuzzyfrac.numeric.residuals import Residuals
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row, receding
from pyomo_fuzzyfrac.tolerances import ACCUMULATED, NOISE, ROUNDED, STRIDE


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Bounds, rows and integrality, with the typical size of each variable."""

    lower: Vector
    upper: Vector
    integer: Mask
    scale: Vector
    rows: Sequence[Row] = ()

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.lower.size

    @cached_property
    def has_integers(self) -> bool:
        """Whether any variable is integer."""
        return bool(self.integer.any())

    @cached_property
    def matrix(self) -> Matrix:
        """The rows as arrays."""
        return Matrix(self.rows)

    @cached_property
    def exact(self) -> Mask:
        """The variables whose values have no error: integers, and those that their bounds fix."""
        return self.integer | (self.lower == self.upper)

    @cached_property
    def check(self) -> Check:
        """What tells whether a plan meets the rows."""
        return Check(self.rows, self.matrix, self.exact)

    @cached_property
    def residuals(self) -> Residuals:
        """What measures a point's distance from the rows."""
        return Residuals(self.rows, self.matrix, self.integer, self.scale)

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        """The bounds, tightened by what single rows imply. Finding them costs no solve."""
        return safe_box(self.matrix, self.lower, self.upper, self.integer)

    def with_rows(self, rows: Sequence[Row]) -> Polyhedron:
        """This set, cut by further rows."""
        return replace(self, rows=[*self.rows, *rows]) if rows else self

    def with_integers(self, count: int, least: float = 0.0, most: float = 1.0) -> Polyhedron:
        """This set with further integer variables, by default binary, which no row uses yet."""
        ones = np.ones(count)
        parts = zip(
            (self.lower, self.upper, self.integer, self.scale),
            (least * ones, most * ones, ones > 0, ones),
        )
        lower, upper, integer, scale = (np.concatenate(pair) for pair in parts)
        return Polyhedron(lower, upper, integer, scale, self.rows)

    def relaxed(self) -> Polyhedron:
        """This set without integrality."""
        return self._with(integer=np.zeros(self.size, dtype=bool))

    def with_bounds(self, lower: Vector, upper: Vector) -> Polyhedron:
        """This set with other bounds."""
        return self._with(lower=lower, upper=upper)

    def with_units(self, scale: Vector) -> Polyhedron:
        """This set with other typical sizes. It keeps its `box`, which does not depend on them."""
        copy = self._with(scale=scale)
        vars(copy)["box"] = self.box
        return copy

    def _with(self, **changes: Any) -> Polyhedron:
        """A copy with the same rows, and so the same matrix."""
        copy = replace(self, **changes)
        vars(copy)["matrix"] = self.matrix
        return copy

    def slice_at(self, x: Vector) -> Polyhedron:
        """This set with its integers fixed as in `x`."""
        lower, upper = (np.where(self.integer, x, side) for side in (self.lower, self.upper))
        return self.relaxed()._with(lower=lower, upper=upper)

    def cone(self) -> Polyhedron:
        """The directions in which the set goes on for ever."""
        lower, upper = (np.where(np.isfinite(s), 0.0, s) for s in (self.lower, self.upper))
        return replace(self.relaxed(), lower=lower, upper=upper, rows=receding(self.rows))

    def typical(self, form: Form) -> float:
        """The size of a typical term of the form: what "small" is measured against."""
        if not form.columns.size:
            return abs(form.constant)
        return float(np.exp(np.log(self.terms(form)).mean()))

    def terms(self, form: Form) -> Vector:
        """The size of each of the form's terms where its variable has its typical size."""
        return np.abs(form.coefficients) * self.scale[form.columns]

    def size_at(self, form: Form, x: Vector) -> float:
        """The size of the form's terms at `x`. Where all are zero, that of one of the smallest."""
        if not form.columns.size:
            return sum(self.size_at(kink, x) for kink in form.kinks)
        sizes = np.abs(form.coefficients)
        at_x = np.add.reduce(sizes * np.abs(x[form.columns]))
        return float(at_x + np.minimum.reduce(sizes * self.scale[form.columns]))

    def is_whole(self, form: Form) -> bool:
        """Whether the form depends on integer variables, and on no others."""
        return (
            self.has_integers
            and not form.is_constant
            and not form.kinks
            and bool(self.integer[form.columns].all())
        )

    def is_binary(self, form: Form) -> bool:
        """Whether the form depends on variables that are 0 or 1, and on no others."""
        lower, upper = self.lower[form.columns], self.upper[form.columns]
        return self.is_whole(form) and bool(((lower >= 0) & (upper <= 1)).all())

    def noise(self, form: Form, x: Vector) -> float:
        """How far the form's value at a solver's point `x` may be from the exact one."""
        moving = (
            form.part(~self.integer[form.columns]) if self.has_integers and not form.kinks else form
        )
        return NOISE * self.size_at(moving, x) + form.rounding(x)

    def resolution(self, form: Form, x: Vector) -> float:
        """The least difference from the form's value at `x` that an optimum must not miss."""
        size = ROUNDED * self.size_at(form, x)
        if not self.is_whole(form):
            return size
        if form.step is None:
            # Swapping one item for another gains only the gap between their coefficients.
            gaps = np.diff(np.unique(np.abs(form.coefficients)))
            size = min(size, float(np.median(gaps)) / STRIDE)
        return max(form.step or size, form.rounding(x, ACCUMULATED))

    @cached_property
    def _definitions(self) -> dict[int, Form]:
        """The continuous variables that equations fix as sums of integer ones."""
        found: dict[int, Form] = {}
        pending = [row.form - row.lower for row in self.rows if row.lower == row.upper]
        while self.has_integers:
            known = len(found)
            for equation in pending:
                columns = equation.columns[~self.integer[equation.columns]].tolist()
                unknown = [column for column in columns if column not in found]
                if len(unknown) == 1:
                    rest = _substituted(equation, found)
                    weight = float(rest.coefficients[rest.columns == unknown[0]][0])
                    found[unknown[0]] = Form.of_column(unknown[0]) - rest * (1 / weight)
            if len(found) == known:
                break
        return found

    def in_integers(self, form: Form) -> Form:
        """The form with its continuous variables written in integer ones, as far as they can be."""
        return _substituted(form, self._definitions)

    def step(self, form: Form) -> float | None:
        """The step between the form's values, if it depends on integer variables alone."""
        form = self.in_integers(form)
        if form.kinks or not self.integer[form.columns].all():
            return None
        return (
            common_step(np.append(form.coefficients, form.constant)) if form.constant else form.step
        )


def _substituted(form: Form, definitions: dict[int, Form]) -> Form:
    if not definitions:
        return form
    terms = zip(form.columns.tolist(), form.coefficients.tolist())
    swaps = [(definitions[j] - Form.of_column(j)) * c for j, c in terms if j in definitions]
    return total([form, *swaps])
