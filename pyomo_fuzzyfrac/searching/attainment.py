"""Tells a maximum of the least degree from a supremum that is only approached.

An iteration converges in value either way. In the second case its points run off to infinity,
or towards a zero denominator, and the closer the value has to be, the further they must go.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from pyomo_fuzzyfrac.numeric.criteria import Least, reaching
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.search import Search

#: A denominator this many times larger or smaller than typical is worth a closer look.
_REMOTE = 1e3
#: Two amounts of degree to give up, a hundredfold apart.
_NEAR, _NEARER = 1e-5, 1e-7


def settle(search: Search, least: Least, rows: Sequence[Row], x: Vector) -> Vector | None:
    """A moderate point that is as good as `x`, or None if the best degree is not attained."""
    region, level = search.region, least.value(x)

    def within(slack: float) -> list[Row]:
        return [*rows, *reaching(least, level - slack)]

    remote = [
        known.form * (1 / region.typical(known.form))
        for known in search.problem.denominators
        if known.form.extremes(*region.box)[1] == math.inf
        and known.form(x) > _REMOTE * known.form.magnitude(region.scale)
    ]
    if remote:
        size = total(remote)
        if search.solve(Query(size, within(_NEARER)), x).status is Status.unbounded:
            near, nearer, exact = (_least(search, size, within(s), x) for s in (_NEAR, _NEARER, 0))
            if size(nearer) > 3 * size(near) + 1:
                return None
            x = exact if search.is_valid(exact) else x

    if search.clearance(x) < 1 / _REMOTE:
        roomy, tight = (search.valid_point(within(slack), x) for slack in (_NEAR, _NEARER))
        if search.clearance(roomy) > 3 * search.clearance(tight):
            return None
        best = search.valid_point(within(0), x)
        x = x if best is None else best
    return x


def _least(search: Search, size: Form, rows: Sequence[Row], witness: Vector) -> Vector:
    x = search.solve(Query(-size, rows), witness).x
    assert x is not None  # Denominators are bounded below.
    return x
