"""The level problem as a Pyomo block, whose mutable Params `advance` moves between solves.

    maximise  surplus   subject to   N − value(progress)·D ≥ weight·surplus   for every goal

`progress` is what the goal needs for the trial degree `level`, which is in reach if surplus ≥ 0.
A goal with few degrees has no surplus of its own. It reaches its rounded value outright if the
binary `reached` is 1, and only then can the surplus rise, by no more than that value's `gain`.
"""

from __future__ import annotations

import pyomo.environ as pyo

from pyomo_fuzzyfrac.numeric.criteria import Ratio, Side
from pyomo_fuzzyfrac.numeric.lattice import has_few_degrees
from pyomo_fuzzyfrac.numeric.scaling import divisor_for, tidy_divisor
from pyomo_fuzzyfrac.reading.affine import Affine
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.tolerances import (
    STRIDE,
    UNREACHED,
)
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.goals import GoalBlock, GoalSide
from pyomo_fuzzyfrac.transformations.level_loop import LevelLoop, LoopSide

#: The cap on the surplus, which only keeps the problem bounded.
_MOST_SURPLUS = 100


def _lattice(written: GoalBlock, side: GoalSide) -> tuple[Affine, float] | None:
    if side.quotient.denominator is not None:
        return None
    region, span = written.formulation.problem.region, number(side.span)
    form = written.formulation.columns.form(side.surplus, side.record)
    least = form.extremes(*region.box)[0]
    is_coarse = has_few_degrees(region, Side(Ratio(form), -span, 0.0))
    # `reached` switches the row off, which must take no big M.
    return (side.surplus, least) if is_coarse and -least < STRIDE * (form.step or 0) else None


def write_level_problem(draft: Draft, written: GoalBlock) -> LevelLoop:
    """Write the block, aimed at degree 0."""
    block, formulation = draft.block, written.formulation
    region, sides = formulation.problem.region, []
    names = [side.name for goal in written.goals for side in goal.sides if not side.is_hard]
    block.level, block.satisfaction = (pyo.Param(mutable=True, initialize=0.0) for _ in range(2))
    block.progress, block.weight = (
        pyo.Param(names, mutable=True, initialize=1.0) for _ in range(2)
    )
    block.surplus = pyo.Var(bounds=(None, _MOST_SURPLUS))
    block.denominator = pyo.Var(pyo.Any, dense=False)
    rates = []
    for goal in written.goals:
        for side in goal.sides:
            if side.is_hard:
                written.require(side)
                continue
            bottom, size, typical = 1, 1.0, 1.0
            if side.quotient.denominator is not None:
                # With a variable for the denominator, only two coefficients of a row are mutable.
                form = formulation.columns.form(side.quotient.denominator, side.record)
                typical = form.magnitude(region.scale)
                unit = tidy_divisor(region.terms(form)) if form.columns.size else 1
                bottom, size = unit * block.denominator[side.name], unit
                factor = 1 / divisor_for(form * (1 / unit), region, 1.0)
                whole = side.quotient.denominator.times(factor / unit).expression()
                definition = factor * block.denominator[side.name] == whole
                draft.add_row(side.name, definition, "denominator_row")
                if formulation.problem.floor(form) <= 0:
                    clear = (
                        block.denominator[side.name]
                        >= typical / unit / STRIDE / _MOST_SURPLUS * block.surplus
                    )
                    draft.add_row(side.name, clear, "above_zero")
            missing = side.span * (1 - block.progress[side.name]) * bottom
            slack = missing - block.weight[side.name] * block.surplus
            if (lattice := _lattice(written, side)) is not None:
                if block.component("reached") is None:
                    block.reached = pyo.Var(domain=pyo.Binary)
                    block.gain = pyo.Param(mutable=True, initialize=1.0)
                    most = UNREACHED + (block.gain - UNREACHED) * block.reached
                    block.in_reach = pyo.Constraint(expr=block.surplus <= most)
                slack = missing + block.weight[side.name] * (1 - block.reached)
            written.require(side, slack, number(side.span) * size)
            denominator = side.quotient.denominator.expression() if side.quotient.denominator else 1
            shape = goal.preference.membership
            sides.append(
                LoopSide(
                    side.name,
                    shape,
                    side.surplus.expression(),
                    denominator,
                    side.span,
                    typical,
                    lattice,
                )
            )
            rates.append((side, 1 / (number(side.span) * typical)))
    written.write_objective(block.surplus, pyo.maximize, rates)
    objectives = {record.name for record in draft.reading.objectives}
    ranges = {
        g.name: (g.sides[0].target, g.sides[0].span) for g in written.goals if g.name in objectives
    }
    loop = LevelLoop(block, sides, ranges)
    loop.aim(0.0, near_plan=False)
    return loop
