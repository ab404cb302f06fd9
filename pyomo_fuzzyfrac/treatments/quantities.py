"""One quantity has one value: writes a form as g₀(x) + Σ p·g_p(x), with one g_p for each p.

An entry of a FuzzyParam is one quantity wherever it occurs, and a literal is one for each place
where it is written. A product or quotient of quantities counts as a quantity of its own.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from pyomo.core.expr import numeric_expr as nodes

from pyomo_fuzzyfrac.fuzzy.folding import Fold, is_node
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber
from pyomo_fuzzyfrac.reading.affine import Affine, equals
from pyomo_fuzzyfrac.reading.coefficients import fuzzy_leaves
from pyomo_fuzzyfrac.reading.records import Reading

#: Products of up to this many different quantities are recognised wherever they occur.
_MOST_FACTORS = 4
#: Pyomo 6.11 renamed the slot that holds a sum's terms.
_HAS_NEW_SLOT = "_args" in nodes.SumExpression.__slots__


class Place(FuzzyLeaf):
    """A literal at one place. Unlike the literal, it does not merge with its factors."""

    __slots__ = ("value",)

    def __init__(self, value: FuzzyNumber) -> None:
        self.value = value

    def __str__(self) -> str:
        return str(self.value)

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return str(self)


def _terms(total: Any) -> list[Any]:
    """The list of terms that a sum shares with those that extend it."""
    return total._args if _HAS_NEW_SLOT else total._args_


def home_of(node: Any) -> int:
    """With its position among the node's arguments, this tells one place of a literal."""
    return id(_terms(node) if isinstance(node, nodes.SumExpression) else node)


def placer() -> Callable[[Any], Any]:
    """Gives expressions with a Place for each literal. Parts that they share keep their Places."""
    places: dict[tuple[int, int], Place] = {}

    def rebuilt(node: Any, arguments: list[Any]) -> Any:
        home = home_of(node)
        for index, argument in enumerate(arguments):
            if isinstance(argument, FuzzyNumber):
                arguments[index] = places.setdefault((home, index), Place(argument))
        if node.is_named_expression_type():
            return arguments[0]
        is_same = all(new is old for new, old in zip(arguments, node.args))
        return node if is_same else node.create_node_with_local_data(tuple(arguments))

    fold = Fold(lambda leaf: leaf, rebuilt)
    return lambda whole: Place(whole) if isinstance(whole, FuzzyNumber) else fold(whole)


def quantities_by_name(placed: Reading) -> dict[str, Any]:
    """The quantities of a placed reading. A literal is called after where it first stands."""
    uses = [(record.name, record.coefficients()) for record in placed.fuzzy_records]
    uses += [(variable.name, sides) for variable, *sides in placed.bounds.values()]
    found, seen = {}, set()
    for user, parts in uses:
        for leaf in fuzzy_leaves(parts):
            if id(leaf) not in seen:
                seen.add(id(leaf))
                name = leaf.name if leaf.is_component_type() else f"{leaf} in {user}"
                names = (name + f" ({k})" * (k > 1) for k in count(1))
                found[next(each for each in names if each not in found)] = leaf
    return found


def repeated_leaf(coefficients: Iterable[Any]) -> Any:
    """A fuzzy leaf that occurs more than once in the coefficients, or None."""
    first_leaf = Fold(
        lambda leaf: leaf if isinstance(leaf, FuzzyLeaf) else None,
        lambda node, found: next((leaf for leaf in found if leaf is not None), None),
    )
    seen, pending = set(), list(coefficients)
    while pending:
        item = pending.pop()
        if isinstance(item, FuzzyLeaf) or is_node(item):
            if id(item) not in seen:
                seen.add(id(item))
                pending += item.args if is_node(item) else ()
            elif (leaf := first_leaf(item)) is not None:
                return leaf
    return None


@dataclass(eq=False)
class Quantity:
    """A fuzzy leaf, or an expression of some that is not linear in them."""

    node: Any
    #: The ids of what it is the product of, with their powers.
    powers: Counter[int]


@dataclass(eq=False)
class _Blend:
    """A crisp constant, and a crisp factor for each of some quantities."""

    constant: Any = 0
    factors: dict[Quantity, Any] = field(default_factory=dict)

    def times(self, factor: Any) -> _Blend:
        constant = 0 if equals(self.constant, 0) else self.constant * factor
        return _Blend(constant, {q: own * factor for q, own in self.factors.items()})


class Quantities:
    """The quantities of one objective or constraint."""

    def __init__(self) -> None:
        self._known: dict[frozenset[tuple[int, int]], Quantity] = {}
        self._blend = Fold(self._of_leaf, self._of_node)

    def split(self, form: Affine) -> tuple[Affine, dict[Quantity, Affine]]:
        """The crisp part of a form, and the form that each quantity is multiplied by."""
        terms: dict[Quantity | None, list[tuple[Any, Any]]] = defaultdict(list)
        for variable, coefficient in zip(form.variables, form.coefficients):
            blend = self._blend(coefficient)
            for quantity, factor in (*blend.factors.items(), (None, blend.constant)):
                if not equals(factor, 0):
                    terms[quantity].append((variable, factor))
        last = self._blend(form.constant)
        constants = {q: factor for q, factor in last.factors.items() if not equals(factor, 0)}

        def part(key: Quantity | None, constant: Any) -> Affine:
            return Affine([v for v, _ in terms[key]], [c for _, c in terms[key]], constant)

        quantities = [q for q in dict.fromkeys([*terms, *constants]) if q is not None]
        return part(None, last.constant), {q: part(q, constants.get(q, 0)) for q in quantities}

    def _single(self, node: Any, powers: Counter[int] | None = None, factor: Any = 1) -> _Blend:
        powers = powers or Counter([id(node)])
        quantity = self._known.setdefault(frozenset(powers.items()), Quantity(node, powers))
        return _Blend(0, {quantity: factor})

    def _of_leaf(self, leaf: Any) -> _Blend:
        return self._single(leaf) if isinstance(leaf, FuzzyLeaf) else _Blend(leaf)

    def _of_node(self, node: Any, parts: list[_Blend]) -> _Blend:
        if not any(part.factors for part in parts):
            is_same = all(part.constant is argument for part, argument in zip(parts, node.args))
            return _Blend(node if is_same else node._apply_operation([p.constant for p in parts]))
        if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
            whole = _Blend(sum(part.constant for part in parts))
            for quantity, factor in (item for part in parts for item in part.factors.items()):
                earlier = whole.factors.get(quantity)
                whole.factors[quantity] = factor if earlier is None else earlier + factor
            return whole
        if isinstance(node, nodes.NegationExpression):
            return parts[0].times(-1)
        is_product = isinstance(node, nodes.ProductExpression)
        if not is_product and not isinstance(node, nodes.DivisionExpression):
            return self._single(node)
        left, right = parts
        if not right.factors:
            return left.times(right.constant if is_product else 1 / right.constant)
        if not left.factors and is_product:
            return right.times(left.constant)
        if is_product and all(len(p.factors) == 1 and equals(p.constant, 0) for p in parts):
            ((first, a),), ((second, b),) = left.factors.items(), right.factors.items()
            powers = first.powers + second.powers
            if len(powers) <= _MOST_FACTORS:
                return self._single(
                    nodes.NPV_ProductExpression((first.node, second.node)), powers, a * b
                )
        return self._single(node)
