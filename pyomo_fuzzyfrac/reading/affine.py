"""Reads an expression as an affine form, or as one affine form over another.

Coefficients stay symbolic: a number, or an expression of Params, fixed variables and fuzzy leaves.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.compare import compare_expressions
from pyomo.core.expr.numvalue import native_types
from pyomo.repn import generate_standard_repn

from pyomo_fuzzyfrac.fuzzy.numbers import is_number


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
        return _merged(
            [*self.variables, *other.variables],
            [*self.coefficients, *other.coefficients],
            self.constant + other.constant,
        )

    def expression(self) -> Any:
        """The form as a Pyomo expression."""
        if not self.variables:
            return self.constant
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


def _merged(variables: list[Any], coefficients: list[Any], constant: Any) -> Affine:
    if len(set(map(id, variables))) == len(variables):
        return Affine(variables, coefficients, constant)
    terms: dict[int, tuple[Any, Any]] = {}
    for variable, coefficient in zip(variables, coefficients):
        earlier = terms.get(id(variable))
        terms[id(variable)] = variable, coefficient if earlier is None else earlier[1] + coefficient
    return Affine([v for v, _ in terms.values()], [c for _, c in terms.values()], constant)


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


class NotARatio(Exception):
    """Carries the part of an expression that is neither affine nor a ratio of affine forms."""


def read_quotient(expression: Any) -> Quotient:
    """The expression as a Quotient. Raises NotARatio if it is none."""
    if expression.__class__ in native_types or not expression.is_potentially_variable():
        return Quotient(Affine(constant=expression))
    if expression.is_variable_type():
        return Quotient(Affine([expression], [1]))
    if not expression.is_expression_type():
        raise NotARatio(expression)
    if expression.is_named_expression_type():
        return read_quotient(expression.args[0])
    if isinstance(expression, nodes.SumExpression):
        return _read_sum(expression)
    if isinstance(expression, nodes.NegationExpression):
        return read_quotient(expression.args[0]).times(-1)
    if isinstance(expression, nodes.ProductExpression):
        return _multiply(*map(read_quotient, expression.args), whole=expression)
    if isinstance(expression, nodes.DivisionExpression):
        return _divide(*map(read_quotient, expression.args), whole=expression)
    if isinstance(expression, nodes.PowExpression) and equals(expression.args[1], -1):
        return _divide(read_quotient(1), read_quotient(expression.args[0]), whole=expression)
    if expression.is_fixed():
        return Quotient(Affine(constant=expression))
    repn = generate_standard_repn(expression, compute_values=False, quadratic=False)
    if not repn.is_linear():
        raise NotARatio(expression)
    return Quotient(Affine(repn.linear_vars, repn.linear_coefs, repn.constant))


def _read_sum(expression: Any) -> Quotient:
    variables: list[Any] = []
    coefficients: list[Any] = []
    constants: list[Any] = []
    ratios: list[Quotient] = []
    monomial = nodes.MonomialTermExpression
    for term in expression.args:
        if term.__class__ is monomial:
            coefficient, variable = term.args
            coefficients.append(coefficient)
            variables.append(variable)
            continue
        part = read_quotient(term)
        if part.denominator is not None:
            ratios.append(part)
            continue
        variables.extend(part.numerator.variables)
        coefficients.extend(part.numerator.coefficients)
        if not equals(part.numerator.constant, 0):
            constants.append(part.numerator.constant)
    affine = _merged(variables, coefficients, sum(constants))
    if not ratios:
        return Quotient(affine)
    if not affine.is_constant:
        raise NotARatio(expression)
    shared = ratios[0].denominator
    tops = [r.numerator.times(_proportion(shared, r.denominator, expression)) for r in ratios]
    numerator = _merged(
        [variable for top in tops for variable in top.variables],
        [coefficient for top in tops for coefficient in top.coefficients],
        sum(top.constant for top in tops),
    )
    return Quotient(numerator, shared, affine.expression() + sum(r.offset for r in ratios))


def _multiply(left: Quotient, right: Quotient, *, whole: Any) -> Quotient:
    for factor, other in ((left, right), (right, left)):
        if factor.is_constant:
            return other.times(factor.expression())
    for factor, other in ((left, right), (right, left)):
        is_reciprocal = other.numerator.is_constant and equals(other.offset, 0)
        if factor.denominator is None and is_reciprocal:
            return Quotient(factor.numerator.times(other.numerator.expression()), other.denominator)
    raise NotARatio(whole)


def _divide(top: Quotient, bottom: Quotient, *, whole: Any) -> Quotient:
    if bottom.is_constant:
        return top.times(1 / bottom.expression())
    if bottom.denominator is None:
        if top.denominator is None:
            return Quotient(top.numerator, bottom.numerator)
    elif top.is_constant:
        return Quotient(bottom.denominator.times(top.expression()), bottom.excess())
    elif top.denominator is not None:
        factor = _proportion(bottom.denominator, top.denominator, whole)
        return Quotient(top.excess().times(factor), bottom.excess())
    raise NotARatio(whole)


def _proportion(first: Any, second: Any, whole: Any) -> float:
    """The number k with first = k × second, for two denominators that have one."""
    others = dict(zip(map(id, second.variables), second.coefficients))
    if others.keys() != set(map(id, first.variables)):
        raise NotARatio(whole)
    pairs = [(c, others[id(v)]) for v, c in zip(first.variables, first.coefficients)]
    pairs.append((first.constant, second.constant))
    if all(is_number(a) and is_number(b) for a, b in pairs):
        factor = next((a / b for a, b in pairs if b), 0)
        if factor and all(math.isclose(a, factor * b, rel_tol=1e-14) for a, b in pairs):
            return factor
    elif all(a is b or compare_expressions(a, b) for a, b in pairs):
        return 1
    raise NotARatio(whole)
