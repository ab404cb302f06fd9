"""The change of variables y = t·x that charnes_cooper and common_scale share, and its inverse.

`numeric/charnes_cooper.py` makes the same change on arrays, which hold only present values. This
block must stay right when a Param changes: a bound p that is 0 today still needs its row y ≥ p·t.
So it is written from the symbolic records, with the user's names, duals and integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.var import VarData

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.formulating.signs import least
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.scaling import power_of_ten, tidy_divisor
from pyomo_fuzzyfrac.reading.affine import Affine, equals
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.tolerances import NOISE, ROUNDED, STRIDE, UNUSABLE_M, WIDEST_ROW
from pyomo_fuzzyfrac.transformations.big_ms import BigMs
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.rows import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    relation_of,
    sides_of,
)

#: Below this the largest cost is too near the solvers' tolerance on reduced costs.
SMALLEST_COST = 0.02
#: The widest range that binary digits hold within a solver's integer tolerance.
_WIDEST_INTEGER = 2**17
#: A bound this far beyond its row's terms is left out if the other rows imply it.
_REMOTE = UNUSABLE_M


@dataclass(eq=False)
class Unscale:
    """x = unit · y / t."""

    scale: Any
    originals: list[Any]
    scaled: list[Any]
    units: Vector

    def values(self) -> list[tuple[Any, float]]:
        """The earlier variables, with the values that the later ones stand for."""
        t = self.scale.value
        if t is None or (self.scaled and all(y.value is None for y in self.scaled)):
            raise ModelError("The transformed model has no solution to recover. Solve it first.")
        y = np.array([variable.value or 0.0 for variable in self.scaled], dtype=float)
        if t <= NOISE * np.abs(y).max(initial=0):
            raise ModelError(
                f"The solution has {self.scale.name} = 0, which stands for no point: the optimum "
                "may be unattained, the model infeasible, or another optimum may have t > 0. "
                "ff.solve tells which."
            )
        return list(zip(self.originals, (y * self.units / t).tolist()))


def _size_and_units(region: Polyhedron, ratios: Sequence[Ratio]) -> tuple[float, Vector]:
    """K and each variable's unit, such that neither t nor the costs come near a tolerance."""

    def cost(units: Vector) -> float:
        tops = (
            np.append(r.numerator.coefficients * units[r.numerator.columns], r.numerator.constant)
            for r in ratios
        )
        return min(float(np.abs(top).max()) for top in tops)

    # With K at the size of the denominator, t is near 1. A smaller K raises the costs, and is
    # safe as far as bounds prove that t stays above 1e-3.
    size = max(ratio.denominator.magnitude(region.scale) for ratio in ratios)
    least_safe = max(ratio.denominator.extremes(*region.box)[1] for ratio in ratios) / STRIDE
    if least_safe < size and cost(region.scale) >= 4 * SMALLEST_COST * least_safe:
        size = max(least_safe, min(size, cost(region.scale)))
    size = float(power_of_ten(np.array([size]))[0])
    # Variables of an everyday size keep their unit, so that the block reads like the model.
    everyday = np.where((region.scale >= 1) & (region.scale <= 100), 1.0, region.scale)
    return size, everyday if cost(everyday) >= SMALLEST_COST * size else region.scale


class ScaledSpace:
    """Writes the variables y and t, and every constraint and bound multiplied by t."""

    def __init__(self, draft: Draft, formulation: Formulation, ratios: Sequence[Ratio]) -> None:
        """Each ratio's denominator, times t, will be at most `self.size`."""
        for ordered_set in draft.reading.ordered_sets:
            raise draft.refuse(
                f"the special ordered set '{ordered_set.name}' cannot be scaled",
                "Use ff.solve or 'fuzzyfrac.dinkelbach'",
            )
        self._draft, self._formulation, self._columns = draft, formulation, formulation.columns
        self._region = region = formulation.problem.region
        #: K, which is chosen with the variables' units.
        self.size, self._units = _size_and_units(region, ratios)
        self._unit_list = self._units.tolist()

        # Where no row has a constant, as in DEA, any t will do, and no solver gives it a value.
        self._t = draft.block.t = pyo.Var(domain=pyo.NonNegativeReals, initialize=1.0)
        self._y = self._declare_variables()
        draft.step.inverse = Unscale(self._t, self._columns.variables, self._y, self._units)
        self._write_rows()
        self._write_bounds()
        if region.has_integers:
            self._write_integers([ratio.denominator for ratio in ratios])

    def _declare_variables(self) -> list[Any]:
        block, holders, scaled = self._draft.block, {}, []
        for variable in self._columns.variables:
            parent = variable.parent_component()
            if id(parent) not in holders:
                holder = pyo.Var(pyo.Any, dense=False) if parent.is_indexed() else pyo.Var()
                block.add_component(unique_component_name(block, f"y_{parent.local_name}"), holder)
                holders[id(parent)] = holder, holder.is_indexed()
            holder, is_indexed = holders[id(parent)]
            if is_indexed:
                # What indexing would do, without validating each of a million indices again.
                data = holder._data[variable._index] = VarData(holder)
                data._index, data._domain = variable._index, pyo.Reals
            scaled.append(data if is_indexed else holder)
        return scaled

    def expression(self, affine: Affine, divisor: float = 1) -> Any:
        """t × the affine form / divisor, in the scaled variables."""
        position, count = self._columns.position, len(self._y)
        variables, coefficients, constant = [], [], affine.constant
        for variable, coefficient in zip(affine.variables, affine.coefficients):
            column = position[id(variable)]
            if column >= count:
                constant = constant + coefficient * variable
            else:
                shrink = divisor / self._unit_list[column]
                variables.append(self._y[column])
                coefficients.append(coefficient if shrink == 1 else coefficient / shrink)
        if not variables or not equals(constant, 0):
            variables.append(self._t)
            coefficients.append(constant if divisor == 1 else constant / divisor)
        return Affine(variables, coefficients).expression()

    def term_sizes(self, form: Form) -> Vector:
        """The sizes of a form's coefficients in the scaled variables."""
        return np.abs(np.append(form.coefficients * self._units[form.columns], form.constant))

    def normalise(self, name: str, affine: Affine, form: Form, equal: bool) -> None:
        """Write t × the denominator = K, or ≤ K."""
        divisor = tidy_divisor(self.term_sizes(form))
        body, size = self.expression(affine, divisor), self.size / divisor
        self._draft.add_row(f"{name}.denominator", body == size if equal else body <= size, "scale")

    def _divisor(self, excess: Form, bound: Any, sense: int, owner: str) -> float | None:
        """What to divide a row by, now that its bound is a coefficient. None to leave it out."""
        sizes = self.term_sizes(excess)
        if is_number(bound) and sizes[-1] > _REMOTE * sizes[:-1].max(initial=0):
            lowest, highest = excess.extremes(*self._region.box)
            if (lowest if sense == AT_LEAST else -highest) > sizes[-1] / 2 and sense != EQUAL:
                return None
        if sizes.max() > WIDEST_ROW * sizes[sizes > 0].min(initial=math.inf):
            raise self._draft.refuse(
                f"the bound of '{owner}' would become a coefficient too far from the others",
                "Remove a bound that never binds, or use ff.solve or 'fuzzyfrac.dinkelbach'",
            )
        return tidy_divisor(sizes)

    def _write_rows(self) -> None:
        draft, formulation = self._draft, self._formulation
        lowering = BigMs(draft, formulation)
        for row in draft.reading.rows:
            quotient, ratio = formulation.oriented[row].quotient, formulation.ratios[row]
            draft.replace(row)
            for name, level, sense in sides_of(row):
                excess, form = quotient.excess(level), ratio.excess(number(level))
                if (lowered := lowering.lowered(row, excess, sense)) is not None:
                    excess, form = lowered, self._columns.form(lowered, row)
                divisor = self._divisor(form, level, sense, row.name)
                if divisor is None:
                    continue
                body = self.expression(excess, divisor)
                denominator = quotient.denominator.expression() if quotient.denominator else 1
                dual_factor = self._t * denominator / divisor
                draft.add_constraint(name, relation_of(body, sense), row, dual_factor)

    def _write_bounds(self) -> None:
        columns = self._columns
        sides = (columns.lower, "lower", AT_LEAST, "_lb"), (columns.upper, "upper", AT_MOST, "_ub")
        for values, side, sense, slot in sides:
            for column in np.flatnonzero(np.isfinite(values)).tolist():
                variable, y, value = columns.variables[column], self._y[column], values[column]
                declared = getattr(variable, slot)
                is_mutable = hasattr(declared, "is_constant") and not declared.is_constant()
                if not is_mutable and sense * value >= 0:
                    setattr(y, slot, 0)
                if not is_mutable and value == 0:
                    continue
                bound = getattr(variable, side) if is_mutable else float(value)
                divisor = self._divisor(Form.of_column(column) - value, bound, sense, variable.name)
                if divisor is not None:
                    body = self.expression(Affine([variable], [1], -bound), divisor)
                    self._draft.add_row(
                        f"{variable.name}.{side}", relation_of(body, sense), "bound"
                    )

    def _write_integers(self, normalisers: Sequence[Form]) -> None:
        """y = t·x for an integer x, through its binary digits b and their products z = t·b."""
        draft, region, t, block = self._draft, self._region, self._t, self._draft.block
        largest_t = self._largest_t(normalisers)
        block.digit = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        block.product = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        for column in np.flatnonzero(region.integer).tolist():
            name = self._columns.variables[column].name
            lowest, highest = self._integer_range(column, name)
            places = range(int(max(highest - lowest, 0)).bit_length())
            digits = sum(2**place * block.product[name, place] for place in places)
            draft.add_row(name, self._y[column] == lowest * t + digits, "integer")
            for place in places:
                b, z, key = block.digit[name, place], block.product[name, place], f"{name}.{place}"
                draft.add_row(f"{key}.below_t", z <= t, "integer")
                draft.add_row(f"{key}.off", z <= largest_t * b, "integer")
                draft.add_row(f"{key}.on", z >= t - largest_t * (1 - b), "integer")

    def _largest_t(self, normalisers: Sequence[Form]) -> float:
        region, linear_solver = self._region, self._formulation.linear_solver
        floors = [
            max(least(form, linear_solver, exact=True), region.step(form) or 0)
            for form in normalisers
        ]
        if max(floors) <= 0:
            raise self._draft.refuse(
                "with integer variables t needs a bound, and the denominator can come "
                "arbitrarily close to zero",
                "Keep the denominator above a floor, or use ff.solve or 'fuzzyfrac.dinkelbach'",
            )
        if max(floors) == math.inf:  # No feasible point, so any bound will do.
            return 1.0
        # Rounded up generously, so that modest changes of Params stay within it.
        largest = 2.0 ** math.ceil(math.log2(self.size / max(floors)) + 0.5)
        self._draft.assume("the least value of the denominator", self.size / largest, math.inf)
        return largest

    def _integer_range(self, column: int, name: str) -> tuple[int, int]:
        region, ends = self._region, []
        for sign, declared, implied in zip((1, -1), (region.lower, region.upper), region.box):
            end = declared[column] if abs(declared[column]) <= STRIDE else implied[column]
            if math.isinf(end):
                relaxation = self._formulation.linear_solver.relaxation
                end = sign * least(Form.of_column(column) * sign, relaxation, exact=True)
                end = 0.0 if sign * end == math.inf else end
            ends.append(end)
        if not ends[1] - ends[0] < _WIDEST_INTEGER:
            raise self._draft.refuse(
                f"the integer variable '{name}' is unbounded, or its range is too wide to be "
                "written in binary digits within a solver's tolerance",
                "Give it tighter bounds, or use ff.solve or 'fuzzyfrac.dinkelbach'",
            )
        lowest, highest = math.ceil(ends[0] - ROUNDED), math.floor(ends[1] + ROUNDED)
        capacity = 2 ** max(highest - lowest, 0).bit_length() - 1
        self._draft.assume(f"the range of '{name}'", lowest, lowest + capacity)
        return lowest, highest
