"""Tests a point for Pareto-optimality, and moves it to a point that passes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Goal, Ratio, holding
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.query import Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import FEASIBLE, STRIDE, WIDE, halfway


class Gains:
    """What each criterion can gain over the point `x`, measured in its own terms alone."""

    def __init__(
        self, search: Search, criteria: Sequence[Criterion], x: Vector, share: float = FEASIBLE
    ) -> None:
        """A gain in continuous variables counts from this `share` of the criterion's terms."""
        self._search, self._criteria, self._x, self._share = search, criteria, x, share
        self._levels = [criterion.value(x) for criterion in criteria]
        self._rows = [c.level_rows(level) for c, level in zip(criteria, self._levels)]
        #: The places of the criteria that are below their cap, and not constant.
        self.open = [place for place in range(len(criteria)) if self._room(place) > 0]

    def _least_gain(self, form: Form, y: Vector) -> float:
        return max(self._search.least_gain(form, each, self._share) for each in (self._x, y))

    def _room(self, place: int) -> float:
        """How far a criterion can rise, if that is enough to count."""
        room, rows, x = self._criteria[place].cap - self._levels[place], self._rows[place], self._x
        if room <= 0 or all(row.form.is_constant for row in rows):
            return 0.0
        counts = (room * r.rate * r.denominator(x) > self._least_gain(r.form, x) for r in rows)
        return room if room == math.inf or any(counts) else 0.0

    def _unit(self, place: int) -> float:
        """The rise of a criterion that is as large as its own terms."""
        region, x = self._search.region, self._x
        sizes = (
            region.size_at(row.form, x) / (row.rate * row.denominator(x))
            for row in self._rows[place]
        )
        return min(size for size in sizes if size)

    def made_at(self, y: Vector) -> list[int]:
        """The places of the criteria that are better at `y`."""
        return [
            place
            for place in self.open
            if self._criteria[place].value(y) > self._levels[place]
            and all(r.form(y) > self._least_gain(r.form, y) for r in self._rows[place])
        ]

    def is_in_scale(self, y: Vector) -> bool:
        """Whether the sizes at `x`, by which the criteria are weighed, also fit the point `y`."""
        size = self._search.region.size_at
        forms = (self._rows[place][0].form for place in self.open)
        return all(0.1 <= size(form, y) / (size(form, self._x) or 1) <= 10 for form in forms)

    def query(
        self, places: Sequence[int], rows: Sequence[Row] = (), weights: Sequence[float] = ()
    ) -> Query:
        """Maximise Σ weight·(N − Z(x)·D) over some criteria, with none of all of them worse.

        A capped criterion has a helper that stops at its cap. Without weights, each term has a
        size of about 1.
        """
        terms, held, helpers = [], list(rows), list[tuple[float, float]]()
        wanted, x = set(places), self._x
        for place, own in enumerate(self._rows):
            room = self._criteria[place].cap - self._levels[place]
            if place in wanted and room < math.inf:
                unit, gain = min(self._unit(place), room), self._search.helper(len(helpers))
                helpers.append((0.0, room / unit))
                terms.append(
                    gain
                    * (
                        weights[place] * unit
                        if weights
                        else max(unit / self._unit(place), 1 / STRIDE)
                    )
                )
                held += [Row(r.form - gain * (unit * r.rate * r.denominator(x))) for r in own]
                # The helper's tolerance must not let an integer criterion slip.
                held += [Row(r.form) for r in own if self._search.region.is_whole(r.form)]
                continue
            held += [Row(row.form) for row in own]
            if place in wanted:
                form = own[0].form
                size = self._search.region.size_at(form, x)
                terms.append(form * (weights[place] if weights else 1 / size))
        return Query(total(terms), held, helpers)

    def finer_queries(self, y: Vector, rows: Sequence[Row]) -> Iterator[Query]:
        """The sum that gave `y` showed no gain. These ask for those that it may have hidden."""
        region, x = self._search.region, self._x
        forms = {place: self._rows[place][0].form for place in self.open}
        taken = {p for p, f in forms.items() if f(y) > self._least_gain(f, y) / (10 * len(forms))}
        if taken and len(taken) < len(forms):
            yield self.query([place for place in forms if place not in taken], rows)
        fine = []
        for place in self.fine:
            criterion, held = self._criteria[place], self.query([], rows)
            if isinstance(criterion, Ratio):
                fine.append(forms[place] * (1 / criterion.resolution(region, x)))
            else:  # Every side has to gain.
                steps = (
                    Row(r.form, halfway(region.resolution(r.form, x))) for r in self._rows[place]
                )
                yield held.with_rows(list(steps))
        if fine:
            yield replace(held, objective=total(fine), resolution=0.5)

    @cached_property
    def fine(self) -> list[int]:
        """The places of the criteria in integers whose steps are lost in a sum of their sizes."""
        region, x, found = self._search.region, self._x, []
        for place in self.open if region.has_integers else ():
            criterion, form = self._criteria[place], self._rows[place][0].form
            if region.is_whole(form):
                own = criterion.resolution(region, x) if isinstance(criterion, Ratio) else 0.0
                if (own or region.resolution(form, x)) * WIDE < region.size_at(form, x):
                    found.append(place)
        return found


def dominating_point(
    search: Search,
    criteria: Sequence[Criterion],
    x: Vector,
    rows: Sequence[Row] = (),
    share: float = FEASIBLE,
) -> tuple[Vector | None, bool]:
    """A valid point that dominates `x`, or None; and whether that is known to be efficient."""
    gains = Gains(search, criteria, x, share)
    if not gains.open:
        return None, True
    first = replace(gains.query(gains.open, rows), resolution=math.inf if gains.fine else 0.0)
    y, is_final = _best(search, replace(first, gap=Gap(search.gap, search.gap)), x)
    if search.is_approximate:
        return y if gains.made_at(y) and search.is_valid(y) else None, False
    if not gains.made_at(y):
        further = (_best(search, query, x)[0] for query in gains.finer_queries(y, rows))
        better = next((point for point in further if gains.made_at(point)), None)
        if better is None:
            return None, True
        y, is_final = better, False
    if not search.is_valid(y):
        y, is_final = (x + y) / 2, False
    is_final &= not gains.fine and not search.is_at_denominator_margin(y)
    return y, is_final and all(c.is_linear for c in criteria) and gains.is_in_scale(y)


def _best(search: Search, query: Query, x: Vector) -> tuple[Vector, bool]:
    """The query's optimum and True; or a point well along its ray, or else `x`, and False."""
    size = search.region.size
    if query.objective.is_constant:
        y = search.solve(query).x
        return x if y is None else y[:size], False
    y, is_vertex = search.solve(query, x).x, True
    if y is None:
        rising = query.objective.part(query.objective.columns < size)
        enough = Row(-rising + (rising(x) + rising.magnitude(x) + search.region.typical(rising)))
        y, is_vertex = search.solve(query.with_rows([enough]), x).x, False
    assert y is not None
    return y[:size], is_vertex


@dataclass(frozen=True, eq=False)
class Restored:
    """A point that is no worse than the one given, and efficient unless there is an `obstacle`."""

    x: Vector
    #: The place of a criterion that can be improved for ever, and how its maximisation ended.
    obstacle: tuple[int, Solution] | None = None


def restore(
    search: Search,
    criteria: Sequence[Criterion],
    x: Vector,
    rows: Sequence[Row] = (),
) -> Restored:
    """Improve `x`, which meets `rows`, until no criterion can gain without another losing.

    Once an accepted gap has been used, one step within that gap chooses the integers.
    """
    if search.is_approximate:
        y, _ = dominating_point(search, criteria, x, rows)
        x = x if y is None else y
        search = search.slice_at(x)
    for _ in range(2 + 4 * all(criterion.is_linear for criterion in criteria)):
        y, is_efficient = dominating_point(search, criteria, x, rows)
        x = x if y is None else y
        if is_efficient:
            return Restored(x)
        if search.is_approximate:
            return restore(search.slice_at(x), criteria, x, rows)
    # With ratios those steps need not end. Maximising each in turn does. A criterion that has
    # no maximum at first may have one once the others are raised.
    pending, obstacle = list(range(len(criteria))), None
    for _ in range(2):
        failed = []
        for place in pending:
            others = [criterion for k, criterion in enumerate(criteria) if k != place]
            optimum = maximize(search, criteria[place], [*rows, *holding(others, x)], x)
            if optimum.status is Status.optimal and optimum.x is not None:
                x = optimum.x
            else:
                failed.append(place)
                obstacle = place, optimum
        if not failed:
            return Restored(x)
        pending = failed
    return Restored(x, obstacle)


def is_in_scale(search: Search, goal: Goal, x: Vector) -> bool:
    """Whether a continuous goal's degree resolves its value, as its range is not too wide."""
    return not search.region.has_integers and all(
        side.span * side.ratio.denominator(x)
        <= STRIDE * search.region.size_at(side.ratio.numerator, x)
        for side in goal.sides
    )


def stuck_goals(search: Search, goals: Sequence[Goal], optimum: Solution) -> list[Goal]:
    """The goals that the duals of a max-min prove unable to rise without another falling."""
    if optimum.duals is None or optimum.x is None:
        return []
    least = 1 / (STRIDE * len(goals))
    held = (goal for goal, share in zip(goals, optimum.duals.tolist()) if share > least)
    return [goal for goal in held if is_in_scale(search, goal, optimum.x)]
