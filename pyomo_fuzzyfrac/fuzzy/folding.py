"""Walks expressions without recursion, and visits a part that is used twice only once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyomo.core.expr.numvalue import native_types


def is_node(item: Any) -> bool:
    """Whether the item is an expression with arguments."""
    return item.__class__ not in native_types and item.is_expression_type()


class Fold:
    """Maps each leaf to a value, and each node to one that follows from its arguments' values.

    It remembers every node that it has seen, so it must not outlive a change of the leaves.
    """

    def __init__(
        self,
        leaf: Callable[[Any], Any],
        node: Callable[[Any, list[Any]], Any],
        descends: Callable[[Any], bool] = is_node,
    ) -> None:
        self._leaf, self._node, self._descends = leaf, node, descends
        # Each value is kept with its node, so that no other node can get the same id.
        self._known: dict[int, tuple[Any, Any]] = {}

    def __call__(self, root: Any) -> Any:
        leaf, descends, known = self._leaf, self._descends, self._known
        if not descends(root):
            return leaf(root)
        stack: list[tuple[Any, Any, list[Any]]] = [(None, iter([root]), [])]
        while True:
            node, arguments, values = stack[-1]
            for argument in arguments:
                if not descends(argument):
                    values.append(leaf(argument))
                elif id(argument) in known:
                    values.append(known[id(argument)][0])
                else:
                    stack.append((argument, iter(argument.args), []))
                    break
            else:
                stack.pop()
                if not stack:
                    return values[0]
                value = self._node(node, values)
                known[id(node)] = value, node
                stack[-1][2].append(value)
