"""What some expressions hold at one moment, so that they can be evaluated after a change."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from operator import attrgetter
from typing import Any

from pyomo.core.expr.numeric_expr import MonomialTermExpression
from pyomo.core.expr.numvalue import native_types, value

from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber

_ARGUMENTS, _VALUE = attrgetter("args"), attrgetter("value")


class Snapshot:
    """Only leaves and named expressions can change. Their ids hold while the expressions live.

    Each solve of a fuzzy model takes one, so it handles the nodes of one class together.
    """

    def __init__(self, expressions: Iterable[Any]) -> None:
        #: By id: each variable's value, each Param's or FuzzyParam's, and each name's expression.
        self.plan: dict[int, Any] = {}
        self.data: dict[int, Any] = {}
        self.named: dict[int, tuple[Any, ...]] = {}
        seen: set[int] = set()
        pending = [list(expressions)]
        while pending:
            group = pending.pop()
            kinds = set(map(type, group))
            for kind in (k for k in kinds - native_types if not issubclass(k, FuzzyNumber)):
                items = group if len(kinds) == 1 else [x for x in group if x.__class__ is kind]
                if kind is MonomialTermExpression:
                    both = list(chain.from_iterable(map(_ARGUMENTS, items)))
                    pending += both[::2], both[1::2]
                    continue
                distinct = dict(zip(map(id, items), items))
                if not items[0].is_expression_type():
                    self._note(distinct, items[0])
                    continue
                new = [item for key, item in distinct.items() if key not in seen]
                seen.update(distinct)
                if items[0].is_named_expression_type():
                    self.named.update((id(item), tuple(item.args)) for item in new)
                pending.append(list(chain.from_iterable(map(_ARGUMENTS, new))))

    def _note(self, leaves: dict[int, Any], first: Any) -> None:
        if first.is_variable_type():
            self.plan.update(zip(leaves, map(_VALUE, leaves.values())))
        elif isinstance(first, FuzzyLeaf):
            self.data.update(zip(leaves, map(_VALUE, leaves.values())))
        else:
            self.data.update((key, value(leaf, exception=False)) for key, leaf in leaves.items())
