"""fuzzyfrac.charnes_cooper"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.tolerances import RESOLVED, WIDEST_COSTS
from pyomo_fuzzyfrac.transformations.base import Rewrite
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.rows import linearize_ratio_rows, objective_factor
from pyomo_fuzzyfrac.transformations.scaled_space import SMALLEST_COST, ScaledSpace


@pyo.TransformationFactory.register(
    "fuzzyfrac.charnes_cooper", doc="Rewrite one ratio objective as an LP or MILP."
)
class CharnesCooperTransformation(Rewrite):
    """Rewrites max N/D as max N(y, t) subject to D(y, t) = K, with y = t·x."""

    NAME = "charnes_cooper"
    WAY_OUT = "For one ratio in a model of any kind, apply 'fuzzyfrac.dinkelbach' instead."

    def _write(self, draft: Draft, **options: Any) -> None:
        objective = draft.lone_objective()
        formulation = draft.formulate()
        quotient, ratio = formulation.oriented[objective].quotient, formulation.ratios[objective]
        # GLPK scales the costs by the largest, whatever factor they are written with.
        terms = np.sort(formulation.problem.region.terms(ratio.numerator)).tolist()
        draft.check_spread(f"'{objective.name}'", terms[(len(terms) - 1) // 2 :], WIDEST_COSTS)
        if quotient.denominator is None:
            linearize_ratio_rows(draft, formulation)
            factor = draft.step.objective_factor = objective_factor([ratio.numerator])
            draft.write_plain_objective(objective, quotient.times(factor).expression())
            return

        space = ScaledSpace(draft, formulation, [ratio])
        space.normalise(objective.name, quotient.denominator, ratio.denominator, equal=True)
        # The objective is the ratio itself, unless its costs would drown in the solver's
        # tolerance. Then it is the ratio times a power of ten.
        costs = space.term_sizes(ratio.numerator) / space.size
        largest, factor = float(costs.max()), 1.0
        if largest and not SMALLEST_COST <= largest <= RESOLVED:
            factor = 10.0 ** round(2 - math.log10(largest))
        present = np.flatnonzero(costs)  # A penalty must not drown the others either.
        factor *= objective_factor([Form(present, costs[present] * factor)])
        numerator = space.expression(quotient.excess(), space.size / factor)
        written = draft.write_plain_objective(objective, numerator)
        draft.block.ratio = pyo.Expression(expr=written.expr / factor)
        draft.step.objective_factor = factor
