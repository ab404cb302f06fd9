"""fuzzyfrac.epsilon_constraint"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import RowRecord, find_name
from pyomo_fuzzyfrac.searching.payoff import find_ranges
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.rows import factor_for, linearize_ratio_rows


@pyo.TransformationFactory.register(
    "fuzzyfrac.epsilon_constraint", doc="Turn all objectives but one into constraints."
)
class EpsilonConstraint(Rewrite):
    """Keeps one objective, and holds each other one at the mutable Param `level[name]`."""

    NAME = "epsilon_constraint"
    CONFIG = options(
        primary=(None, "The objective to keep. The default is the first that has no level."),
        levels=(
            None,
            "Levels by objective. The default is the limit, or the payoff table's worst.",
        ),
    )

    def _write(self, draft: Draft, **options: Any) -> None:
        draft.reading.require_goal()
        draft.require_crisp()
        draft.require_hard()
        objectives, given = draft.reading.objectives, options["levels"] or {}
        names = [objective.name for objective in objectives]
        if len(names) < 2:
            raise draft.refuse(f"'{names[0]}' is the only objective", "Leave this step out")
        if not isinstance(given, Mapping) or not all(
            math.isfinite(number(v)) for v in given.values()
        ):
            raise draft.refuse(f"levels is {given!r}", "Give a dict with one number per name")
        levels = {find_name(name, names): level for name, level in given.items()}
        unheld = [name for name in names if name not in levels] or names
        primary = find_name(unheld[0] if options["primary"] is None else options["primary"], names)
        if primary in levels:
            raise draft.refuse(f"the primary objective '{primary}' has a level", "Remove it")

        if draft.reading.obstacle:
            limited = (o for o in objectives if o.limit is not None and o.name != primary)
            levels = {objective.name: number(objective.limit) for objective in limited} | levels
        missing = [f"the level of '{name}'" for name in names if name not in (primary, *levels)]
        draft.require_given(missing, "Give it in levels={...}")
        formulation = draft.formulate()
        if len(levels) < len(names) - 1:
            ranges = find_ranges(Search(formulation.problem, draft.backend))
            levels = {o.name: o.sign * limit for o, (_, limit) in ranges.items()} | levels
        held = [objective for objective in objectives if objective.name != primary]
        block = draft.block
        block.level = pyo.Param(
            [objective.name for objective in held],
            initialize={objective.name: number(levels[objective.name]) for objective in held},
            mutable=True,
        )
        rows = list(draft.reading.rows)
        for objective in held:
            level = levels[objective.name]
            # A Param of the user's own stays in charge of its level.
            level = level if hasattr(level, "is_parameter_type") else block.level[objective.name]
            lower, upper = (level, None) if objective.maximize else (None, level)
            row = RowRecord(
                component=objective.component, body=objective.body, lower=lower, upper=upper
            )
            formulation.oriented[row] = formulation.oriented[objective]
            rows.append(row)
            if not row.is_ratio:
                draft.write_row(row)
        linearize_ratio_rows(draft, formulation, rows)
        kept = objectives[names.index(primary)]
        if kept.is_ratio:
            draft.write_objective(replace(kept, target=None, limit=None))
        else:
            factor = factor_for(kept, formulation)
            draft.write_plain_objective(kept, kept.quotient.times(factor).expression())
            draft.step.objective_factor = factor
