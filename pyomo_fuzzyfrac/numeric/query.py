"""One linear question about a polyhedron, and the answer to any maximisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status


@dataclass(frozen=True)
class Gap:
    """How far a MILP's bound may stay above its value. Either of the two suffices."""

    relative: float = 0.0
    absolute: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.relative or self.absolute)

    def at(self, value: float) -> float:
        """The widest distance that is allowed at a value."""
        return max(self.relative * abs(value), self.absolute)


NO_GAP = Gap()


@dataclass(frozen=True, eq=False)
class Query:
    """Maximise `objective` over the polyhedron and further `rows`.

    `helpers` holds the bounds of extra continuous variables, of size about 1, whose columns
    follow the polyhedron's. After those come the integer `carries` of `long_addition.py`.
    """

    objective: Form
    rows: Sequence[Row] = ()
    helpers: Sequence[tuple[float, float]] = ()
    carries: Sequence[tuple[float, float]] = ()
    #: The least gain that the answer must not miss. By default that follows from the objective.
    resolution: float = 0.0
    gap: Gap = NO_GAP
    with_duals: bool = False

    def with_rows(self, rows: Sequence[Row]) -> Query:
        """This query, cut by further rows."""
        return replace(self, rows=[*self.rows, *rows])


def with_helpers(region: Polyhedron, query: Query) -> Polyhedron:
    """The query's own rows, over the region's variables and the query's own."""
    known = vars(query).get("_space")
    if known is None or known[0] is not region:
        known = vars(query)["_space"] = region, _with_helpers(region, query)
    return known[1]


def _with_helpers(region: Polyhedron, query: Query) -> Polyhedron:
    bounds = [*query.helpers, *query.carries]
    if not bounds:
        return replace(region, rows=query.rows)
    lower, upper = np.array(bounds, dtype=float).T
    return Polyhedron(
        np.concatenate([region.lower, lower]),
        np.concatenate([region.upper, upper]),
        np.concatenate([region.integer, np.arange(lower.size) >= len(query.helpers)]),
        np.concatenate([region.scale, np.ones(lower.size)]),
        query.rows,
    )


def box_of(region: Polyhedron, query: Query) -> tuple[Vector, Vector]:
    """Bounds on the region's variables, as tight as they are known, and on the query's own."""
    own = np.array([*query.helpers, *query.carries], dtype=float).reshape(-1, 2).T
    return np.append(region.box[0], own[0]), np.append(region.box[1], own[1])


@dataclass(frozen=True, eq=False)
class Solution:
    """How a maximisation ended, after verification."""

    status: Status
    x: Vector | None = None
    #: The maximum or the supremum.
    bound: float = math.nan
    #: The objective's sensitivity to each row of the polyhedron and then of the query, if known.
    duals: Vector | None = None
    #: False for a point that is only good enough, where the caller asked for no more.
    is_proven: bool = True


INFEASIBLE = Solution(Status.infeasible)
UNBOUNDED = Solution(Status.unbounded, bound=math.inf)


def without_kinks(region: Polyhedron, query: Query) -> Query:
    """The same query with a further helper for each kink, which stays below it and below zero."""
    if not query.objective.kinks and not any(row.form.kinks for row in query.rows):
        return query
    helpers, added = list(query.helpers), []

    def straight(form: Form) -> Form:
        kinks, form = form.kinks, replace(form, kinks=())
        for kink in kinks:
            column, size = region.size + len(helpers), region.typical(kink) or 1.0
            helpers.append((-math.inf, 0.0))
            added.append(Row(kink.with_column(column, -size)))
            form = form.with_column(column, size)
        return form

    objective, rows = (
        straight(query.objective),
        [replace(r, form=straight(r.form)) for r in query.rows],
    )
    return replace(query, objective=objective, rows=[*rows, *added], helpers=helpers)
