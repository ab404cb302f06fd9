"""fuzzyfrac.common_scale"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.formulating.signs import least
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.expressions import read_quotient
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord
from pyomo_fuzzyfrac.searching.endings import Infeasible
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.scaled_space import ScaledSpace


@pyo.TransformationFactory.register(
    "fuzzyfrac.common_scale", doc="Rewrite several ratios over one scale (approximate)."
)
class CommonScale(Rewrite):
    """Chakraborty and Gupta's shortcut: all ratios share one y = t·x, each with t·D ≤ 1."""

    NAME = "common_scale"
    WAY_OUT = (
        "For one ratio in a model of any kind, apply 'fuzzyfrac.dinkelbach' instead, "
        "and for several 'fuzzyfrac.max_min'."
    )
    CONFIG = options(targets=("scaled", "'scaled', 'ratio', or a list with one number a goal."))

    def _write(self, draft: Draft, **options: Any) -> None:
        draft.reading.require_goal()
        draft.require_crisp()
        draft.require_hard()
        objectives, formulation = draft.reading.objectives, draft.formulate()
        parts = [_top_and_bottom(draft, formulation, objective) for objective in objectives]
        form = formulation.columns.form
        ratios = [
            Ratio(form(top, objective), form(bottom, objective))
            for objective, (top, bottom) in zip(objectives, parts)
        ]
        targets = _targets(draft, formulation, ratios, options["targets"])
        space = ScaledSpace(draft, formulation, ratios)
        for objective, (top, bottom), ratio, target in zip(objectives, parts, ratios, targets):
            space.normalise(objective.name, bottom, ratio.denominator, equal=False)
            body: Quotient = read_quotient(space.expression(top, space.size))
            scaled = replace(objective, body=body, part=".scaled", maximize=True)
            draft.write_objective(replace(scaled, target=target, limit=0))
        draft.caveats.append(
            "only one scaled denominator need reach its bound, so the other goals understate "
            "their ratios, and the plan may be dominated. ff.solve is exact."
        )


def _top_and_bottom(
    draft: Draft, formulation: Formulation, objective: ObjectiveRecord
) -> tuple[Affine, Affine]:
    """The ratio to maximise: N/D, or D/(−N) where N is negative everywhere."""
    quotient = formulation.oriented[objective].quotient
    top = quotient.excess().times(1 if objective.maximize else -1)
    bottom = quotient.denominator or Affine(constant=1)
    is_negative = least(-formulation.columns.form(top, objective), formulation.linear_solver) > 0
    draft.assume(f"the sign of '{objective.name}'", -1 if is_negative else 1)
    return (bottom, top.times(-1)) if is_negative else (top, bottom)


def _targets(
    draft: Draft, formulation: Formulation, ratios: list[Ratio], wanted: Any
) -> list[float]:
    objectives = draft.reading.objectives
    if isinstance(wanted, str) and wanted in ("scaled", "ratio"):
        search = Search(formulation.problem, draft.backend)
        rivals = [ratio.denominator for ratio in ratios] if wanted == "scaled" else []
        targets = [_best(search, ratio, rivals) for ratio in ratios]
    else:
        targets = list(wanted) if hasattr(wanted, "__iter__") else []
        if len(targets) != len(objectives) or not all(map(is_number, targets)):
            raise draft.refuse(
                f"targets is {wanted!r}",
                f"Give 'scaled', 'ratio', or a list of {len(objectives)} numbers",
            )
    for objective, target in zip(objectives, targets):
        if not 0 < target < math.inf:
            raise draft.refuse(
                f"the target of '{objective.name}' would be {target:g}, and its limit is 0",
                "Give positive, finite targets=[...], or use ff.solve",
            )
    return targets


def _best(search: Search, ratio: Ratio, rivals: list[Form]) -> float:
    """The supremum of N / (the largest of the denominators), taking each as the largest in turn."""
    bounds = []
    for largest in rivals or [ratio.denominator]:
        rows = [Row(largest - rival) for rival in rivals]
        optimum = maximize(search, Ratio(ratio.numerator, largest), rows)
        if optimum.status is not Status.infeasible:
            bounds.append(optimum.bound)
    if not bounds:
        raise Infeasible()
    return max(bounds)
