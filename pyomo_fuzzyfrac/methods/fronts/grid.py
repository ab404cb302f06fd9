"""Points from a grid of levels: the user's own, or about N over three or more criteria."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from pyomo_fuzzyfrac.methods.fronts.probing import Probe, ProbeResult
from pyomo_fuzzyfrac.methods.fronts.sweep import Sweep

#: The grid stops growing at this many nodes per wanted point.
_MOST_NODES = 60


def grid_probes(sweep: Sweep, primary: int, levels: Mapping[int, Sequence[float]]) -> list[Probe]:
    """One probe for each combination of levels."""
    return [sweep.probe(primary, dict(zip(levels, node))) for node in product(*levels.values())]


def sample_surface(sweep: Sweep, primary: int, wanted: int) -> list[ProbeResult]:
    """Refine a grid until it yields enough points, and keep the `wanted` best spread."""
    sweep.ends()
    others = [place for place in range(len(sweep.criteria)) if place != primary]
    steps = max(2, math.ceil(wanted ** (1 / len(others))))
    finest, most = 0, _MOST_NODES * wanted
    while len(sweep.points) > 1 and steps ** len(others) <= most:
        values = np.array([point.values for point in sweep.points])
        # The lowest level is no level, because the front can reach below the payoff table.
        levels = {
            k: [-math.inf, *np.linspace(values[:, k].min(), values[:, k].max(), steps)[1:].tolist()]
            for k in others
        }
        # The primary is at its worst where it is left out altogether.
        rim = grid_probes(sweep, others[0], {place: levels[place] for place in others[1:]})
        sweep.run([*rim, *grid_probes(sweep, primary, levels)])
        growth = (wanted / len(sweep.points)) ** (1 / len(others))
        finest, steps = steps, math.ceil(steps * min(growth, 2)) + 1
        if len(sweep.points) >= wanted:
            break
    if finest <= 2:
        _scatter(sweep, wanted)
    return _spread(sweep.points, wanted)


def _scatter(sweep: Sweep, wanted: int) -> None:
    """With too many criteria for a grid to have inner levels, probe between known points."""
    rng, count = np.random.default_rng(0), len(sweep.criteria)
    ends = np.array(sorted(list(point.values) for point in sweep.points))
    # A blend of points can be out of reach of integers and ratios, so each round asks for less.
    for slack in np.linspace(0, 0.5, 6).tolist() if len(ends) > 1 else ():
        blends = rng.dirichlet([2 / len(ends)] * len(ends), max(wanted - len(sweep.points), 0))
        levels = blends @ ends - slack * np.ptp(ends, axis=0)
        for own, primary in zip(levels.tolist(), rng.integers(count, size=len(levels)).tolist()):
            sweep.run([sweep.probe(primary, {k: v for k, v in enumerate(own) if k != primary})])


def _spread(points: Sequence[ProbeResult], wanted: int) -> list[ProbeResult]:
    """The best and worst of each criterion, then always the point furthest from those kept."""
    # Sorted first, so that the order in which workers delivered makes no difference.
    points = sorted(points, key=lambda point: [float(f"{v:.9g}") for v in point.values])
    values = np.array([point.values for point in points])
    spans = np.ptp(values, axis=0)
    places = ((values - values.min(axis=0)) / np.where(spans > 0, spans, 1.0)).round(7)
    kept = list(dict.fromkeys([*places.argmax(axis=0).tolist(), *places.argmin(axis=0).tolist()]))
    distance = np.min([np.linalg.norm(places - places[k], axis=1) for k in kept], axis=0)
    while len(kept) < min(wanted, len(points)):
        distance[kept] = -1
        kept.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(places - places[kept[-1]], axis=1))
    return [points[index] for index in kept]
