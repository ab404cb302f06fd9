"""fuzzyfrac.goal_programming"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.transformations.base import Rewrite
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.goals import GoalBlock

#: How much more a priority weighs than the next one.
_PRIORITY_FACTOR = 1000
#: With more, the last priority's costs would drown in rounding.
_MOST_PRIORITIES = 4


@pyo.TransformationFactory.register(
    "fuzzyfrac.goal_programming", doc="Minimise weighted deviations from the targets."
)
class GoalProgrammingTransformation(Rewrite):
    """Rewrites goals with the variables `shortfall[name]` and `surplus[name]`."""

    NAME = "goal_programming"

    def _write(self, draft: Draft, **options: Any) -> None:
        written, block = GoalBlock(draft, enforces_limits=False), draft.block
        priorities = sorted({number(g.preference.priority) for g in written.goals}, reverse=True)
        if len(priorities) > _MOST_PRIORITIES:
            raise draft.refuse(
                f"{len(priorities)} priorities are too many for one objective",
                "Use ff.solve(model, GoalProgramming())",
            )
        if len(priorities) > 1:
            draft.caveats.append(
                f"each priority only weighs {_PRIORITY_FACTOR} times the next, which need not "
                "make it pre-emptive. ff.solve(model, GoalProgramming()) is exact."
            )
        if written.ratio is not None:
            draft.caveats.append(
                f"the deviation of the ratio '{written.ratio}' is measured on N - target * D. "
                "ff.solve(model, GoalProgramming()) is exact."
            )
        block.shortfall = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        block.surplus = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        cost: Any = 0
        rates = []
        for goal in written.goals:
            rank = priorities.index(number(goal.preference.priority))
            for side in goal.sides:
                if side.is_hard and isinstance(side.record, RowRecord):
                    written.require(side)
                    continue
                shortfall = block.shortfall[side.name]
                written.require(side, shortfall - block.surplus[side.name], 1, equal=True)
                unit = 1 if side.span is None or side.is_hard else side.span
                rate = _PRIORITY_FACTOR**rank * goal.preference.weight / unit
                cost += rate * shortfall
                rates.append((side, number(rate)))
        written.write_objective(cost, pyo.minimize, rates)
