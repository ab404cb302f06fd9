"""One ε-constraint problem, solved to a Pareto-optimal point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Least, Ratio, reaching
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, common_step, total
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import restore
from pyomo_fuzzyfrac.searching.optimizing import maximize, maximize_in_order
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.tolerances import ASKED_GAIN, INTEGER, MOST_VALUES


def front_criteria(problem: Problem) -> list[Criterion]:
    """The objectives, and the least degree of the soft constraints if there are any."""
    soft = [Least(problem.soft)] if problem.soft else []
    return [*(objective.ratio for objective in problem.objectives), *soft]


@dataclass(frozen=True, eq=False)
class Probe:
    """Maximise one criterion with the others at their levels, then the others in turn."""

    primary: int
    #: One per criterion; -inf leaves it free.
    levels: Sequence[float]
    #: For a level that must be beaten and not just reached, a point that has it.
    beaten: dict[int, Vector] = field(default_factory=dict)
    #: Whether any optimum is known to be efficient, so that there is no tie to break.
    is_tight: bool = False
    #: Whether ties may be broken by the others' sum, which can save solves.
    may_merge: bool = False
    #: Each criterion's maximum, once those are known.
    ideal: Sequence[float] = ()


@dataclass(frozen=True, eq=False)
class ProbeResult:
    """What a probe found: an efficient point, or how it failed and on which criterion."""

    probe: Probe
    optimum: Solution
    criterion: int
    values: Sequence[float] = ()


class Answers:
    """Results so far. Each also answers the probes that ask for more, up to what it reached."""

    def __init__(self, count: int) -> None:
        self._results: list[ProbeResult] = []
        #: The least and the most that each result answers: the primary, then the levels.
        self._ranges = np.empty((2, count + 1, 1))

    def add(self, probed: ProbeResult) -> None:
        """Take note of a result."""
        probe, size = probed.probe, len(self._results)
        if probe.beaten or not (probed.values or probed.optimum.status is Status.infeasible):
            return
        if size == self._ranges.shape[2]:
            self._ranges = np.tile(self._ranges, 2)
        reached = probed.values or [math.inf] * len(probe.levels)
        self._ranges[:, :, size] = [probe.primary, *probe.levels], [probe.primary, *reached]
        self._results.append(probed)

    def find(self, probe: Probe) -> ProbeResult | None:
        """A result that answers the probe, if there is one."""
        if probe.beaten:
            return None
        least, most = self._ranges[:, :, : len(self._results)]
        asked = np.array([probe.primary, *probe.levels])[:, None]
        places = np.flatnonzero(((least <= asked) & (asked <= most)).all(axis=0))
        return self._results[places[0]] if places.size else None


@dataclass(frozen=True, eq=False)
class ProbeWork:
    """The work of a chunk of probes, for a worker."""

    problem: Problem

    def __call__(self, backend: Backend, probes: Sequence[Probe]) -> Iterator[ProbeResult]:
        return run_probes(Search(self.problem, backend), probes)


def run_probes(search: Search, probes: Sequence[Probe]) -> Iterator[ProbeResult]:
    """Solve the probes in order, each with the help of those before it."""
    criteria = front_criteria(search.problem)
    answers, last = Answers(len(criteria)), None
    for probe in probes:
        known = answers.find(probe)
        if known is None:
            last = _solve(search, criteria, probe, last)
            answers.add(last)
            yield last
        else:
            yield ProbeResult(probe, known.optimum, known.criterion, known.values)


def _solve(
    search: Search, criteria: list[Criterion], probe: Probe, last: ProbeResult | None
) -> ProbeResult:
    rows: list[Row] = []
    for place, (criterion, level) in enumerate(zip(criteria, probe.levels)):
        if place in probe.beaten:
            rows += _beating(search.region, criterion, level, probe.beaten[place])
        elif level > -math.inf:
            rows += reaching(criterion, level)
    start = last.optimum.x if last else None
    if start is not None and any(row.form(start) < row.lower for row in rows):
        start = None
    order = [probe.primary, *(k for k in range(len(criteria)) if k != probe.primary)]
    stages = [criteria[place] for place in order[: 1 if probe.is_tight else None]]
    merged = _merged(search.region, criteria, probe) if probe.may_merge and not search.gap else None
    if merged is None and probe.beaten:
        # Any efficient point of the zone will do, and one test is quicker than a stage for each.
        optimum, stage = maximize(search, stages[0], rows, start), 0
        if optimum.x is not None and optimum.x.tobytes() not in search.efficient:
            restored = restore(search, criteria, optimum.x)
            if restored.obstacle is not None:
                return ProbeResult(probe, restored.obstacle[1], restored.obstacle[0])
            optimum = replace(optimum, x=restored.x)
            search.efficient.add(restored.x.tobytes())
    else:
        optimum, stage = maximize_in_order(search, [merged] if merged else stages, rows, start)
    values = () if optimum.x is None else [criterion.value(optimum.x) for criterion in criteria]
    return ProbeResult(probe, optimum, order[stage], values)


def _beating(region: Polyhedron, criterion: Criterion, level: float, x: Vector) -> list[Row]:
    """The rows that ask for more than the level, which the criterion has at `x`."""
    rows = []
    for row in criterion.level_rows(level):
        form = region.in_integers(row.form)
        if isinstance(criterion, Ratio) and not criterion.is_linear:
            # Two ratios can lie as close as the steps of both parts, multiplied.
            ratio = criterion.at(level)
            tops, bottoms = zip((ratio.numerator, ratio.denominator), *ratio.changes)
            largest = ratio.denominator(x) + sum(max(change(x), 0.0) for change in bottoms[1:])
            gain = _step_of_all(region, tops) * _step_of_all(region, bottoms) / largest
        elif form.step is not None and not form.kinks:
            remainder = form.constant % form.step
            is_inside = form.rounding(x) < remainder < form.step - form.rounding(x)
            gain = remainder if is_inside else form.step
        else:
            gain = 0.0
        if form.kinks:  # Each is a continuous helper, whose tolerance must not pass for a gain.
            gain = gain or INTEGER * sum(region.size_at(f, x) for f in (form, *form.kinks))
        gain = max(gain or region.resolution(form, x), form.rounding(x, ASKED_GAIN)) or 1.0
        rows.append(Row(form, gain / 2, resolution=gain / 2))
    return rows


def _step_of_all(region: Polyhedron, forms: Sequence[Form]) -> float:
    """The step between the values of any sum of the forms. Zero if they have none."""
    steps = [region.step(form) or 0.0 for form in forms if form.constant or not form.is_constant]
    if len(steps) == 1 or not all(steps):
        return min(steps)
    return common_step(np.array(steps)) or 0.0


def _merged(region: Polyhedron, criteria: Sequence[Criterion], probe: Probe) -> Ratio | None:
    """One whole-numbered objective in which a step of the primary outweighs all the others."""
    counts, spans = [], []
    for place, criterion in enumerate(criteria):
        if not isinstance(criterion, Ratio) or not criterion.is_linear:
            return None
        form = region.in_integers(criterion.numerator)
        step = region.step(form.without_constant())
        if step is None:
            return None
        count = Form(form.columns, (form.coefficients / step).round())
        lowest, highest = count.extremes(*region.box)
        level, ideal = (
            (value * criterion.denominator.constant - form.constant) / step
            for value in (probe.levels[place], probe.ideal[place] if probe.ideal else math.inf)
        )
        counts.append(count)
        spans.append((max(lowest, level), min(highest, ideal)))
    first, reach = counts.pop(probe.primary), max(map(abs, spans.pop(probe.primary)))
    weight = sum(max(highest - lowest, 0) for lowest, highest in spans) + 1.5
    if not weight * (reach + 1) <= MOST_VALUES:
        return None
    return Ratio(first * math.floor(weight) + total(counts))
