"""The complete front of an integer model, by a search over zones.

What no known point dominates is a union of zones, each the points that beat a corner in every
criterion (Klamroth, Lacour and Vanderpooten's local bounds). One probe per zone either finds a
new point or shows zones to be empty, so the solves grow with the points and not with a grid.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.methods.fronts.grid import grid_probes
from pyomo_fuzzyfrac.methods.fronts.probing import Probe, ProbeResult
from pyomo_fuzzyfrac.methods.fronts.sweep import Sweep
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.tolerances import ROUNDING

_OUTLINE = 15


def enumerate_front(sweep: Sweep, primary: int) -> None:
    """Find every Pareto-optimal point."""
    zones = _Zones(len(sweep.criteria), primary)
    for place, end in enumerate(sweep.ends(may_merge=True)):
        zones.learn(end, place, [-math.inf] * len(sweep.criteria))
    if sweep.search.backend.deadline is not None:
        # The zones are taken from one end, so a front that may be cut short gets an outline first.
        outline = _outline(sweep, primary)
        for probe, probed in zip(outline, sweep.run(outline)):
            if probed.optimum.x is not None:
                zones.learn(probed, primary, list(probe.levels))
    while zones.corners.size:  # Each probe closes its zone, or finds one of finitely many points.
        before = zones.corners
        probes = [
            zones.probe(corner, sweep) for corner in zones.next(all_open=sweep.executor is not None)
        ]
        for probe, probed in zip(probes, sweep.run(probes)):
            if probed.optimum.x is None and probed.optimum.status is not Status.infeasible:
                raise sweep.ending(probed)
            zones.learn(probed, primary, list(probe.levels))
        if np.array_equal(before, zones.corners):
            raise sweep.search.linear_solver.unsettled("cannot tell two points of the front apart")


def _outline(sweep: Sweep, primary: int) -> list[Probe]:
    """Probes on a coarse grid between the ends."""
    values = np.array([point.values for point in sweep.points])
    others = [place for place in range(len(sweep.criteria)) if place != primary]
    steps = round(_OUTLINE ** (1 / len(others))) if len(others) < 6 else 1
    levels = {
        k: np.linspace(values[:, k].min(), values[:, k].max(), steps + 2)[1:-1].tolist()
        for k in others
    }
    return [replace(probe, may_merge=True) for probe in grid_probes(sweep, primary, levels)]


class _Zones:
    def __init__(self, count: int, primary: int) -> None:
        self._primary = primary
        self.corners: Vector = np.full((1, count), -math.inf)
        #: Corners that no point beats in every criterion.
        self._empty: Vector = np.zeros((0, count))
        #: For each criterion, the values seen, each with a point that has it.
        self._seen: list[dict[float, Vector]] = [{} for _ in range(count)]

    def next(self, all_open: bool) -> list[Vector]:
        """The corners to probe: the loosest one, or all that no looser one would settle."""
        others = np.delete(self.corners, self._primary, axis=1)
        order = np.lexsort(others.T[::-1]).tolist()
        chosen = order[:1]
        for index in order[1:] if all_open else ():
            if not (others[chosen] <= others[index]).all(axis=1).any():
                chosen.append(index)
        return [self.corners[index] for index in chosen]

    def probe(self, corner: Vector, sweep: Sweep) -> Probe:
        levels = dict(enumerate(corner.tolist()))
        del levels[self._primary]
        beaten = {k: self._seen[k][level] for k, level in levels.items() if level > -math.inf}
        return sweep.probe(self._primary, levels, beaten=beaten, may_merge=True)

    def learn(self, probed: ProbeResult, maximised: int, levels: list[float]) -> None:
        """Nothing beats both the levels and the maximum, and the point splits its zones."""
        if probed.optimum.x is not None:
            values = self._canonical(probed, probed.optimum.x)
            levels[maximised] = values[maximised]
            self._split(values)
        self._empty = np.vstack([self._empty, levels])
        is_empty = np.any(np.all(self._empty[None] <= self.corners[:, None], axis=2), axis=1)
        self.corners = self.corners[~is_empty]

    def _canonical(self, probed: ProbeResult, x: Vector) -> Vector:
        """The values, each replaced by an earlier one from which only rounding sets it apart."""
        values = []
        for seen, value in zip(self._seen, probed.values):
            value = next((old for old in seen if math.isclose(old, value, rel_tol=ROUNDING)), value)
            seen.setdefault(value, x)
            values.append(value)
        return np.array(values)

    def _split(self, values: Vector) -> None:
        inside = (values > self.corners).all(axis=1)
        if not inside.any():
            return
        raised = np.eye(values.size, dtype=bool)
        fresh = np.where(raised, values, self.corners[inside][:, None]).reshape(-1, values.size)
        fresh, kept = np.unique(fresh, axis=0), self.corners[~inside]
        # A zone that lies within another adds nothing. Each one lies within itself.
        within = (np.vstack([kept, fresh])[None] <= fresh[:, None]).all(axis=2).sum(axis=1)
        self.corners = np.vstack([kept, fresh[within == 1]])
