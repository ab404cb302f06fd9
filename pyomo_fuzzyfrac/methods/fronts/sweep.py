"""Runs probes, here or on an executor, and collects their distinct points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.methods.fronts.ordering import coarse_first
from pyomo_fuzzyfrac.methods.fronts.probing import (
    Answers,
    Probe,
    ProbeResult,
    ProbeWork,
    front_criteria,
    run_probes,
)
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import Gains
from pyomo_fuzzyfrac.searching.endings import Infeasible, NoPlan, no_maximum
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.workers import distribute

SATISFACTION = "satisfaction"


class Sweep:
    """The points found so far. Every one is Pareto-optimal, so a sweep can stop at any time."""

    def __init__(
        self, search: Search, executor: Executor | None, on_point: Callable[[], object]
    ) -> None:
        problem = search.problem
        self.search, self.executor, self._on_point = search, executor, on_point
        self.criteria = front_criteria(problem)
        self.names = [o.name for o in problem.objectives] + [SATISFACTION] * bool(problem.soft)
        self.signs = [o.sign for o in problem.objectives] + [1.0] * bool(problem.soft)
        self.points: list[ProbeResult] = []
        #: The probes whose optimum is unbounded or not attained.
        self.misses: list[ProbeResult] = []
        self._ideal: list[float] = []
        self._answers = Answers(len(self.criteria))
        self._values = np.zeros((0, len(self.criteria)))

    @property
    def is_discrete(self) -> bool:
        """Whether every criterion depends on integer variables alone."""
        return self.continuous_column() is None

    def continuous_column(self) -> int | None:
        """A continuous variable on which a criterion depends, if there is one."""
        region = self.search.region
        moving = ~region.integer & (region.lower < region.upper)
        for criterion in self.criteria:
            for level in (0.0, 1.0):
                for row in criterion.level_rows(level):
                    columns = region.in_integers(row.form).columns
                    for column in columns[moving[columns]]:
                        return int(column)
        return None

    def probe(self, primary: int, levels: dict[int, float], **options: Any) -> Probe:
        """A probe that leaves free the criteria without a level."""
        every = [levels.get(place, -math.inf) for place in range(len(self.criteria))]
        return Probe(primary, every, ideal=self._ideal, **options)

    def run(self, probes: Sequence[Probe]) -> list[ProbeResult]:
        """Each probe's result. One that repeats a point is given as that point's first result."""
        results: dict[int, ProbeResult] = {}
        for place, probe in enumerate(probes):
            if probed := self._answers.find(probe):
                results[place] = self.add(probed)
        places = [place for place in self._order(probes) if place not in results]
        pending = [probes[place] for place in places]
        solved: Iterator[tuple[int, ProbeResult]]
        if self.executor is None:
            solved = enumerate(run_probes(self.search, pending))
        else:
            work = ProbeWork(self.search.problem)
            solved = distribute(self.executor, work, self.search.backend, pending)
        for index, probed in solved:
            self._answers.add(probed)
            results[places[index]] = self.add(probed)
        return [results[place] for place in range(len(probes))]

    def _order(self, probes: Sequence[Probe]) -> Sequence[int]:
        is_timed = self.search.backend.deadline is not None
        if self.executor is not None and not is_timed:
            return range(len(probes))  # After Ctrl-C, workers hand over nothing anyway.
        # Each pass takes an LP across the whole front, so there are few unless time is short.
        return coarse_first(probes, 2 if is_timed or self.search.region.has_integers else 10)

    def add(self, probed: ProbeResult) -> ProbeResult:
        """Keep the result's point if it is new. Else give the first result that had it."""
        x = probed.optimum.x
        if x is None:
            if probed.optimum.status is not Status.infeasible and probed not in self.misses:
                self.misses.append(probed)
            return probed
        distance = np.abs(self._values - probed.values).sum(axis=1)
        if distance.size:
            nearest = self.points[int(distance.argmin())]
            if nearest is probed or not self._differ(x, nearest):
                return nearest
        self.points.append(probed)
        self._values = np.vstack([self._values, probed.values])
        self._on_point()
        return probed

    def _differ(self, x: Vector, other: ProbeResult) -> bool:
        y = other.optimum.x
        assert y is not None
        return any(Gains(self.search, self.criteria, a).made_at(b) for a, b in ((x, y), (y, x)))

    def undominated(self, points: list[ProbeResult]) -> list[ProbeResult]:
        """Those of the points that no other beats, which only an accepted gap lets happen."""
        if not self.search.is_approximate:
            return points
        values = self._values
        return [
            p
            for p in points
            if not ((values >= p.values).all(1) & (values > p.values).any(1)).any()
        ]

    def ends(self, may_merge: bool = False) -> list[ProbeResult]:
        """The lexicographic optimum of each criterion. Ends the sweep if one does not exist."""
        count = len(self.criteria)
        ends = self.run([self.probe(place, {}, may_merge=may_merge) for place in range(count)])
        for end in ends:
            if end.optimum.x is None:
                raise self.ending(end)
        self._ideal = [end.values[place] for place, end in enumerate(ends)]
        return ends

    def ending(self, probed: ProbeResult) -> NoPlan:
        """The status and message for a probe that found no point."""
        if probed.optimum.status is Status.infeasible:
            return Infeasible()
        place = probed.criterion
        return no_maximum(f"'{self.names[place]}'", probed.optimum, self.signs[place])
