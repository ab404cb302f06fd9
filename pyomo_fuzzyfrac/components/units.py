"""Converts options and data that carry Pyomo's units. Without units, pint is never imported."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.core.base.units_container import UnitsError, _PyomoUnit, units
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import NumericConstant, NumericValue, value

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold, is_node
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.tolerances import ROUNDING


class _Factor(NumericConstant):
    """Heads a product that is already converted, so that a copy of an option is left alone."""

    __slots__ = ()


def _descends(item: Any) -> bool:
    is_branch = isinstance(item, NumericValue) and is_node(item)
    return is_branch and not (item.nargs() == 2 and isinstance(item.args[0], _Factor))


def _leaf_units(leaf: Any) -> Any:
    if isinstance(leaf, _PyomoUnit):
        return leaf
    return (
        leaf.get_units() if isinstance(leaf, NumericValue) and hasattr(leaf, "get_units") else None
    )


def _units_of(expression: Any) -> Any:
    """Its units, or None if it has none. Unlike in Pyomo's check, `x + 1` has those of `x`."""
    if not _descends(expression):
        return _leaf_units(expression)
    # pint is slow, and the terms of a sum mostly repeat the same few units.
    known: dict[tuple[Any, ...], tuple[Any, list[Any]]] = {}

    def node_units(node: Any, parts: list[Any]) -> Any:
        given = list({id(part): part for part in parts if part is not None}.values())
        if not given:
            return None
        if isinstance(node, (nodes.SumExpression, nodes.NegationExpression)):
            return _common(given)
        if node.is_named_expression_type():
            return given[0]
        if not isinstance(node, (nodes.ProductExpression, nodes.DivisionExpression)):
            left = given[0]
            is_power = isinstance(node, nodes.PowExpression) and parts[1] is None
            return units.get_units(left ** value(node.args[1]) if is_power else node)
        divides = isinstance(node, nodes.DivisionExpression)
        key = divides, *map(id, parts)
        if key not in known:
            left, right = (1 if part is None else part for part in parts)
            known[key] = units.get_units(left / right if divides else left * right), parts
        return known[key][0]

    return Fold(_leaf_units, node_units, _descends)(expression)


def _common(given: Sequence[Any]) -> Any:
    for other in given[1:]:
        if abs(units.convert_value(1.0, other, given[0]) - 1) > ROUNDING:
            raise UnitsError(f"It mixes {given[0]} and {other}.")
    return given[0]


def _leaves(expression: Any) -> Iterator[Any]:
    pending = [expression]
    while pending:
        item = pending.pop()
        if isinstance(item, NumericValue) and is_node(item):
            pending += item.args
        else:
            yield item


def _scaled(option: Any, factor: float) -> Any:
    """The option times the factor, which follows the option's Params if it has any."""
    if all(isinstance(x, _PyomoUnit) or not isinstance(x, NumericValue) for x in _leaves(option)):
        return factor * value(option)
    is_variable = option.is_potentially_variable()
    product = nodes.ProductExpression if is_variable else nodes.NPV_ProductExpression
    return product((_Factor(factor), option))


def in_own_units(options: tuple[Any, Any], what: str, data: Any) -> tuple[Any, Any]:
    """Two options of a goal, in the units of its expression. One without units is in them."""
    if not (isinstance(options[0], NumericValue) or isinstance(options[1], NumericValue)):
        return options
    try:
        given = [_units_of(option) for option in options]
        if given[0] is None and given[1] is None:
            return options
        own = next((u for u in map(_units_of, data._measured()) if u is not None), None)
        if own is None:  # As for the bounds of a variable without units.
            own = _common([unit for unit in given if unit is not None])
        first, second = (
            option if unit is None else _scaled(option, units.convert_value(1.0, unit, own))
            for option, unit in zip(options, given)
        )
    except (UnitsError, TypeError) as error:
        leaves = (leaf for part in data._measured() for leaf in _leaves(part))
        if any(isinstance(leaf, FuzzyLeaf) and _leaf_units(leaf) is None for leaf in leaves):
            return options  # A fuzzy number without units may stand for those that are missing.
        raise ModelError(
            f"The {what} of '{data.name}' cannot be converted to the units of its expression. "
            f"{error} Correct the units (a FuzzyParam takes units= too), or give plain numbers, "
            "which count in the expression's own units."
        ) from None
    return first, second


def conversion_factor(entry: Any, to_units: Any) -> float:
    """What brings an entry's magnitude into these units. One without units is in them."""
    try:
        given = None if to_units is None else _units_of(entry)
        return 1.0 if given is None else units.convert_value(1.0, given, to_units)
    except (UnitsError, TypeError) as error:
        raise ModelError(f"{entry} is not in units like {to_units}. {error}") from None
