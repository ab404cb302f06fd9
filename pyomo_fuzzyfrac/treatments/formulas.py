"""Expressions at a plan, as formulas in their quantities alone. A formula holds no component."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_types

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import is_node
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, StraightNumber
from pyomo_fuzzyfrac.tolerances import NOISE, ROUNDED, ROUNDING, is_tolerated
from pyomo_fuzzyfrac.treatments.quantities import home_of
from pyomo_fuzzyfrac.treatments.snapshot import Snapshot

_TRIGONOMETRIC = "sin", "cos", "tan", "sinh", "cosh", "tanh"
_SAME_NAME = "log", "log10", "exp", "sqrt", "abs", "ceil", "floor", *_TRIGONOMETRIC
_UNARY = {name: getattr(np, name) for name in _SAME_NAME}
_UNARY |= {f"a{name}": getattr(np, f"arc{name}") for name in _TRIGONOMETRIC}
_BINARY = (
    (nodes.ProductExpression, np.multiply),
    (nodes.DivisionExpression, np.divide),
    (nodes.PowExpression, np.power),
    (nodes.MaxExpression, np.maximum),
    (nodes.MinExpression, np.minimum),
)


class Formula:
    """constant + Σ weight × part. A part is a quantity or an Operation, and goes by its index."""

    __slots__ = ("constant", "error", "size", "weights")

    def __init__(self, constant: float = 0.0, error: float = 0.0) -> None:
        self.constant = constant
        self.weights: dict[int, float] = {}
        #: What the plan's rounding may have done to it, and the sum of the sizes of its terms.
        self.error, self.size = error, abs(constant)

    def add(self, other: Formula, factor: float = 1.0, error: float = 0.0) -> Formula:
        """Add a multiple of another formula. `error` is that of the factor."""
        weights = self.weights
        for part, weight in other.weights.items():
            weights[part] = weights.get(part, 0.0) + factor * weight
        if factor:
            self.constant += factor * other.constant
            self.error += abs(factor) * other.error + error * other.size
            self.size += abs(factor) * other.size
        return self

    @property
    def slack(self) -> float:
        """The most that rounding explains."""
        return self.error + ROUNDING * self.size


class Operation(NamedTuple):
    """A NumPy function of formulas, whose parts all come earlier."""

    function: Any
    arguments: tuple[Formula, ...]


Part = FuzzyNumber | Operation


def corners_of(number: FuzzyNumber) -> tuple[float, float, float, float]:
    """The ends of the support and of the core, in increasing order."""
    if isinstance(number, StraightNumber):
        return number._corners
    (a, d), (b, c) = number._ends(0.0), number._ends(1.0)
    return a, b, c, d


def parts_within(formula: Formula, parts: Sequence[Any], idle: bool = False) -> list[int]:
    """The parts that a formula depends on, in order. With `idle`, also those without weight."""
    found: set[int] = set()
    pending = [formula]
    for each in pending:
        for index, weight in each.weights.items():
            if (weight or idle) and index not in found:
                found.add(index)
                if isinstance(parts[index], Operation):
                    pending += parts[index].arguments
    return sorted(found)


class Formulas:
    """Reads expressions as a snapshot has them, with one part for each quantity."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.parts: list[Part] = []
        #: The name of the objective or constraint that is being read.
        self.user = ""
        self._snapshot = snapshot
        #: For each part: its value at the middle of the cores, its size, its leaf and first user.
        self._facts: list[tuple[float, float, Any, str]] = []
        self._indices: dict[Any, int] = {}
        self._values: dict[int, tuple[float, float]] = {}
        self._known: dict[int, Formula] = {}

    def __call__(self, expression: Any) -> Formula:
        return self._placed(self._fold(expression), object())

    def names(self, indices: Iterable[int]) -> dict[int, str]:
        """Names for quantities. A literal is called after where it first stands."""
        found, uses = {}, Counter[str]()
        for index in indices:
            leaf, user = self._facts[index][2:]
            name = leaf.name if leaf.is_component_type() else f"{leaf} in {user}"
            uses[name] += 1
            found[index] = name + f" ({uses[name]})" * (uses[name] > 1)
        return found

    def _fold(self, root: Any) -> Any:
        """As a Fold does, but a named expression has the arguments that the snapshot noted."""
        if not _has_parts(root):
            return self._of_leaf(root)
        known, named, pending = self._known, self._snapshot.named, [root]
        while pending:
            node = pending.pop()
            if id(node) not in known:
                arguments = named.get(id(node)) or node.args
                if unread := [a for a in arguments if _has_parts(a) and id(a) not in known]:
                    pending += node, *reversed(unread)
                else:
                    found = [known.get(id(a)) or self._of_leaf(a) for a in arguments]
                    known[id(node)] = self._of_node(node, found)
        return known[id(root)]

    @cached_property
    def _speck(self) -> float:
        """The size of what a solver may leave where it means zero."""
        sizes = [abs(x or 0) for x in self._snapshot.plan.values()]
        return NOISE * min(1.0, max(sizes))

    def _value(self, variable: Any) -> tuple[float, float]:
        """The value that the variable stands for, and how far rounding may have moved it."""
        x = self._snapshot.plan[id(variable)]
        if x is None or not math.isfinite(x):
            raise ModelError(
                f"The variable '{variable.name}' in '{self.user}' has no value, so there is no "
                "plan to judge. Solve the model first, and call ff.recover if it was transformed."
            )
        if not x or (abs(x) <= NOISE and not variable.fixed and abs(x) < self._speck):
            found = 0.0, 0.0
        elif is_tolerated(abs(x - round(x))) and variable.is_integer():
            found = float(round(x)), 0.0
        else:
            found = float(x), ROUNDED * abs(x)
        self._values[id(variable)] = found
        return found

    def _index(self, leaf: Any, key: Any) -> int:
        index = self._indices.get(key)
        if index is None:
            index = self._indices[key] = len(self.parts)
            number = self._snapshot.data.get(id(leaf), leaf)
            a, b, c, d = corners_of(number)
            self.parts.append(number)
            self._facts.append(((b + c) / 2, d if d > -a else -a, leaf, self.user))
        return index

    def _alone(self, index: int, error: float = 0.0) -> Formula:
        formula = Formula(0.0, error)
        formula.weights[index], formula.size = 1.0, self._facts[index][1]
        return formula

    def _placed(self, found: Any, place: Any) -> Formula:
        return found if found.__class__ is Formula else self._alone(self._index(found, place))

    def _of_leaf(self, leaf: Any) -> Any:
        """A formula, or a literal as it is: only its node knows its place."""
        kind = leaf.__class__
        if kind in native_types:
            return Formula(float(leaf))
        if kind is nodes.LinearExpression:
            return self._of_flat(leaf)
        if isinstance(leaf, FuzzyLeaf):
            return leaf if isinstance(leaf, FuzzyNumber) else self._placed(leaf, id(leaf))
        if leaf.is_variable_type():
            return Formula(*self._value(leaf))
        present = self._snapshot.data[id(leaf)]
        if present is None:
            raise ModelError(f"'{leaf}' in '{self.user}' has no value. Give it one.")
        return Formula(float(present))

    def _of_flat(self, flat: Any) -> Formula:
        """A flat sum. Most terms of a model pass through here, so it makes no formula for each."""
        whole, values, facts = Formula(), self._values, self._facts
        weights = whole.weights
        for position, term in enumerate(flat.args):
            if term.__class__ is not nodes.MonomialTermExpression:
                whole.add(self._placed(self._fold(term), (home_of(flat), position)))
                continue
            factor, variable = term.args
            x, error = values.get(id(variable)) or self._value(variable)
            if factor.__class__ in native_types:
                whole.constant += factor * x
                size = abs(factor)
            elif isinstance(factor, FuzzyLeaf):
                key = (id(term), 0) if isinstance(factor, FuzzyNumber) else id(factor)
                index = self._index(factor, key)
                weights[index], size = weights.get(index, 0.0) + x, facts[index][1]
            else:
                whole.add(self._fold(factor), x, error)
                continue
            whole.error += size * error
            whole.size += size * abs(x)
        return whole

    def _of_node(self, node: Any, found: list[Any]) -> Formula:
        home = home_of(node)
        arguments = [self._placed(each, (home, k)) for k, each in enumerate(found)]
        if node.is_named_expression_type():
            return arguments[0]
        if isinstance(node, nodes.SumExpression):
            return reduce(Formula.add, arguments, Formula())
        if isinstance(node, nodes.NegationExpression):
            return Formula().add(arguments[0], -1.0)
        first, last = arguments[0], arguments[-1]
        if isinstance(node, nodes.ProductExpression) and not (first.weights and last.weights):
            crisp, other = (last, first) if first.weights else (first, last)
            return Formula().add(other, crisp.constant, crisp.error)
        if isinstance(node, nodes.DivisionExpression) and not last.weights and last.constant:
            inverse = 1 / last.constant
            return Formula().add(first, inverse, last.error * inverse * inverse)
        if isinstance(node, nodes.Expr_ifExpression) and not first.weights:
            return arguments[1 if first.constant else 2]
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in _UNARY:
            return self._applied(_UNARY[node.getname()], first)
        for kind, function in _BINARY:
            if isinstance(node, kind):
                return reduce(lambda a, b: self._applied(function, a, b), arguments)
        if any(argument.weights for argument in arguments):
            raise ModelError(
                f"'{self.user}' has fuzzy data inside {node}, which cannot be evaluated on arrays. "
                "Write it with arithmetic and Pyomo's own functions, or deactivate it."
            )
        result = float(node._apply_operation([argument.constant for argument in arguments]))
        return Formula(result, ROUNDED * abs(result))

    def _applied(self, function: Any, *arguments: Formula) -> Formula:
        middles = [
            each.constant + sum(w * self._facts[k][0] for k, w in each.weights.items() if w)
            for each in arguments
        ]
        if function is np.multiply:
            a, b = arguments
            middle, size = middles[0] * middles[1], a.size * b.size
            error = a.error * b.size + b.error * a.size
        else:
            with np.errstate(all="ignore"):
                middle, error = float(function(*middles)), 0.0
                for k, argument in enumerate(arguments):
                    moved = [x + argument.error * (j == k) for j, x in enumerate(middles)]
                    error += abs(float(function(*moved)) - middle)
            size = abs(middle) if math.isfinite(middle) else 0.0
            is_smooth = math.isfinite(error) and function not in (np.ceil, np.floor)
            error = error if is_smooth else 0.0
        if not any(argument.weights for argument in arguments):
            return Formula(middle if math.isfinite(middle) else math.nan, error)
        self.parts.append(Operation(function, arguments))
        self._facts.append((middle, size, None, self.user))
        return self._alone(len(self.parts) - 1, error)


def _has_parts(item: Any) -> bool:
    return item.__class__ is not nodes.LinearExpression and is_node(item)
