"""Tells a maximum of the least degree from a supremum that is only approached.

An iteration converges in value either way. In the second case its points run off to infinity,
or towards a zero denominator, and the closer the value has to be, the further they must go.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from pyomo_fuzzyfrac.numeric.criteria import Least, reaching
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Imprecise
from pyomo_fuzzyfrac.tolerances import FEASIBLE, INTEGER, LOOSEST, STRIDE

#: A denominator this many times larger or smaller than typical is worth a closer look.
_REMOTE = STRIDE
#: Two amounts of degree to give up, a hundredfold apart.
_NEAR, _NEARER = INTEGER, FEASIBLE


def settle(search: Search, least: Least, rows: Sequence[Row], x: Vector) -> Solution:
    """A point of ordinary size that is as good as `x`, or the degree that is only approached."""
    region, level = search.region, least.value(x)

    def within(slack: float) -> list[Row]:
        return [*rows, *reaching(least, level - slack)]

    def approached() -> Solution:
        return Solution(Status.not_attained, bound=min(round(level, 8), 1.0))

    remote = [
        known.form * (1 / region.typical(known.form))
        for known in search.problem.denominators
        if known.form.extremes(*region.box)[1] == math.inf
        and known.form(x) > _REMOTE * known.form.magnitude(region.scale)
    ]
    if remote:
        # x is not passed as a witness: at 1e9, its rounding would loosen the rows by far too much.
        size = total(remote)
        if search.solve(Query(size, within(_NEAR))).status is Status.unbounded:
            near, nearer = (_least(search, size, within(slack)) for slack in (_NEAR, _NEARER))
            if near is None or nearer is None or size(nearer) > 3 * size(near) + 1:
                return approached()
            # So far out, the iteration may have stopped early. For x / (x + 1) to come within e of
            # 1 takes x ≈ 1 / e, so the growth in size shows how much is left to gain.
            growth = size(nearer) / size(near) - 1
            ahead = 0.9 * _NEAR / growth if growth > LOOSEST else 0.0
            if 2 * _NEARER < ahead < 1 - level:
                further = _least(search, size, within(_NEARER - ahead))
                if further is not None and least.value(further) > level + _NEARER / 2:
                    return settle(search, least, rows, further)
            exact = _least(search, size, within(0))
            x = next(y for y in (exact, nearer, x) if y is not None and search.is_valid(y))

    if search.clearance(x) < 1 / _REMOTE:
        roomy, tight = (search.valid_point(within(slack), x) for slack in (_NEAR, _NEARER))
        if search.clearance(roomy) > 3 * search.clearance(tight):
            return approached()
        best = search.valid_point(within(0), x)
        x = x if best is None else best
    return Solution(Status.optimal, x, least.value(x))


def _least(search: Search, size: Form, rows: Sequence[Row]) -> Vector | None:
    with suppress(Imprecise):
        return search.solve(Query(-size, rows)).x
    return None
