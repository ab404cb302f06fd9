"""Evaluates symbolic coefficients: as a number, by rank, by the ends of a cut, or fuzzily."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_types, value

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, Interval, is_number, total
from pyomo_fuzzyfrac.fuzzy.rankings import Ranking
from pyomo_fuzzyfrac.reading.affine import equals


def _is_node(item: Any) -> bool:
    return item.__class__ not in native_types and item.is_expression_type()


def _number_of(leaf: Any) -> FuzzyNumber:
    return leaf if isinstance(leaf, FuzzyNumber) else leaf.value


def fuzzy_numbers(coefficients: Iterable[Any]) -> Iterator[FuzzyNumber]:
    """The fuzzy numbers that occur in the coefficients."""
    for coefficient in coefficients:
        if coefficient.__class__ in native_types:
            continue
        if isinstance(coefficient, FuzzyLeaf):
            yield _number_of(coefficient)
        elif coefficient.is_expression_type():
            yield from fuzzy_numbers(coefficient.args)


def is_fuzzy(*coefficients: Any) -> bool:
    """Whether a fuzzy number occurs in any of the coefficients."""
    if set(map(type, coefficients)) <= native_types:
        return False
    return next(fuzzy_numbers(coefficients), None) is not None


def number(coefficient: Any) -> float:
    """The present value of a crisp coefficient. NaN where it has none."""
    if coefficient.__class__ in (float, int):
        return coefficient
    try:
        present = value(coefficient, exception=False)
    except (ArithmeticError, TypeError, ValueError):
        return float("nan")
    return float(present) if is_number(present) else float("nan")


def ranked(coefficient: Any, ranking: Ranking) -> Any:
    """The coefficient with each fuzzy number replaced by its rank. Params stay in place."""
    if isinstance(coefficient, FuzzyLeaf):
        return ranking(_number_of(coefficient))
    if not _is_node(coefficient) or not is_fuzzy(coefficient):
        return coefficient
    arguments = [ranked(argument, ranking) for argument in coefficient.args]
    if coefficient.is_named_expression_type():
        return arguments[0]
    rebuilt = coefficient.create_node_with_local_data(tuple(arguments))
    return number(rebuilt) if all(map(is_number, arguments)) else rebuilt


def ends(coefficient: Any, alpha: float) -> tuple[Any, Any]:
    """The lower and upper end of the coefficient's α-cut. Params stay in place."""
    if isinstance(coefficient, FuzzyLeaf):
        return _number_of(coefficient)._ends(alpha)
    if not _is_node(coefficient) or not is_fuzzy(coefficient):
        return coefficient, coefficient
    parts = [ends(argument, alpha) for argument in coefficient.args]
    if coefficient.is_named_expression_type() or isinstance(coefficient, nodes.SumExpression):
        return sum(low for low, _ in parts), sum(high for _, high in parts)
    if isinstance(coefficient, nodes.NegationExpression):
        return -parts[0][1], -parts[0][0]
    if isinstance(coefficient, nodes.ProductExpression):
        return _extremes([a * b for a in _distinct(parts[0]) for b in _distinct(parts[1])])
    if isinstance(coefficient, nodes.DivisionExpression):
        evaluate(coefficient)  # Refuses a divisor that can be zero.
        return _extremes([a / b for a in _distinct(parts[0]) for b in _distinct(parts[1])])
    return evaluate(coefficient)._ends(alpha)


def _distinct(pair: tuple[Any, Any]) -> tuple[Any, ...]:
    return pair[:1] if pair[0] is pair[1] else pair


def _extremes(candidates: list[Any]) -> tuple[Any, Any]:
    """The least and greatest, chosen afresh at each solve where that depends on a Param."""
    if any(not is_number(c) and c.is_potentially_variable() for c in candidates):
        return min(candidates, key=number), max(candidates, key=number)
    if all(map(is_number, candidates)):
        return min(candidates), max(candidates)
    arguments = tuple(candidates)
    return nodes.NPV_MinExpression(arguments), nodes.NPV_MaxExpression(arguments)


def evaluate(expression: Any) -> FuzzyNumber:
    """The expression as a fuzzy number, at the values that its variables and Params hold."""
    result = _evaluate(expression)
    return result if isinstance(result, FuzzyNumber) else Interval(result, result)


def _evaluate(item: Any) -> Any:
    if isinstance(item, FuzzyLeaf):
        return _number_of(item)
    if not _is_node(item):
        present = value(item, exception=False)
        if present is None:
            raise ModelError(
                f"'{item}' has no value. Solve the model first, "
                "and call ff.recover if it was transformed."
            )
        return present
    arguments = [_evaluate(argument) for argument in item.args]
    if not any(isinstance(argument, FuzzyNumber) for argument in arguments):
        return item._apply_operation(arguments)
    if isinstance(item, nodes.SumExpression):
        fuzzy = [argument for argument in arguments if isinstance(argument, FuzzyNumber)]
        return total(fuzzy) + sum(a for a in arguments if not isinstance(a, FuzzyNumber))
    if isinstance(item, nodes.ProductExpression) and any(equals(a, 0) for a in arguments):
        return 0.0  # Most variables of a large plan are zero.
    arithmetic = nodes.ProductExpression, nodes.DivisionExpression, nodes.NegationExpression
    is_power = isinstance(item, nodes.PowExpression) and is_number(arguments[1])
    if is_power or isinstance(item, arithmetic) or item.is_named_expression_type():
        return item._apply_operation(arguments)
    raise ModelError(
        f"The cuts of {item} are not known: fuzzy numbers can be added, subtracted, multiplied, "
        "divided and raised to a power. Compute this number beforehand, or use Rank()."
    )
