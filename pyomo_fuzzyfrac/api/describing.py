"""Describes a plan in the user's terms: goals, spreads and variables."""

from __future__ import annotations

from contextlib import suppress
from operator import methodcaller
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_fuzzyfrac.api.call import Call
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber
from pyomo_fuzzyfrac.methods.base import MethodRun
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.provenance import step_of
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reporting.front import Point
from pyomo_fuzzyfrac.reporting.goals import GoalLine
from pyomo_fuzzyfrac.reporting.tables import denoised
from pyomo_fuzzyfrac.treatments.spread import spread

_MOST_VARIABLES = 20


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
            sign, value = side.sign, side.sign * side.ratio.reported(x)
            limit, target = (sign * side.level(progress) + 0.0 for progress in (0, 1))
        else:
            row = rows[goal.name]
            sign, value = -1 if row.lower is None else 1, formulation.ratios[row].reported(x)
            limit = target = row_bounds(row)[sign < 0]
        sense = ">=" if sign > 0 else "<="
        limit, degree = (limit, goal.degree(x)) if goal.has_degree else (None, None)
        lines.append(GoalLine(goal.name, sense, value + 0.0, limit, target, degree))
    return lines


def ranges_used(run: MethodRun) -> dict[str, Any]:
    """The fields of a result that give each objective's range, and those from the payoff table."""
    ranges = {
        o.name: (o.sign * limit + 0.0, o.sign * target + 0.0)
        for o, (target, limit) in run.ranges.items()
    }
    unheld = (o for o in run.ranges if o not in run.search.given_ranges)
    return {"ranges": ranges, "_tabled": [o.name for o in unheld if None in (o.target, o.limit)]}


def spreads(declared: Reading) -> dict[str, FuzzyNumber]:
    """Each of the user's objectives that has fuzzy coefficients, at the loaded plan."""
    found = {}
    for objective in declared.objectives:
        # A denominator whose rank is positive may still have zero in its support.
        if objective.is_fuzzy:
            with suppress(ModelError, ZeroDivisionError):
                found[objective.name] = spread(objective.component)
    return found


def loaded_plan(call: Call, formulation: Formulation, objectives: dict[str, float]) -> Point:
    """What the user's own variables hold, in the order of their declaration."""
    scaled = [step.inverse.originals for step in call.steps if step.inverse is not None]
    read = scaled[0] if scaled else [*formulation.own_variables, *formulation.columns.fixed]
    own = [
        v for v in read if v.value is not None and not (call.steps and step_of(v.parent_block()))
    ]
    used = {id(variable) for variable in own}
    components = {id(c): c for c in call.model.component_objects(pyo.Var)}
    components |= {id(c): c for c in map(methodcaller("parent_component"), own)}
    every = {id(v): v for c in components.values() for v in c._data.values() if id(v) in used}
    fixed = [variable for variable in every.values() if variable.fixed]
    ordered = [*(variable for variable in every.values() if not variable.fixed), *fixed]
    loader = Loader(call.model, ordered, False, pickles_model=False, fixed_count=len(fixed))
    return Point(objectives, np.array([variable.value for variable in ordered], float), loader)


def plan_lines(plan: Point) -> list[tuple[str, Any]]:
    """The first of the plan's variables that are not zero."""
    assert isinstance(plan._loader, Loader)
    variables, values = plan._loader.variables, denoised(plan._x.tolist())
    places = [place for place, value in enumerate(values) if value]
    lines = [(variables[place].name, values[place]) for place in places[:_MOST_VARIABLES]]
    left = len(places) - len(lines)
    return lines + [(f"and {left:,} more in .values", "")] * (left > 0)
