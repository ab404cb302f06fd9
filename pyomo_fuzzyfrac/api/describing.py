"""Describes a plan in the user's terms: goals, spreads and variables."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pyomo_fuzzyfrac.api.call import Call
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber
from pyomo_fuzzyfrac.methods.base import MethodRun
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reading.spread import spread
from pyomo_fuzzyfrac.reading.steps import step_of
from pyomo_fuzzyfrac.reporting.result import GoalLine

_MOST_VARIABLES = 25


def goal_lines(run: MethodRun, formulation: Formulation, x: Vector) -> list[GoalLine]:
    """The objectives, then the soft constraints."""
    problem, lines = formulation.problem, []
    ranged = {goal.name: goal for goal in run.goals}
    values = problem.values(x)
    for objective in {objective.name: objective for objective in problem.objectives}.values():
        goal, target = ranged.get(objective.name), run.targets.get(objective, objective.target)
        limit = objective.limit if goal is None else goal.sides[0].limit if goal.sides else target
        limit, target = (None if v is None else objective.sign * v + 0.0 for v in (limit, target))
        sense, degree = "max" if objective.sign > 0 else "min", goal.degree(x) if goal else None
        lines.append(GoalLine(objective.name, sense, values[objective.name], limit, target, degree))
    rows = {row.goal_name: row for row in formulation.reading.soft_rows}
    for goal in problem.soft:
        if goal.sides:
            side = min(goal.sides, key=lambda s: (s.progress(x), s.ratio.value(x) - s.target))
            sign, value = side.sign, side.sign * side.ratio.value(x)
            limit, target = (sign * side.level(progress) + 0.0 for progress in (0, 1))
        else:
            row = rows[goal.name]
            sign, value = -1 if row.lower is None else 1, formulation.ratios[row].value(x)
            limit = target = row_bounds(row)[sign < 0]
        sense = ">=" if sign > 0 else "<="
        lines.append(GoalLine(goal.name, sense, value + 0.0, limit, target, goal.degree(x)))
    return lines


def spreads(call: Call, reading: Reading) -> dict[str, FuzzyNumber]:
    """Each of the user's objectives that has fuzzy coefficients, at the loaded plan."""
    if not call.is_fuzzy:
        return {}
    found = {}
    for objective in (call.read(call.steps[0]) if call.steps else reading).objectives:
        # A denominator whose rank is positive may still have zero in its support.
        if objective.is_fuzzy:
            with suppress(ModelError, ZeroDivisionError):
                found[objective.name] = spread(objective.component)
    return found


def plan(call: Call, variables: Sequence[Any]) -> list[tuple[str, Any]]:
    """The first of the user's variables that are not zero, grouped by component."""
    scaled = [step.inverse.originals for step in call.steps if step.inverse is not None]
    own = [v for v in (scaled[0] if scaled else variables) if v.value]
    own = [v for v in own if not (call.steps and step_of(v.parent_block()))]
    used = {id(variable) for variable in own}
    components = {id(v.parent_component()): v.parent_component() for v in own}
    ordered = (v for c in components.values() for v in c._data.values() if id(v) in used)
    lines: list[tuple[str, Any]] = [
        (variable.name, float(variable.value))
        for _, variable in zip(range(_MOST_VARIABLES), ordered)
    ]
    if len(own) > len(lines):
        lines.append((f"and {len(own) - len(lines)} more", ""))
    return lines
