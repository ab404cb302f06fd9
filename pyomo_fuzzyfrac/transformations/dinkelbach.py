"""fuzzyfrac.dinkelbach"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.expressions import NotARatio, read_quotient
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord
from pyomo_fuzzyfrac.reading.terms import Term, as_fraction
from pyomo_fuzzyfrac.searching.endings import Infeasible, no_maximum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.ratio_loop import RatioLoop
from pyomo_fuzzyfrac.transformations.rows import factor_for


@pyo.TransformationFactory.register(
    "fuzzyfrac.dinkelbach", doc="Replace any one ratio N/D by N - level * D, for ff.advance."
)
class DinkelbachTransformation(Rewrite):
    """Rewrites the objective N/D as N − level·D, where `advance` moves the Param `level` on."""

    NAME = "dinkelbach"
    CONFIG = options(level=(None, "The first level, best the ratio at some plan. By default 0."))

    def _write(self, draft: Draft, **options: Any) -> None:
        objective = _as_ratio(draft, draft.lone_objective())
        level = options["level"]
        if level is not None and not math.isfinite(number(level)):
            raise draft.refuse(f"level is {level!r}", "Give a finite number")
        formulation = draft.formulate(replace(draft.reading, objectives=[objective]))
        oriented, block = formulation.oriented[objective], draft.block
        top = oriented.quotient.excess().expression()
        bottom = (oriented.quotient.denominator or Affine(constant=1)).expression()
        first = _first_level(draft, formulation) if level is None else number(level)
        block.level = pyo.Param(mutable=True, initialize=first)
        block.ratio = pyo.Expression(expr=top / bottom)
        # A plugin that misses the new level repeats its plan, just as one does at the optimum.
        # The bounds of `seen` change with the level, and tell the two apart.
        block.turn = pyo.Param(mutable=True, initialize=1)
        block.seen = pyo.Var(bounds=(block.turn, block.turn))
        factor = factor_for(objective, formulation)
        excess = factor * (top - block.level * bottom) + (block.seen - block.turn)
        draft.write_plain_objective(objective, excess)
        draft.step.objective_factor = factor
        sense = 1 if objective.maximize else -1
        draft.step.loop = RatioLoop(block, objective.name, sense, top, bottom, oriented.floor <= 0)


def _as_ratio(draft: Draft, objective: ObjectiveRecord) -> ObjectiveRecord:
    """The objective with a numerator and a denominator, each linear or else one Term."""
    if not objective.terms:
        return objective
    parts = as_fraction(objective.terms[0].expression)
    if parts is None:
        raise draft.refuse(
            f"'{objective.name}' is not one expression over another",
            "Write it over one denominator, or pass it to a nonlinear solver as an Objective. "
            "For a sum of linear ratios, use ff.solve",
        )
    top, bottom = map(_as_form, parts)
    return replace(
        objective, body=Quotient(top.times(objective.quotient.numerator.coefficients[0]), bottom)
    )


def _as_form(expression: Any) -> Affine:
    with suppress(NotARatio):
        if (found := read_quotient(expression)).denominator is None:
            return found.numerator
    return Affine([Term.bounded(expression)], [1])


def _first_level(draft: Draft, formulation: Formulation) -> float:
    """Zero, unless the first problem of a linear model would then have no optimum."""
    (objective,) = formulation.problem.objectives
    top, region = objective.ratio.numerator, formulation.problem.region
    if draft.reading.obstacle or top.extremes(*region.box)[1] < math.inf:
        return 0.0
    if formulation.linear_solver.relaxation.maximize(Query(top)).status is not Status.unbounded:
        return 0.0
    optimum = maximize(Search(formulation.problem, draft.backend), objective.ratio)
    if optimum.status is Status.infeasible:
        raise Infeasible()
    if optimum.x is None:
        raise no_maximum(f"'{objective.name}'", optimum, objective.sign)
    return objective.value(optimum.x)
