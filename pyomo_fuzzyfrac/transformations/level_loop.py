"""The level problem as a Pyomo block, whose mutable Params `advance` moves between solves.

    maximise  surplus   subject to   N − value(progress)·D ≥ weight·surplus   for every goal

`progress` is what the goal needs for the trial degree `level`, which is in reach if surplus ≥ 0.
A goal with few degrees has no surplus of its own. It reaches its rounded value outright if the
binary `reached` is 1, and only then can the surplus rise, by no more than that value's `gain`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_fuzzyfrac.fuzzy.memberships import Membership
from pyomo_fuzzyfrac.numeric.criteria import Goal, Ratio, Side, inverse_slope
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.lattice import has_few_degrees, next_progress
from pyomo_fuzzyfrac.reading.affine import Affine
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.searching.level_problem import LevelIteration
from pyomo_fuzzyfrac.tolerances import (
    FEASIBLE,
    LOOSEST,
    NOISE,
    RESOLVED,
    ROUNDED,
    STRIDE,
    UNREACHED,
)
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.goals import GoalBlock, GoalSide
from pyomo_fuzzyfrac.transformations.rows import divisor_for, tidy_divisor

#: The cap on the surplus, which only keeps the problem bounded.
_MOST_SURPLUS = 100


@dataclass(eq=False)
class LoopSide:
    """One side of a goal: its value is target + surplus / denominator, and its range `span`."""

    name: str
    shape: Membership
    surplus: Any
    denominator: Any
    span: Any
    typical_denominator: float
    #: If it has few degrees, its surplus as a form in integers, and the least that this can be.
    lattice: tuple[Affine, float] | None = None

    def next_progress(self, progress: float) -> float:
        """The least progress that it can have, from this one on."""
        if self.lattice is None:
            return progress
        surplus, span = self.lattice[0], number(self.span)
        terms = [(number(c), v) for c, v in zip(surplus.coefficients, surplus.variables)]
        constant = number(surplus.constant) + sum(c * v.value for c, v in terms if v.fixed)
        free = np.array([c for c, v in terms if c and not v.fixed], dtype=float)
        form = Form(np.arange(free.size), free, constant)
        return next_progress(Side(Ratio(form), -span, 0.0), progress) if form.step else progress

    def degree(self) -> float:
        """At the variables' values. Beyond the limit it is the progress, and NaN without one."""
        bottom = number(self.denominator)
        if not bottom > NOISE * self.typical_denominator:
            return math.nan
        progress = 1 + number(self.surplus) / bottom / number(self.span)
        return Goal("", shape=self.shape).degree_at(progress) if progress > -FEASIBLE else progress


@dataclass(eq=False)
class LevelLoop:
    """The state of the loop. It is cloned and pickled with the model."""

    block: Any
    sides: list[LoopSide]
    #: The target and the span of each objective, by name.
    ranges: dict[str, tuple[Any, Any]]
    iteration: LevelIteration = field(default_factory=lambda: LevelIteration(FEASIBLE))
    #: Each variable of the model with its value at the best plan so far.
    best: list[tuple[Any, Any]] = field(default_factory=list)
    has_ended: bool = False
    #: The best plans that a later solve fell short of, as it does after a new constraint.
    lost: set[tuple[float, ...]] = field(default_factory=set)
    #: The surplus of the solve before.
    last_surplus: float | None = None

    def allowed_surplus(self) -> float:
        """The most that the rows, at their present Params, allow at the variables' values."""
        block, found = self.block, []
        for side in self.sides:
            missing = number(side.span * (1 - block.progress[side.name]) * side.denominator)
            rounding = ROUNDED * (abs(number(side.surplus)) + abs(missing))
            room = number(side.surplus) + missing + rounding
            if side.lattice is None:
                found.append(room / number(block.weight[side.name]))
            else:
                found.append(number(block.gain) if room >= -ROUNDED else UNREACHED)
        return min(found, default=math.inf)

    def aim(self, level: float, near_plan: bool) -> None:
        """Set the Params for a trial degree. Near a plan, the surplus estimates the gain."""
        block, shapes = self.block, [side.shape for side in self.sides]
        block.level, has_one_shape = level, all(shape == shapes[0] for shape in shapes)
        gains = []
        for side in self.sides:
            size = side.typical_denominator
            if near_plan:
                size = min(max(number(side.denominator), size / RESOLVED), size * RESOLVED)
            slope = 1.0 if has_one_shape else inverse_slope(side.shape, level)
            progress = side.next_progress(side.shape.inverse(level) if level > 0 else 0.0)
            block.progress[side.name] = progress
            block.weight[side.name] = number(side.span) * slope * size
            if side.lattice is not None:
                gains.append(side.shape(min(progress, 1.0)) - level)
                needed = number(side.span) * (progress - 1)
                block.weight[side.name] = max(needed - side.lattice[1], 0.0)
        if gains:
            block.gain = max(min(gains), LOOSEST)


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


@dataclass(eq=False)
class Tangents:
    """The curved shapes that a block stands in for by tangents, each with its goal's progress."""

    block: Any
    curves: list[tuple[str, Membership, Any]]
    #: The satisfaction of the solve before.
    last: float | None = None
