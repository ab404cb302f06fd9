"""The sensitivity of an optimum to the user's sides and bounds, with its integers held."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.numeric.criteria import Side
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.tangent import Setting
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.searching.rates import Rates
from pyomo_fuzzyfrac.solvers.backend import Backend, NoDuals
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver


def sensitivities(
    formulation: Formulation, backend: Backend, x: Vector
) -> tuple[list[tuple[Any, float]], list[tuple[Any, float]]]:
    """A lone objective's duals by constraint and reduced costs by variable, at its optimum `x`.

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

    rates = duals * factor
    for index, denominator in _denominators(formulation).items():
        rates[index] *= denominator(x)
    by_row = _by_row(formulation, rates)
    costs = np.zeros(problem.region.size)
    costs[excess.columns] = excess.coefficients
    np.subtract.at(costs, matrix.columns, matrix.coefficients * duals[matrix.owners])
    return by_row, list(zip(formulation.columns.variables, (costs * factor).tolist()))


def setting_at(formulation: Formulation, x: Vector) -> Setting:
    """What can move around the plan `x`."""
    problem, ratios = formulation.problem, formulation.ratios
    region, held = problem.region, problem.region.integer.copy()
    for index in formulation.set_sources:
        # A member of an ordered set that is switched off stays at zero. One that is on has only
        # its bounds, which the set's rows repeat.
        columns = region.rows[index].form.columns
        switches = columns[columns >= len(formulation.columns.variables)]
        if switches.size and not x[switches].round().any():
            held[columns] = True
    sides = [(side.ratio, side.sign, record) for side, record in _soft_sides(formulation)]
    pairs = zip(problem.objectives, formulation.reading.objectives)
    goals = [*sides, *((objective.ratio, objective.sign, record) for objective, record in pairs)]
    written = {own: ratios[record] if sign > 0 else -ratios[record] for own, sign, record in goals}
    idle, soft = [*formulation.set_sources], [ratio for ratio, _, _ in sides]
    return Setting(region, x, held, idle, soft, written, _denominators(formulation))


def rates_by_row(formulation: Formulation, rates: Rates) -> list[tuple[Any, float]]:
    """Each constraint with a rate, once for each row and each soft side that stands for it."""
    sides = zip(_soft_sides(formulation), rates.sides.tolist())
    soft = [(record.component, side.sign * rate) for (side, record), rate in sides]
    return _by_row(formulation, rates.rows) + soft


def _by_row(formulation: Formulation, rates: Vector) -> list[tuple[Any, float]]:
    return [(row.component, float(rates[k]) + 0.0) for k, row in formulation.row_sources.items()]


def _denominators(formulation: Formulation) -> dict[int, Form]:
    """By the index of each ratio's row. N − b·D ≥ 0 moves by D when b moves by 1."""
    found = {}
    for index, record in formulation.row_sources.items():
        if record.is_ratio:
            lower, upper = row_bounds(record, formulation.stretch)
            level = lower if np.isinf(formulation.problem.region.rows[index].upper) else upper
            found[index] = formulation.ratios[record].at(level).denominator
    return found


def _soft_sides(formulation: Formulation) -> Iterator[tuple[Side, RowRecord]]:
    """Each side of a soft constraint, with the record that it was made from."""
    sides = {goal.name: iter(goal.sides) for goal in formulation.problem.soft}
    for row in formulation.reading.soft_rows:
        for bound, tolerance in zip(row_bounds(row), row.tolerances or ()):
            if number(tolerance) > 0 and np.isfinite(bound):
                yield next(sides[row.goal_name]), row
