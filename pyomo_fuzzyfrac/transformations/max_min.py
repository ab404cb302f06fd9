"""fuzzyfrac.max_min"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.fuzzy.memberships import Exponential, Linear
from pyomo_fuzzyfrac.transformations.base import Rewrite
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.goals import GoalBlock
from pyomo_fuzzyfrac.transformations.level_block import write_level_problem
from pyomo_fuzzyfrac.transformations.tangents import Tangents


@pyo.TransformationFactory.register("fuzzyfrac.max_min", doc="Maximise the least degree.")
class MaxMinTransformation(Rewrite):
    """Rewrites goals as rows under one variable, which is maximised.

    With ratios or mixed shapes, `advance` moves the rows on between solves. It is the first
    step of MaxMin, so the solution need not be Pareto-optimal.
    """

    NAME = "max_min"

    def _write(self, draft: Draft, **options: Any) -> None:
        written, block = GoalBlock(draft, carries_ratios=False), draft.block
        shapes = [goal.preference.membership for goal in written.goals if not goal.is_hard]
        shape = shapes[0] if shapes else Linear()
        one_shape = all(other == shape for other in shapes)
        if written.ratio is not None or not (one_shape or all(s._is_concave() for s in shapes)):
            draft.step.loop = write_level_problem(draft, written)
            return
        curves = []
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
                if goal.preference.membership._knots() is None:
                    curves.append((goal.name, goal.preference.membership, progress))
            written.require_progress(goal, progress)
        written.write_objective(level, pyo.maximize, written.progress_rates())
        draft.step.loop = Tangents(block, curves) if curves else None
