"""One LP for a ratio in which only the proportions of a plan matter, as in DEA."""

from __future__ import annotations

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.search import Search


def maximize_on_cone(search: Search, ratio: Ratio) -> Solution | None:
    """The optimum, if every multiple of a plan is a plan with the same ratio, and one attains it.

    Any plan can then be scaled to a given denominator, which leaves the numerator to maximise.
    """
    region, top, bottom = search.region, ratio.numerator, ratio.denominator
    if top.constant or bottom.constant or not ratio.is_plain or region.has_integers:
        return None
    limits = np.concatenate([region.lower, region.upper, region.matrix.lower, region.matrix.upper])
    if limits[np.isfinite(limits)].any():
        return None
    size = region.typical(bottom)
    x = search.solve(Query(top, [Row(bottom, size, size)])).x
    if x is None or not search.is_valid(x):
        return None
    return Solution(Status.optimal, x, ratio.value(x))
