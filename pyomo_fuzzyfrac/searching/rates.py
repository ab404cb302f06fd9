"""The rates at which a measure's optimum changes, from the duals of its tangent problem."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.measures import Aim, Measure
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.tangent import Local, NoRate, Setting, Tangent, largest
from pyomo_fuzzyfrac.solvers.backend import Backend, NoDuals
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import (
    ACCUMULATED,
    CLOSED_GAP,
    LOOSEST,
    NOTICEABLE,
    POLISHED,
    ROUNDED,
)

#: The share of its terms within which a row binds, and the longest step. A global search only
#: comes near an optimum that lies between the corners, so there the tangent still has a slope.
_ATTEMPTS = ((POLISHED, math.inf), (ROUNDED, math.inf), (ROUNDED, 1.0), (LOOSEST, 1.0))


@dataclass(frozen=True, eq=False)
class Rates:
    """The value's rate of change with each number that limits it."""

    rows: Vector
    lower: Vector
    upper: Vector
    #: With the target and the limit of each of the setting's sides, moving together.
    sides: Vector
    #: Whether the plan is only near an optimum, and so the rates only near their values.
    is_rough: bool


@dataclass(frozen=True, eq=False)
class _Solved:
    """One aim, with its rates in one array."""

    aim: Aim
    best: float
    #: The optimum of its tangent problem.
    gain: float
    rates: Vector
    is_rough: bool = False


def rates_of(measure: Measure, setting: Setting, backend: Backend) -> Rates:
    """The rates at the setting's plan. Raises NoRate or NoDuals where there are none."""
    for share, radius in _ATTEMPTS:
        solved: list[_Solved] = []
        for aim in measure.aims:
            x = setting.x if aim.x is None else aim.x
            if (x != setting.x)[setting.region.integer].any():
                raise NoRate("a tolerance is measured from a plan with other integers")
            tangent = Tangent(setting, x, share, len(measure.aims) > 1 and radius == math.inf)
            found = _solve(aim, solved, measure, tangent, setting, backend, radius)
            if found is None:
                break
            solved.append(found)
        else:
            region = setting.region
            whole = _added([each.aim.share * each.rates for each in solved])
            ends = np.cumsum([len(region.rows), region.size, region.size])
            rows, lower, upper, sides = np.split(whole, ends)
            return Rates(rows, lower, upper, sides, any(each.is_rough for each in solved))
    raise NoRate(
        "the value has no slope that the plan determines. Close any gap, or try it with one "
        "priority and no tolerance"
    )


def _added(parts: Sequence[Vector]) -> Vector:
    """The sum, with zeros where the parts cancel."""
    whole = np.sum(parts, axis=0)
    return np.where(np.abs(whole) > CLOSED_GAP * np.abs(parts).sum(axis=0), whole, 0.0)


def _solve(
    aim: Aim,
    earlier: Sequence[_Solved],
    measure: Measure,
    tangent: Tangent,
    setting: Setting,
    backend: Backend,
    radius: float,
) -> _Solved | None:
    """The aim's rates, with those that reach it through what the earlier aims hold."""
    region, wanted = setting.region, tangent.local(aim.term)
    by_row = np.zeros(len(region.rows))
    if wanted.change.is_constant:
        zeros = np.zeros(by_row.size + 2 * region.size + len(setting.sides))
        return _Solved(aim, wanted.value, wanted.change.constant, zeros)
    for term, level in measure.floors:
        if tangent.is_at(local := tangent.local(term), level) and not local.change.is_constant:
            tangent.rows.append(Row(local.change))
    holds: dict[int, _Solved] = {}
    for each in earlier:
        local = tangent.local(each.aim.term)
        if tangent.is_at(local, each.best - each.aim.allowance) and not local.change.is_constant:
            if each.is_rough and not each.aim.allowance:
                return None  # How a smooth optimum moves is a matter of curvature.
            slack = ROUNDED * largest(local.change) * (radius == math.inf)
            holds[len(tangent.rows)] = each
            tangent.rows.append(Row(local.change, each.aim.slope * each.gain - slack))

    found = _duals(wanted, tangent, backend, radius)
    if found is None:
        return None
    gain, duals, costs, is_rough = found
    by_row[tangent.binding] = duals[: len(tangent.binding)]
    for index, denominator in setting.denominators.items():
        by_row[index] *= denominator(setting.x if aim.x is None else aim.x)
    by_bound = costs[: region.size] / setting.units
    lower = np.minimum(by_bound, 0.0) * tangent.at_lower
    upper = np.maximum(by_bound, 0.0) * tangent.at_upper
    sides = [costs[k] / setting.ratio_units.get(r, 1.0) for r, k in setting.side_columns.items()]
    parts = [np.concatenate([by_row, lower, upper, sides])]
    parts += [duals[k] * each.aim.slope * each.rates for k, each in holds.items()]
    return _Solved(aim, wanted.value, gain * (radius == math.inf), _added(parts), is_rough)


def _duals(
    wanted: Local, tangent: Tangent, backend: Backend, radius: float
) -> tuple[float, Vector, Vector, bool] | None:
    """The optimum, the duals, the reduced costs, and whether those only nearly prove it."""
    unit, sizes = largest(wanted.change), np.array([largest(row.form) for row in tangent.rows])
    rows = [Row(r.form * (1 / s), r.lower / s, r.upper / s) for r, s in zip(tangent.rows, sizes)]
    lower, upper = tangent.bounds(radius)
    cone = Polyhedron(lower, upper, np.zeros(lower.size, dtype=bool), np.ones(lower.size), rows)
    objective: Form = wanted.change * (1 / unit)
    optimum = LinearSolver(cone, backend).maximize(Query(objective, with_duals=True))
    if optimum.x is None:
        return None
    if rows and optimum.duals is None:
        raise NoDuals
    matrix = cone.matrix
    duals = np.zeros(0) if optimum.duals is None else optimum.duals[: len(rows)]
    is_real = np.isfinite(np.where(duals > 0, matrix.upper, matrix.lower))
    duals = duals * (is_real & (np.abs(duals) > ACCUMULATED * np.abs(duals).max(initial=0.0)))

    own = np.zeros(cone.size)
    own[objective.columns] = objective.coefficients
    paid = matrix.coefficients * duals[matrix.owners]
    costs = own - np.bincount(matrix.columns, paid, cone.size)
    bulk = np.abs(own) + np.bincount(matrix.columns, np.abs(paid), cone.size)
    costs *= np.abs(costs) > CLOSED_GAP * bulk
    # A reduced cost that no bound of the user's explains is a slope along which the plan can move.
    lower, upper = tangent.bounds(math.inf)
    slopes = np.abs(costs) * np.isinf(np.where(costs > 0, upper, lower))
    is_rough = bool((slopes > ROUNDED * bulk + ACCUMULATED).any())
    is_near = tangent.is_curved and unit * slopes.sum() <= NOTICEABLE * wanted.size
    if is_rough and not (is_near and radius < math.inf):
        return None
    return unit * objective(optimum.x), unit * duals / sizes, unit * costs, is_rough
