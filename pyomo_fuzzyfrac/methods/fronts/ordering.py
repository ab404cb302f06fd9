"""Orders probes from coarse to fine, so that a front that is cut short is still spread out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from pyomo_fuzzyfrac.methods.fronts.probing import Probe


def coarse_first(probes: Sequence[Probe], parts: int) -> list[int]:
    """The probes' places, in passes that each divide every gap between levels into `parts`."""
    depths = [_depths(levels, parts) for levels in zip(*(probe.levels for probe in probes))]

    def rank(place: int) -> tuple[int, int]:
        probe = probes[place]
        depth = max(own[level] for own, level in zip(depths, probe.levels))
        # Turning back keeps an LP's basis near. Otherwise earlier probes may settle later ones.
        return depth, -place if probe.is_tight and depth % 2 else place

    return sorted(range(len(probes)), key=rank)


def _depths(levels: Sequence[float], parts: int) -> dict[float, int]:
    """The pass in which each level is reached."""
    ordered = sorted(set(levels) - {-math.inf})
    depths, gaps, depth = {-math.inf: 0}, [(-1, len(ordered))], 0
    while gaps:
        finer = []
        for start, end in gaps:
            cuts = sorted({start + (end - start) * part // parts for part in range(parts + 1)})
            depths |= {ordered[cut]: depth for cut in cuts[1:-1]}
            finer += [(left, right) for left, right in pairwise(cuts) if right - left > 1]
        gaps, depth = finer, depth + 1
    return depths
