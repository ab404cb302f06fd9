"""How an objective or a constraint depends on its quantities, once the plan is given."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.treatments.quantities import Quantities, Quantity

#: Gives a quantity's value: a number, or an array with one for each scenario.
Values = Callable[[Quantity], Any]


@dataclass(frozen=True, eq=False)
class Blend:
    """constant + Σ weight × quantity."""

    constant: float
    weights: dict[Quantity, float]

    def at(self, values: Values) -> Any:
        """Its value, or its values."""
        whole = self.constant
        for quantity, weight in self.weights.items():
            whole = whole + weight * values(quantity)
        return whole


@dataclass(frozen=True, eq=False)
class Dependence:
    """offset + top / bottom."""

    top: Blend
    bottom: Blend
    offset: Blend

    def at(self, values: Values) -> Any:
        """Its value, or its values."""
        return self.offset.at(values) + self.top.at(values) / self.bottom.at(values)

    def slopes(self, values: Values) -> dict[Quantity, float]:
        """Its rate of change with each quantity."""
        top, bottom = self.top.at(values), self.bottom.at(values)
        found: dict[Quantity, float] = defaultdict(float)
        rates = (self.offset, 1.0), (self.top, 1 / bottom), (self.bottom, -top / bottom**2)
        for blend, rate in rates:
            for quantity, weight in blend.weights.items():
                found[quantity] += rate * weight
        return found


class AtPlan:
    """Reads placed bodies at the plan that `value_of` gives, variable by variable."""

    def __init__(self, value_of: Callable[[Any], float]) -> None:
        self._value_of, self._quantities = value_of, Quantities()

    def _value(self, form: Affine) -> float:
        terms = zip(form.coefficients, form.variables)
        return sum((number(c) * self._value_of(v) for c, v in terms), number(form.constant))

    def blend(self, form: Affine) -> Blend:
        """A form, without the quantities that the plan gives no weight."""
        crisp, parts = self._quantities.split(form)
        weights = {quantity: self._value(part) for quantity, part in parts.items()}
        return Blend(self._value(crisp), {q: weight for q, weight in weights.items() if weight})

    def dependence(self, body: Quotient) -> Dependence:
        """A linear expression or a ratio."""
        forms = body.numerator, body.denominator or Affine(constant=1), Affine(constant=body.offset)
        return Dependence(*map(self.blend, forms))
