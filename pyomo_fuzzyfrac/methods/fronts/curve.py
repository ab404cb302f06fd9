"""N evenly spread points on the front of two criteria."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from pyomo_fuzzyfrac.methods.fronts.probing import Probe, ProbeResult
from pyomo_fuzzyfrac.methods.fronts.sweep import Sweep
from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.tolerances import LOOSEST

#: A gap under this share of the range is no longer searched for points of a continuous model.
_NARROWEST_GAP = LOOSEST


def sample_curve(sweep: Sweep, primary: int, wanted: int) -> bool:
    """Space the other criterion's levels evenly. True if that found the whole front."""
    other = 1 - primary
    ends = sweep.ends(may_merge=True)
    lowest, highest = ends[primary].values[other], ends[other].values[other]
    if len(sweep.points) == 1:
        return True
    # Over a convex set, two ratios trade off strictly between the ends, so ties cannot occur.
    is_tight = not sweep.search.region.has_integers and all(
        isinstance(criterion, Ratio) for criterion in sweep.criteria
    )
    #: The lowest level that is known to lead to each point.
    reached_from = {end: end.values[other] for end in ends}
    #: The points with no other point just before them, and those where bisection found none.
    closed: set[ProbeResult] = set()
    bisected: set[ProbeResult] = set()

    def probe(level: float, **options: object) -> Probe:
        return sweep.probe(primary, {other: level}, is_tight=is_tight, may_merge=True, **options)

    # Falling levels let each point start the next solve; rising ones let integers skip solves.
    levels = np.linspace(lowest, highest, wanted)[1:-1].tolist()
    probes = [probe(level) for level in (levels[::-1] if is_tight else levels)]
    # Each round finds a point, closes a gap, or halves one towards the narrowest.
    while True:
        known = set(sweep.points)
        for asked, probed in zip(probes, sweep.run(probes)):
            if probed.optimum.x is not None:
                level = asked.levels[other]
                reached_from[probed] = min(reached_from.get(probed, level), level)
                if asked.beaten:
                    closed.add(probed)
                elif probed in known:
                    bisected.add(probed)
        ordered = sorted(sweep.points, key=lambda point: point.values[other])
        gaps = [(left, right) for left, right in pairwise(ordered) if right not in closed]
        if not gaps or sweep.misses:
            return sweep.is_discrete and not sweep.misses
        gaps.sort(key=lambda gap: gap[0].values[other] - gap[1].values[other])
        probes = []
        for left, right in gaps:
            start, end = left.values[other], reached_from[right]
            is_narrow = end - start <= _NARROWEST_GAP * (highest - lowest)
            if sweep.is_discrete and (is_narrow or right in bisected):
                probes.append(probe(start, beaten={other: left.optimum.x}))
            elif not is_narrow:
                probes.append(probe((start + end) / 2))
        probes = probes[: max(wanted - len(ordered), 0)]
        if not probes:
            return False
