"""Affine forms over a model's variables, and one such form over another.

Coefficients stay symbolic: a number, or an expression of Params, fixed variables and fuzzy leaves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_types

from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.reading.terms import Term


def equals(coefficient: Any, number: float) -> bool:
    """Whether a coefficient is this very number, whatever the Params become."""
    return is_number(coefficient) and coefficient == number


@dataclass(frozen=True, eq=False)
class Affine:
    """constant + Σ coefficient × variable, with each variable once."""

    variables: Sequence[Any] = ()
    coefficients: Sequence[Any] = ()
    constant: Any = 0

    @property
    def is_constant(self) -> bool:
        """Whether no variable in it is free to move."""
        return all(variable.fixed for variable in self.variables)

    def times(self, factor: Any) -> Affine:
        """This form multiplied by a coefficient."""
        if equals(factor, 1):
            return self
        scaled = [factor * coefficient for coefficient in self.coefficients]
        constant = 0 if equals(self.constant, 0) else factor * self.constant
        return Affine(self.variables, scaled, constant)

    def plus(self, other: Affine) -> Affine:
        """The sum of two forms."""
        return merged(
            [*self.variables, *other.variables],
            [*self.coefficients, *other.coefficients],
            self.constant + other.constant,
        )

    def expression(self) -> Any:
        """The form as a Pyomo expression."""
        if not self.variables:
            return self.constant
        if Term in set(map(type, self.variables)):
            parts = (v.expression if isinstance(v, Term) else v for v in self.variables)
            return sum(c * part for c, part in zip(self.coefficients, parts)) + self.constant
        terms = list(map(nodes.MonomialTermExpression, zip(self.coefficients, self.variables)))
        if not equals(self.constant, 0):
            terms.append(self.constant)
        symbolic = set(map(type, [*self.coefficients, self.constant])) - native_types
        # A LinearExpression may not hold fixed variables in its coefficients.
        if symbolic and any(map(_holds_variables, [*self.coefficients, self.constant])):
            return sum(c * v for c, v in zip(self.coefficients, self.variables)) + self.constant
        return nodes.LinearExpression(terms)


def _holds_variables(coefficient: Any) -> bool:
    return coefficient.__class__ not in native_types and coefficient.is_potentially_variable()


def merged(variables: list[Any], coefficients: list[Any], constant: Any) -> Affine:
    """The form with these terms, in which a variable may occur several times."""
    if len(set(map(id, variables))) == len(variables):
        return Affine(variables, coefficients, constant)
    terms: dict[int, tuple[Any, Any]] = {}
    for variable, coefficient in zip(variables, coefficients):
        earlier = terms.get(id(variable))
        terms[id(variable)] = variable, coefficient if earlier is None else earlier[1] + coefficient
    return Affine([v for v, _ in terms.values()], [c for _, c in terms.values()], constant)


def summed(forms: Sequence[Affine]) -> Affine:
    """The sum of any number of forms."""
    return merged(
        [variable for form in forms for variable in form.variables],
        [coefficient for form in forms for coefficient in form.coefficients],
        sum(form.constant for form in forms if not equals(form.constant, 0)),
    )


@dataclass(frozen=True, eq=False)
class Quotient:
    """offset + numerator / denominator. A linear expression has neither denominator nor offset.

    The offset is kept apart because folding it in would repeat a fuzzy denominator.
    """

    numerator: Affine
    denominator: Affine | None = None
    offset: Any = 0

    @property
    def forms(self) -> tuple[Affine, ...]:
        """Every affine form in it."""
        if self.denominator is None:
            return (self.numerator,)
        return self.numerator, self.denominator, Affine(constant=self.offset)

    @property
    def is_constant(self) -> bool:
        """Whether no variable in it is free to move."""
        return self.denominator is None and self.numerator.is_constant

    def times(self, factor: Any) -> Quotient:
        """This quotient multiplied by a coefficient."""
        offset = 0 if equals(self.offset, 0) else factor * self.offset
        return Quotient(self.numerator.times(factor), self.denominator, offset)

    def excess(self, level: Any = 0) -> Affine:
        """N − level·D, with the offset folded into N."""
        shift = self.offset - level
        if equals(shift, 0):
            return self.numerator
        return self.numerator.plus((self.denominator or Affine(constant=1)).times(shift))

    def expression(self) -> Any:
        """The quotient as a Pyomo expression."""
        if self.denominator is None:
            return self.numerator.expression()
        parts = self.numerator.expression(), self.denominator.expression()
        return nodes.DivisionExpression(parts) + self.offset
