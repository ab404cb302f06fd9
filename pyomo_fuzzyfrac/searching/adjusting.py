"""Bounds the worst optimum where right-hand sides are uncertain and the plan may follow them.

The plan is an affine function of those sides, and must be feasible for all of them: Ben-Tal,
Goryashko, Guslitzer and Nemirovski, "Adjustable robust solutions of uncertain linear programs".
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, total
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.scaling import power_of_ten
from pyomo_fuzzyfrac.numeric.units import groups
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver

#: The LP is not tried with more variables than this.
_MOST_VARIABLES = 60_000


def assured_value(
    region: Polyhedron, objective: Form, shifts: Mapping[int, float], backend: Backend
) -> float:
    """What the objective can reach while each of some equations moves by up to its shift.

    Integers do not follow. The value is -inf if no such plan exists, or if the LP is too large.
    """
    moving, matrix = ~region.exact, region.matrix
    joins = moving[matrix.columns]
    group = groups(matrix.owners[joins], matrix.columns[joins], region.size)
    is_bounded = np.isfinite(region.lower) | np.isfinite(region.upper)
    bounds = [
        Row(Form.of_column(column), region.lower[column], region.upper[column])
        for column in np.flatnonzero(moving & is_bounded).tolist()
    ]
    rows = [*region.rows, *bounds]
    # Shifting an equation can move only the variables that a chain of rows links to it.
    members: dict[int, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        for column in row.form.columns[moving[row.form.columns]][:1].tolist():
            members[int(group[column])].append(index)
    homes = {index: home for home, own in members.items() for index in own}
    if not shifts.keys() <= homes.keys():
        return -math.inf
    if 2 * sum(len(members[homes[index]]) for index in shifts) > _MOST_VARIABLES:
        return -math.inf

    rule = _Rule(region)
    swings: dict[int, list[Form]] = defaultdict(list)
    for index, shift in shifts.items():
        follows = rule.follow(moving & (group == homes[index]))
        for place in members[homes[index]]:
            row = rows[place]
            if row.lower == row.upper:
                half = shift / 2 * (place == index)
                rule.rows.append(Row(follows(row.form), half, half))
            else:
                swings[place].append(rule.size_of(follows(row.form)))
        swings[-1].append(rule.size_of(follows(objective)))
    for place, row in enumerate(rows):
        rule.rows += _with_room(row, swings[place], shifts.get(place, 0.0) / 2)
    found = LinearSolver(rule.region(), backend).maximize(Query(objective - total(swings[-1])))
    return -math.inf if math.isnan(found.bound) else found.bound


def _with_room(row: Row, swings: Sequence[Form], shift: float) -> list[Row]:
    """The row at the middle of the shifts, with room for how far they swing it."""
    if not swings:
        return [Row(row.form, row.lower + shift, row.upper + shift)]
    room = total(swings)
    sides = Row(row.form - room, row.lower), Row(row.form + room, -math.inf, row.upper)
    return [side for side in sides if math.isfinite(side.lower) or math.isfinite(side.upper)]


class _Rule:
    """The variables of an affine rule: the plan at the middle, and how it follows each shift."""

    def __init__(self, region: Polyhedron) -> None:
        self._region, self._scale = region, region.scale.tolist()
        self.rows: list[Row] = []

    def follow(self, chosen: np.ndarray) -> Callable[[Form], Form]:
        """New variables for the chosen ones' response. Gives a form's response in them."""
        places = len(self._scale) + np.cumsum(chosen) - 1
        self._scale += self._region.scale[chosen].tolist()

        def response(form: Form) -> Form:
            part = form.part(chosen[form.columns])
            return Form(places[part.columns], part.coefficients)

        return response

    def size_of(self, form: Form) -> Form:
        """A new variable that is at least the form's absolute value."""
        if form.is_constant:
            return form
        size = Form.of_column(len(self._scale))
        terms = zip(form.coefficients.tolist(), form.columns.tolist())
        self._scale.append(max(abs(c) * self._scale[column] for c, column in terms))
        self.rows += [Row(size - form), Row(size + form)]
        return size

    def region(self) -> Polyhedron:
        """The set of the rules that meet the rows."""
        old, free = self._region, np.full(len(self._scale) - self._region.size, math.inf)
        lower, upper = np.append(old.lower, -free), np.append(old.upper, free)
        integer = np.append(old.integer, free < 0)
        return Polyhedron(lower, upper, integer, power_of_ten(np.array(self._scale)), self.rows)
