"""The sensitivity of a lone objective to sides and bounds, with its integers held."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.solvers.backend import Backend, NoDuals
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver


def sensitivities(
    formulation: Formulation, backend: Backend, x: Vector
) -> tuple[list[tuple[Any, float]], list[tuple[Any, float]]]:
    """The duals by constraint and the reduced costs by variable, at the optimum `x`.

    They are those of max N − Z(x)·D, divided by D(x).
    """
    problem = formulation.problem
    (objective,) = problem.objectives
    level = objective.ratio.value(x)
    excess, matrix = objective.ratio.excess(level), problem.region.matrix
    duals = None
    with suppress(NoDuals):
        linear_solver = LinearSolver(problem.region.slice_at(x), backend)
        duals = linear_solver.maximize(Query(excess, with_duals=True)).duals
    if duals is None:
        return [], []
    factor = objective.sign / objective.ratio.at(level).denominator(x)

    by_row = []
    for index, record in formulation.row_sources.items():
        # N − b·D ≥ 0 moves by D when b moves by 1.
        lower, upper = row_bounds(record)
        is_lower_side = np.isinf(problem.region.rows[index].upper)
        ratio = formulation.ratios[record].at(lower if is_lower_side else upper)
        by_row.append((record.component, float(duals[index]) * ratio.denominator(x) * factor))

    costs = np.zeros(problem.region.size)
    costs[excess.columns] = excess.coefficients
    np.subtract.at(costs, matrix.columns, matrix.coefficients * duals[matrix.owners])
    return by_row, list(zip(formulation.columns.variables, (costs * factor).tolist()))
