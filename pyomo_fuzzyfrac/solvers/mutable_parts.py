"""The parts of a loaded model that change between queries without costing the solver its basis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.param import ParamData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from pyomo_fuzzyfrac.numeric.forms import Indices, Vector

_NEGLIGIBLE = 10_000
Bounds = Sequence[tuple[float, float]]


def mutable(model: Any) -> Any:
    """A new entry of `model.number`, which a persistent plugin reads anew at each solve."""
    number = ParamData(model.number)
    number._index, number._value = id(number), math.nan
    model.number._data[id(number)] = number
    return number


class OwnVariables:
    """The helpers and carries of queries. Those of earlier ones are kept, and held at zero."""

    def __init__(self, model: Any) -> None:
        model.helper = pyo.Var(pyo.Any, dense=False)
        model.carry = pyo.Var(pyo.Any, dense=False, domain=pyo.Integers)
        self._model = model
        self.helpers: list[Any] = []
        self._carries: list[Any] = []

    def use(self, helpers: Bounds, carries: Bounds) -> list[Any]:
        """Variables with these bounds."""
        pools = (
            (self.helpers, self._model.helper, helpers),
            (self._carries, self._model.carry, carries),
        )
        for pool, holder, wanted in pools:
            known = len(pool)
            for index in range(known, len(wanted)):
                pool.append(holder[index])
                pool[index]._lb, pool[index]._ub = mutable(self._model), mutable(self._model)
            if len(pool) > known + 100:
                # One row with all the new variables lets the solver add their columns in one go.
                terms = [MonomialTermExpression((0, variable)) for variable in pool[known:]]
                self._model.anchored.add(LinearExpression([*terms, self._model.anchor]) >= 0)
            for index, variable in enumerate(pool):
                lower, upper = wanted[index] if index < len(wanted) else (0.0, 0.0)
                variable._lb._value, variable._ub._value = float(lower), float(upper)
        return self.helpers[: len(helpers)] + self._carries[: len(carries)]


class Costs:
    """The objective. A new one makes HiGHS start cold, so costs that will change are mutable."""

    def __init__(self, model: Any, expected: Sequence[Indices], entries: int) -> None:
        model.cost = pyo.Objective(expr=model.anchor)
        self._model, self._expected, self._entries = model, expected, entries
        #: The mutable costs that were read in vain since the last change to any but a helper's.
        self._wasted = 0
        #: Each mutable cost with its variable, by the variable's id.
        self._mutable: dict[int, tuple[Any, Any]] = {}
        self._fixed_key: object = None
        self._given: object = None
        self._last: dict[int, float] = {}

    def set(
        self,
        variables: list[Any],
        columns: Indices,
        costs: Vector,
        offset: float,
        helpers: list[Any],
    ) -> float:
        """Minimise these costs plus the offset. Gives their cosine with the last ones.

        Costs that differ only in helpers count as nearly the same.
        """
        given = columns.tobytes(), costs.tobytes(), offset, len(helpers), len(variables)
        if given == self._given and len(self._mutable) <= len(helpers):
            return 1.0  # Nothing has changed, and no mutable cost is left to drop.
        self._given = given
        priced = list(map(variables.__getitem__, columns.tolist()))
        by_id = dict(zip(map(id, priced), costs.tolist()))
        count = len(self._mutable)
        # A helper stays in the objective, so that the plugin keeps its column.
        wanted = helpers
        no_helpers = dict.fromkeys(map(id, helpers), 0.0)
        is_same = by_id | no_helpers == self._last | no_helpers
        self._wasted = self._wasted + count if is_same else 0
        if self._wasted > max(2 * self._entries, _NEGLIGIBLE):
            # Resending unchanged costs has taken as long as a cold start, so make them constants.
            for key in self._mutable.keys() - no_helpers.keys():
                # A plugin goes through all of the model's Params at each solve.
                del self._model.number._data[id(self._mutable.pop(key)[0])]
        elif self._expected and by_id.keys() - self._mutable.keys():
            expected = np.unique(np.concatenate(self._expected)).tolist()
            wanted = [*map(variables.__getitem__, expected), *priced, *helpers]
        for variable in wanted:
            if id(variable) not in self._mutable:
                self._mutable[id(variable)] = mutable(self._model), variable
        for key, (cost, _) in self._mutable.items():
            cost._value = by_id.get(key, 0.0)
        fixed = [(by_id[id(v)], v) for v in priced if id(v) not in self._mutable]
        fixed_key = offset, [(cost, id(variable)) for cost, variable in fixed]
        if fixed_key != self._fixed_key or len(self._mutable) != count:
            terms = map(MonomialTermExpression, [*fixed, *self._mutable.values()])
            self._model.cost.set_value(LinearExpression([*terms, self._model.anchor, offset]))
        earlier, self._last, self._fixed_key = self._last, by_id, fixed_key
        if by_id == earlier:
            return 1.0
        shared = sum(cost * earlier.get(key, 0.0) for key, cost in by_id.items())
        cosine = shared / (math.hypot(*by_id.values()) * math.hypot(*earlier.values()) or 1)
        return min(1.0 if is_same else cosine, 0.999)

    def renew(self) -> None:
        """Hand over the same objective as a new one, which makes the solver drop its basis."""
        self._model.cost.set_value(LinearExpression(list(self._model.cost.expr.args)))
