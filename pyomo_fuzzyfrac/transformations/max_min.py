"""fuzzyfrac.max_min"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.fuzzy.memberships import Exponential, Linear
from pyomo_fuzzyfrac.transformations.base import Rewrite
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.goals import GoalBlock


@pyo.TransformationFactory.register("fuzzyfrac.max_min", doc="Maximise the least membership.")
class MaxMinTransformation(Rewrite):
    """Rewrites linear goals as rows under one variable λ, which is maximised.

    This is the first step of MaxMin, so the solution need not be Pareto-optimal.
    """

    NAME = "max_min"

    def _write(self, draft: Draft, **options: Any) -> None:
        written, block = GoalBlock(draft), draft.block
        shapes = [goal.preference.membership for goal in written.goals if not goal.is_hard]
        shape = shapes[0] if shapes else Linear()
        one_shape = all(other == shape for other in shapes)
        if one_shape and not (shape._knots() and shape._is_concave()):
            # One shape orders plans as their least progress does, so the LP is exact.
            level = block.progress = pyo.Var(bounds=(0, 1))
            if isinstance(shape, Exponential):
                rise = (pyo.exp(shape.s * level) - 1) / (pyo.exp(shape.s) - 1)
                block.satisfaction = pyo.Expression(expr=rise)
        else:
            level = block.satisfaction = pyo.Var(bounds=(0, 1))
        for goal in written.goals:
            progress = level
            is_straight = goal.is_hard or goal.preference.membership == Linear()
            if level is block.component("satisfaction") and not is_straight:
                if block.component("progress") is None:
                    block.progress = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
                progress = block.progress[goal.name]
                written.bound_degree(goal, level, progress)
            written.require_progress(goal, progress)
        written.write_objective(level, pyo.maximize, written.progress_rates())
