"""The corners of a linear front: Ehrgott, Löhne and Shao, "A dual variant of Benson's 'outer
approximation algorithm' for multiple objective linear programming".

For two criteria that is Aneja and Nair's dichotomic search.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from pyomo_fuzzyfrac.methods.fronts.envelope import Envelope, Ray
from pyomo_fuzzyfrac.methods.fronts.probing import ProbeResult
from pyomo_fuzzyfrac.methods.fronts.sweep import Sweep
from pyomo_fuzzyfrac.numeric.criteria import Ratio, holding
from pyomo_fuzzyfrac.numeric.forms import Vector, total
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import NoPlan
from pyomo_fuzzyfrac.tolerances import NOISE, ROUNDED


def find_corners(sweep: Sweep) -> list[ProbeResult]:
    """Maximise a weighted sum wherever the known points tie, until none of them is beaten."""
    points = list(dict.fromkeys(sweep.ends()))
    sums = _WeightedSums(sweep, points)
    envelope = Envelope(0, sums.outcome(points[0]))
    for number, end in enumerate(points[1:], 1):
        envelope.add(number, sums.outcome(end))
    # Those of one criterion alone gave the ends. Where many points tie, rays share their weights.
    settled = {unit.tobytes() for unit in np.eye(len(sweep.criteria))}
    # A point is surely efficient only if no weight is zero, so such weights come first.
    inner, outer = deque[Ray](), deque[Ray]()

    def queue(rays: Iterable[Ray]) -> None:
        for ray in rays:
            (inner if ray.weights.min() > ROUNDED else outer).append(ray)

    queue(envelope.rays)
    # Each round settles a ray or finds a corner, and there are finitely many of each.
    while inner or outer:
        is_inner = bool(inner)
        ray = (inner or outer).popleft()
        weights = ray.weights
        key = weights.round(11).tobytes()
        if ray not in envelope.rays or key in settled:
            continue
        point = sums.best(weights)
        outcome = sums.outcome(point)
        if not ray.is_beaten_by(outcome - sums.doubt(point)):
            settled.add(key)
            continue
        queue(envelope.add(len(points), outcome, ray))
        points.append(point)
        if is_inner:
            sweep.add(point)
    outcomes, doubts = (np.array(list(map(each, points))) for each in (sums.outcome, sums.doubt))
    return [points[number] for number in envelope.corners(outcomes, doubts)]


class _WeightedSums:
    """The criteria, each in units of its range between the ends."""

    def __init__(self, sweep: Sweep, ends: list[ProbeResult]) -> None:
        self._sweep, self._search, self._last = sweep, sweep.search, ends[-1].optimum.x
        ratios = [criterion for criterion in sweep.criteria if isinstance(criterion, Ratio)]
        self._forms = [ratio.numerator * (1 / ratio.denominator.constant) for ratio in ratios]
        self._rows: list[Row] = []
        self._helpers: list[tuple[float, float]] = []
        for least in sweep.criteria[len(ratios) :]:
            degree = self._search.helper(0)
            self._forms, self._helpers = [*self._forms, degree], [(0.0, 1.0)]
            self._rows = [
                Row(row.form - degree * (row.rate * row.denominator.constant))
                for row in least.level_rows(0.0)
            ]
        values = np.array([end.values for end in ends])
        spans, sizes = np.ptp(values, axis=0), np.max([self._sizes(end) for end in ends], axis=0)
        self._origin = values.max(axis=0)
        self._units = np.where(spans > ROUNDED * sizes, spans, np.where(sizes > 0, sizes, 1.0))

    def _sizes(self, point: ProbeResult) -> list[float]:
        x, region = point.optimum.x, self._search.region
        assert x is not None
        own = self._forms[: len(self._forms) - len(self._helpers)]
        return [region.size_at(form, x) for form in own] + [1.0] * len(self._helpers)

    def outcome(self, point: ProbeResult) -> Vector:
        return (point.values - self._origin) / self._units

    def doubt(self, point: ProbeResult) -> Vector:
        """How far each entry of the outcome may be from the exact one."""
        return NOISE * np.array(self._sizes(point)) / self._units

    def best(self, weights: Vector) -> ProbeResult:
        """The point with the best sum."""
        search, criteria = self._search, self._sweep.criteria
        factors = (weights / self._units).tolist()
        objective = total(form * factor for form, factor in zip(self._forms, factors))
        query = Query(objective, self._rows, self._helpers)
        x = search.solve(query, self._last, None if self._helpers else math.inf).x
        if x is None:
            raise search.linear_solver.unsettled("finds a ray that does not exist")
        x = x[: search.region.size]
        if not search.is_valid(x) and (x := search.valid_point(holding(criteria, x))) is None:
            raise NoPlan(
                Status.not_attained,
                "A corner of the front lies where the denominator of a ratio constraint is zero. "
                "Keep the denominators above a floor.",
            )
        self._last, values = x, [criterion.value(x) for criterion in criteria]
        return ProbeResult(self._sweep.probe(0, {}), Solution(Status.optimal, x), 0, values)
