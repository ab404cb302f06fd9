"""One linear question about a polyhedron, and the answer to any maximisation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron, Row
from pyomo_fuzzyfrac.numeric.status import Status


@dataclass(frozen=True, eq=False)
class Query:
    """Maximise `objective` over the polyhedron and further `rows`.

    `helpers` holds the bounds of extra continuous variables, of size about 1, whose columns
    follow the polyhedron's.
    """

    objective: Form
    rows: Sequence[Row] = ()
    helpers: Sequence[tuple[float, float]] = ()


def with_helpers(region: Polyhedron, query: Query) -> Polyhedron:
    """The query's own rows, over the region's variables and the query's helpers."""
    count = len(query.helpers)
    if not count:
        return replace(region, rows=query.rows)
    lower, upper = np.array(query.helpers, dtype=float).T
    return Polyhedron(
        np.concatenate([region.lower, lower]),
        np.concatenate([region.upper, upper]),
        np.concatenate([region.integer, np.zeros(count, dtype=bool)]),
        np.concatenate([region.scale, np.ones(count)]),
        query.rows,
    )


@dataclass(frozen=True, eq=False)
class Solution:
    """How a maximisation ended, after verification."""

    status: Status
    x: Vector | None = None
    #: The maximum or the supremum.
    bound: float = math.nan
    #: The objective's sensitivity to each row, if asked for.
    duals: Vector | None = None
    #: False for a point that is only good enough, where the caller asked for no more.
    is_proven: bool = True


INFEASIBLE = Solution(Status.infeasible)
UNBOUNDED = Solution(Status.unbounded, bound=math.inf)
