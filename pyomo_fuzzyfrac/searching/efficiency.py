"""Tests a point for Pareto-optimality, and moves it to a point that passes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Ratio, holding
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search


def gain_query(
    search: Search,
    criteria: Sequence[Criterion],
    x: Vector,
    rows: Sequence[Row] = (),
    weights: Sequence[float] | None = None,
) -> Query:
    """Maximise Σ weight·(N − Z(x)·D) with no term negative. `x` is efficient iff that gives 0.

    A capped criterion adds a helper that stops at its cap. Without weights, each term is
    brought to a size of about 1.
    """
    terms: list[Form] = []
    held: list[Row] = []
    helpers: list[tuple[float, float]] = []
    for place, criterion in enumerate(criteria):
        level = criterion.value(x)
        level_rows = criterion.level_rows(level)
        if isinstance(criterion, Ratio):
            (row,) = level_rows
            size = row.form.without_constant().magnitude(x) + search.region.typical(row.form)
            terms.append(row.form * (1 / (size or 1) if weights is None else weights[place]))
            held.append(Row(row.form))
        elif level >= criterion.cap:
            held += [Row(row.form) for row in level_rows]
        else:
            gain = search.helper(len(helpers))
            helpers.append((0.0, criterion.cap - level))
            terms.append(gain * (1.0 if weights is None else weights[place]))
            held += [Row(r.form - gain * (r.rate * r.denominator(x))) for r in level_rows]
    return Query(total(terms), [*rows, *held], helpers)


def gains(search: Search, criterion: Criterion, x: Vector, y: Vector, margin: float = 100) -> bool:
    """Whether the criterion is better at `y` than at `x`, by `margin` times the rounding noise."""
    level = criterion.value(x)
    # A row of N − θ·D is itself rounded, so it cannot vouch for the last digits of the value.
    if level >= criterion.cap - 1e-9 * margin or criterion.value(y) <= level + 1e-13 * abs(level):
        return False

    def noise(form: Form) -> float:
        return max(search.region.noise(form, x), search.region.noise(form, y))

    return all(row.form(y) > margin * noise(row.form) for row in criterion.level_rows(level))


def dominating_point(
    search: Search,
    criteria: Sequence[Criterion],
    x: Vector,
    rows: Sequence[Row] = (),
    weights: Sequence[float] | None = None,
    margin: float = 100,
) -> tuple[Vector | None, bool]:
    """A valid point that dominates `x`, or None; and whether that is known to be efficient."""
    query = gain_query(search, criteria, x, rows, weights)
    if query.objective.is_constant:
        return None, True
    y, is_vertex = search.solve(query, x).x, True
    if y is None:
        size = search.region.size
        own = query.objective.columns < size
        rising = Form(query.objective.columns[own], query.objective.coefficients[own])
        enough = Row(-rising + (rising(x) + rising.magnitude(x) + search.region.typical(rising)))
        y, is_vertex = search.solve(replace(query, rows=[*query.rows, enough]), x).x, False
    assert y is not None
    y = y[: search.region.size]
    if not any(gains(search, criterion, x, y, margin) for criterion in criteria):
        return None, True
    if not search.is_valid(y):
        y, is_vertex = (x + y) / 2, False
    is_final = is_vertex and not search.is_at_denominator_margin(y)
    return y, is_final and all(criterion.is_linear for criterion in criteria)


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
    weights: Sequence[float] | None = None,
) -> Restored:
    """Improve `x`, which meets `rows`, until no criterion can gain without another losing."""
    for _ in range(2):
        y, is_efficient = dominating_point(search, criteria, x, rows, weights)
        x = x if y is None else y
        if is_efficient:
            return Restored(x)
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
