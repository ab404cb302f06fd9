"""Evaluates an expression in fuzzy arithmetic, which takes each occurrence of a number apart."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import value

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, Interval, is_number, total


def number_of(leaf: Any) -> FuzzyNumber:
    """The fuzzy number that a fuzzy leaf holds."""
    return leaf if isinstance(leaf, FuzzyNumber) else leaf.value


def evaluate(expression: Any) -> FuzzyNumber:
    """The expression as a fuzzy number, at the values that its variables and Params hold."""
    result = fuzzy_values()(expression)
    return result if isinstance(result, FuzzyNumber) else Interval(result, result)


def fuzzy_values() -> Fold:
    """Gives expressions as fuzzy numbers, or as plain ones if they are crisp."""
    return Fold(_leaf_value, _node_value)


def _leaf_value(leaf: Any) -> Any:
    if isinstance(leaf, FuzzyLeaf):
        return number_of(leaf)
    present = value(leaf, exception=False)
    if present is None:
        raise ModelError(
            f"'{leaf}' has no value. Solve the model first, "
            "and call ff.recover if it was transformed."
        )
    return present


def _node_value(item: Any, arguments: list[Any]) -> Any:
    if not any(isinstance(argument, FuzzyNumber) for argument in arguments):
        return item._apply_operation(arguments)
    if isinstance(item, nodes.SumExpression):
        fuzzy = [argument for argument in arguments if isinstance(argument, FuzzyNumber)]
        return total(fuzzy) + sum(a for a in arguments if not isinstance(a, FuzzyNumber))
    if isinstance(item, nodes.ProductExpression) and any(
        is_number(a) and a == 0 for a in arguments
    ):
        return 0.0  # Most variables of a large plan are zero.
    arithmetic = nodes.ProductExpression, nodes.DivisionExpression, nodes.NegationExpression
    is_power = isinstance(item, nodes.PowExpression) and is_number(arguments[1])
    if is_power or isinstance(item, arithmetic) or item.is_named_expression_type():
        return item._apply_operation(arguments)
    raise ModelError(
        f"The cuts of {item} are not known: fuzzy numbers can be added, subtracted, multiplied, "
        "divided and raised to a power. Compute this number beforehand, or solve with "
        "coefficients=Rank(), which needs no cuts."
    )
