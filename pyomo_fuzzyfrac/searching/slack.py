"""Asks again with a little more room, where rounding makes a solver deny a known fact.

The row x + y ≥ 0.3 that holds an earlier optimum leaves no room, so a solver may call it
infeasible. Likewise N − θ·D is flat along a ray whose asymptote is θ, and may be called unbounded.
Room changes the question, which the remedies in `solvers/` never do for the answer they return.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query, Solution, with_helpers
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.solvers.backend import Imprecise
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import ACCUMULATED, MOST_NOISE, NOISE, ROW_SLACK_GROWTH

#: From this many terms in a row, or rows in a query, a solver's rounding exceeds its tolerance.
_MANY = 300


@dataclass
class Slack:
    """Room that starts at zero, and grows by a factor for as long as noise can explain the need."""

    growth: float
    amount: float = 0.0

    def widen(self, noise: float = 1.0) -> bool:
        """Give more room. False if there is already more than this noise can call for."""
        can_grow = self.amount < MOST_NOISE * noise
        if can_grow:
            self.amount = max(self.growth * self.amount, noise / self.growth)
        return can_grow


def maximize_with_slack(
    linear_solver: LinearSolver, region: Polyhedron, query: Query, witness: Vector
) -> Solution:
    """Answer a query whose rows the witness meets, and lower them only as far as proves needed."""
    space = with_helpers(region, query)
    x = np.append(witness[: region.size], np.zeros(len(query.helpers)))
    floors = np.flatnonzero(space.matrix.upper == math.inf).tolist()
    least = _least_room(space, region.size, x)
    slack = Slack(ROW_SLACK_GROWTH)  # In multiples of each row's own noise.
    while True:
        room = least.copy()
        for index in floors if slack.amount else ():
            room[index] += slack.amount * space.noise(query.rows[index].form, x)
        is_last = not slack.widen()
        try:
            answer = linear_solver.maximize(_lowered(query, room), witness)
        except Imprecise:
            if is_last:
                raise
            continue
        if answer.status is not Status.infeasible:
            return answer
        if is_last:
            raise linear_solver.unsettled("calls a problem infeasible that has a known point")


def _least_room(space: Polyhedron, first_helper: int, x: Vector) -> Vector:
    """What each row gets from the start: what `x` misses it by, or the rounding of a long sum."""
    matrix = space.matrix
    terms = matrix.coefficients * x[matrix.columns]
    has_no_helper = matrix.row_sums((matrix.columns >= first_helper).astype(float)) == 0
    is_floor = matrix.upper == math.inf
    missed = np.maximum(matrix.lower - matrix.row_sums(terms), 0.0)
    missed = np.where(has_no_helper & is_floor, missed, 0.0)
    if space.has_integers:
        return missed
    is_long = has_no_helper & (np.bincount(matrix.owners, minlength=matrix.count) > _MANY)
    share = NOISE if matrix.count > _MANY else ACCUMULATED * is_long
    # Not their sum: each step of an iteration would use up the room, and the next would add more.
    return np.maximum(missed, matrix.row_sums(np.abs(terms)) * is_floor * share)


def _lowered(query: Query, room: Vector) -> Query:
    if not room.any():
        return query
    rows = [
        Row(row.form, row.lower - by, resolution=row.resolution) if by else row
        for row, by in zip(query.rows, room.tolist())
    ]
    return replace(query, rows=rows)
