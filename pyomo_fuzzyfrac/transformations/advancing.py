"""ff.advance"""

from __future__ import annotations

import math
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.auditing import present_point
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.criteria import Least
from pyomo_fuzzyfrac.provenance import Step, steps_of
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.reader import read, require_concrete
from pyomo_fuzzyfrac.searching.attainment import settle
from pyomo_fuzzyfrac.searching.endings import no_maximum
from pyomo_fuzzyfrac.searching.level_problem import LevelIteration
from pyomo_fuzzyfrac.searching.payoff import aspirations
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LOOSEST, ROUNDED, TWO_PLANS, is_tolerated
from pyomo_fuzzyfrac.transformations.level_loop import LevelLoop, Tangents
from pyomo_fuzzyfrac.transformations.staleness import require_current

_NO_SOLUTION = (
    "The model has no new solution to advance from. Solve it first, and check that the solver "
    "found an optimum: if it is infeasible, so are the hard constraints."
)
_NOT_SEEN = (
    "The solver did not see what ff.advance changed, and gave its last answer again. A plugin such "
    "as 'gurobi_persistent' does not follow Params: call solver.set_instance(model) before each "
    "solve, or use a plugin that does, such as 'gurobi_direct'."
)


def advance(model: Any) -> bool:
    """After a solve of a transformed model, move its levels on. True while it needs another solve.

    Once it gives False, the variables hold the max-min plan. Raises ModelError if the goals'
    limits cannot be met together, or if no plan attains the best degree.
    """
    require_concrete(model)
    steps = steps_of(model)
    if not steps:
        raise ModelError(
            f"'{model.name}' has no 'fuzzyfrac' transformation. Apply 'fuzzyfrac.max_min' first."
        )
    step = next((step for step in steps if step.loop is not None), None)
    if step is None:
        return False
    require_current(model)
    return _add_tangents(step.loop) if isinstance(step.loop, Tangents) else _move_level(model, step)


def require_converged(model: Any) -> None:
    """Refuse a point of a level problem whose loop has not ended on it."""
    for step in steps_of(model):
        if isinstance(step.loop, LevelLoop) and not _is_at_end(step.loop):
            raise ModelError(
                "The block of 'fuzzyfrac.max_min' takes several solves, and this point is not the "
                "last. After each solve call ff.advance(model), and solve again while it is True."
            )


def _is_at_end(loop: LevelLoop) -> bool:
    return loop.has_ended and all(variable.value == value for variable, value in loop.best)


def _move_level(model: Any, step: Step) -> bool:
    loop: LevelLoop = step.loop
    block, surplus = loop.block, loop.block.surplus.value
    if _is_at_end(loop):
        return False
    if surplus is None:
        raise ModelError(_NO_SOLUTION)
    is_repeated = math.isclose(surplus, loop.last_surplus or math.nan, rel_tol=ROUNDED)
    if is_repeated and surplus > loop.allowed_surplus() + ROUNDED:
        raise ModelError(_NOT_SEEN)
    loop.last_surplus = surplus
    # The best plan so far has a surplus near zero, unless the model has changed under it.
    if loop.has_ended or (surplus < -LOOSEST and not loop.iteration.is_bisecting):
        _start_again(loop)
    iteration, level = loop.iteration, number(block.level)
    degrees = [side.degree() for side in loop.sides]
    value = -math.inf if any(map(math.isnan, degrees)) else min(degrees, default=1.0)
    if value < 0 and not loop.best and level == 0:
        worst = [side.name for side, degree in zip(loop.sides, degrees) if not degree >= 0]
        raise ModelError(
            f"The limits of the goals cannot all be met: '{worst[0]}' stays beyond its own. Loosen "
            "a limit or a constraint. ff.solve on the original model names what conflicts."
        )
    if (value >= 0 or loop.best) and iteration.learn(value, 1.0):
        loop.best = [(v, v.value) for v in model.component_data_objects(pyo.Var)]
    if loop.best and iteration.is_done:
        for variable, held in loop.best:
            variable.set_value(held, skip_validation=True)
        _require_attained(model, step)
        loop.has_ended, block.satisfaction = True, iteration.low
        loop.aim(min(iteration.level, 1.0), near_plan=True)
        return False
    loop.aim(
        iteration.level, near_plan=value == iteration.low > -math.inf and not iteration.is_bisecting
    )
    block.surplus.value = None
    return True


def _start_again(loop: LevelLoop) -> None:
    own = (value or 0.0 for v, value in loop.best if v.parent_block() is not loop.block)
    plan = tuple(float(f"{value:.6g}") for value in own)
    if plan in loop.lost and not loop.has_ended:  # It came back, so no constraint had cut it off.
        raise ModelError(
            "The solver keeps returning a worse plan than one that it has found, so the loop "
            "cannot end. Close its MIP gap, try another solver, or use ff.solve on the original "
            "model."
        )
    loop.lost = loop.lost | {plan} if loop.best and not loop.has_ended else set()
    loop.iteration, loop.best, loop.has_ended = LevelIteration(FEASIBLE), [], False


def _require_attained(model: Any, step: Step) -> None:
    backend = Backend(step.options.get("solver", "highs"))
    formulation = Formulation(read(model, before=step), backend)
    search, ranges = Search(formulation.problem, backend), {}
    for objective in formulation.problem.objectives:
        if objective.name in step.loop.ranges:
            target, span = map(number, step.loop.ranges[objective.name])
            ranges[objective] = objective.sign * target, objective.sign * target - span
    aspired, region = aspirations(search, ranges), search.region
    x = present_point(
        formulation,
        region.scale.clip(region.lower, region.upper)[: len(formulation.columns.variables)],
    )
    settled = settle(search, Least(aspired.goals), aspired.held, x)
    if settled.x is None:
        raise ModelError(str(no_maximum("The least degree", settled)))


def _add_tangents(tangents: Tangents) -> bool:
    """A tangent at each goal's present progress, where the others overstate its degree."""
    block, count = tangents.block, len(tangents.block.shape)
    if block.satisfaction.value is None:
        raise ModelError(_NO_SOLUTION)
    claimed = block.satisfaction.value
    if claimed == tangents.last:  # The last tangents have changed nothing.
        if any(not is_tolerated(-row.uslack()) for row in block.shape.values()):
            raise ModelError(_NOT_SEEN)
        if any(-row.uslack() > FEASIBLE for row in block.shape.values()):
            return False  # They lie within the solver's tolerance.
    tangents.last = claimed
    for name, shape, progress in tangents.curves:
        at = progress.value
        if shape(at) < claimed - TWO_PLANS:
            slope, intercept = shape._upper_lines(at, at, count=1)[0]
            key = f"{name}.{len(block.shape)}"
            block.shape[key] = block.satisfaction <= slope * progress + intercept
    return len(block.shape) > count
