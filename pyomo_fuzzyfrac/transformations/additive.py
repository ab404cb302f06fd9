"""fuzzyfrac.additive"""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.fuzzy.memberships import Linear
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.goals import GoalBlock


@pyo.TransformationFactory.register("fuzzyfrac.additive", doc="Maximise the mean degree.")
class AdditiveTransformation(Rewrite):
    """Rewrites linear goals with concave shapes as a weighted mean of membership variables."""

    NAME = "additive"
    CONFIG = options(floor=(0, "The least degree that every goal must have."))

    def _write(self, draft: Draft, **options: Any) -> None:
        floor = options["floor"]
        if not is_number(floor) or not 0 <= floor <= 1:
            raise draft.refuse(f"floor is {floor!r}", "Give a degree from 0 to 1")
        written, block = GoalBlock(draft), draft.block
        if written.ratio is not None:
            raise draft.refuse(
                f"'{written.ratio}' is a ratio, so its degree is not linear",
                "Use ff.solve, which is exact; 'fuzzyfrac.common_scale' is an approximation",
            )
        total_weight = sum(goal.preference.weight for goal in written.goals)
        if number(total_weight) <= 0:
            raise draft.refuse("every goal has weight 0", "Give one a positive weight")
        block.membership = pyo.Var([goal.name for goal in written.goals], bounds=(floor, 1))
        for goal in written.goals:
            progress, shape = block.membership[goal.name], goal.preference.membership
            if shape != Linear() and not goal.is_hard:
                if block.component("progress") is None:
                    block.progress = pyo.Var(pyo.Any, dense=False)
                progress = block.progress[goal.name]
                progress.bounds = shape.inverse(floor) if floor else 0, 1
                written.bound_degree(goal, block.membership[goal.name], progress)
            written.require_progress(goal, progress)
        terms = (
            g.preference.weight / total_weight * block.membership[g.name] for g in written.goals
        )
        written.write_objective(sum(terms), pyo.maximize, written.progress_rates(is_weighted=True))
