"""Moves the level of a max-min block on, by the iteration that `ff.solve` uses too."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.auditing import present_point
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.fuzzy.memberships import Membership
from pyomo_fuzzyfrac.numeric.criteria import Goal, Least, Ratio, Side, inverse_slope
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.lattice import next_progress
from pyomo_fuzzyfrac.provenance import Step
from pyomo_fuzzyfrac.reading.affine import Affine
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.reader import read_any
from pyomo_fuzzyfrac.searching.attainment import settle
from pyomo_fuzzyfrac.searching.endings import no_maximum
from pyomo_fuzzyfrac.searching.level_problem import LevelIteration
from pyomo_fuzzyfrac.searching.payoff import aspirations
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.tolerances import (
    FEASIBLE,
    LOOSEST,
    NOISE,
    RESOLVED,
    ROUNDED,
    UNREACHED,
)
from pyomo_fuzzyfrac.transformations.loops import NO_SOLUTION, NOT_SEEN, LevelMoving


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
class LevelLoop(LevelMoving):
    """The loop of the block that `level_block.py` writes."""

    sides: list[LoopSide]
    #: The target and the span of each objective, by name.
    ranges: dict[str, tuple[Any, Any]]
    iteration: LevelIteration = field(default_factory=lambda: LevelIteration(FEASIBLE))
    #: The surplus of the solve before.
    last_surplus: float | None = None

    @property
    def bracket(self) -> tuple[float, float]:
        return self.iteration.low, self.iteration.high

    def _require_new_solution(self) -> None:
        surplus = self.block.surplus.value
        if surplus is None:
            raise ModelError(NO_SOLUTION)
        is_repeated = math.isclose(surplus, self.last_surplus or math.nan, rel_tol=ROUNDED)
        if is_repeated and surplus > self.allowed_surplus() + ROUNDED:
            raise ModelError(NOT_SEEN)
        self.last_surplus = surplus

    def _falls_short(self) -> bool:
        # The best plan so far has a surplus near zero, unless the level lies far above it.
        return self.block.surplus.value < -LOOSEST and not self.iteration.is_bisecting

    def _start_again(self) -> None:
        super()._start_again()
        self.iteration = LevelIteration(FEASIBLE)

    def _learn(self) -> tuple[bool, bool]:
        degrees = [side.degree() for side in self.sides]
        value = -math.inf if any(map(math.isnan, degrees)) else min(degrees, default=1.0)
        if value >= 0 or self.best:
            return self.iteration.learn(value, 1.0), self.iteration.is_done
        if number(self.block.level) == 0:
            worst = next(side.name for side, degree in zip(self.sides, degrees) if not degree >= 0)
            raise ModelError(
                f"The limits of the goals cannot all be met: '{worst}' stays beyond its own. "
                "Loosen a limit or a constraint. ff.solve on the original model names what "
                "conflicts."
            )
        return False, False

    def _move_on(self, is_at_best: bool) -> None:
        self.aim(self.iteration.level, near_plan=is_at_best and not self.iteration.is_bisecting)
        self.block.surplus.value = None

    def _finish(self, model: Any, step: Step) -> None:
        _require_attained(model, step)
        self.block.satisfaction = self.iteration.low
        self.aim(min(self.iteration.level, 1.0), near_plan=True)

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


def _require_attained(model: Any, step: Step) -> None:
    reading = read_any(model, before=step)
    if reading.obstacle:  # The rays of a relaxation say nothing of the model's.
        return
    backend = Backend(step.options.get("solver", "highs"))
    formulation = Formulation(reading, backend)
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
