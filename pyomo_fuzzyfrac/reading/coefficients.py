"""Evaluates symbolic coefficients: as a number, by rank, by the ends of a cut, or fuzzily."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_types, value

from pyomo_fuzzyfrac.fuzzy.evaluating import fuzzy_values, number_of
from pyomo_fuzzyfrac.fuzzy.folding import Fold, is_node
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import Ends, FuzzyNumber, is_number
from pyomo_fuzzyfrac.fuzzy.rankings import Ranking


def fuzzy_leaves(coefficients: Iterable[Any]) -> Iterator[Any]:
    """The fuzzy leaves that occur in the coefficients."""
    seen: set[int] = set()
    for coefficient in coefficients:
        pending = [coefficient]
        while pending:
            item = pending.pop()
            if isinstance(item, FuzzyLeaf):
                yield item
            elif is_node(item) and id(item) not in seen:
                seen.add(id(item))
                pending += item.args


def fuzzy_numbers(coefficients: Iterable[Any]) -> Iterator[FuzzyNumber]:
    """The fuzzy numbers that occur in the coefficients."""
    return map(number_of, fuzzy_leaves(list(coefficients)))


def is_fuzzy(*coefficients: Any) -> bool:
    """Whether a fuzzy number occurs in any of the coefficients."""
    if set(map(type, coefficients)) <= native_types:
        return False
    return next(fuzzy_numbers(coefficients), None) is not None


def _plain(compute: Callable[[], Any]) -> float:
    try:
        present = compute()
    except (ArithmeticError, TypeError, ValueError):
        return math.nan
    return float(present) if is_number(present) else math.nan


def numbers() -> Fold:
    """Gives the present value of crisp coefficients. NaN for one that has none."""
    return Fold(
        lambda leaf: leaf if leaf.__class__ is float else _plain(lambda: value(leaf, False)),
        lambda node, values: _plain(lambda: node._apply_operation(values)),
    )


def number(coefficient: Any) -> float:
    """The present value of a crisp coefficient. NaN where it has none."""
    return coefficient if coefficient.__class__ in (float, int) else numbers()(coefficient)


def ranks(ranking: Ranking) -> Fold:
    """Gives coefficients with each fuzzy number replaced by its rank. Params stay in place."""
    return substituting(lambda leaf: ranking(number_of(leaf)))


def substituting(value_of: Callable[[Any], float]) -> Fold:
    """Gives coefficients with each fuzzy leaf replaced by a value. Params stay in place."""

    def rebuilt(node: Any, arguments: list[Any]) -> Any:
        if all(map(operator.is_, arguments, node.args)):
            return node
        if node.is_named_expression_type():
            return arguments[0]
        if all(map(is_number, arguments)):
            return _plain(lambda: node._apply_operation(arguments))
        return node.create_node_with_local_data(tuple(arguments))

    return Fold(lambda x: value_of(x) if isinstance(x, FuzzyLeaf) else x, rebuilt)


def cut_ends(interval: Callable[[FuzzyNumber], Ends], is_cut: bool = True) -> Fold:
    """Gives the two ends of coefficients, from those of each fuzzy number. Params stay in place.

    Only for the ends of a cut do those of a product follow from its factors'.
    """
    as_number = fuzzy_values()

    def leaf_ends(leaf: Any) -> tuple[Any, Any]:
        return interval(number_of(leaf)) if isinstance(leaf, FuzzyLeaf) else (leaf, leaf)

    def node_ends(node: Any, parts: list[tuple[Any, Any]]) -> tuple[Any, Any]:
        is_crisp = [low is argument for (low, _), argument in zip(parts, node.args)]
        if all(is_crisp):
            return node, node
        if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
            return sum(low for low, _ in parts), sum(high for _, high in parts)
        if isinstance(node, nodes.NegationExpression):
            return -parts[0][1], -parts[0][0]
        if isinstance(node, nodes.ProductExpression) and (is_cut or any(is_crisp)):
            return _extremes([a * b for a in _distinct(parts[0]) for b in _distinct(parts[1])])
        whole = as_number(node)  # Refuses a divisor that can be zero.
        if isinstance(node, nodes.DivisionExpression) and (is_cut or is_crisp[1]):
            return _extremes([a / b for a in _distinct(parts[0]) for b in _distinct(parts[1])])
        return interval(whole)

    return Fold(leaf_ends, node_ends)


def alpha_ends(alpha: float) -> Fold:
    """Gives the lower and upper end of coefficients' α-cuts."""
    return cut_ends(lambda number: number._ends(alpha))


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
