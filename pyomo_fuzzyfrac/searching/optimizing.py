"""Maximises any one criterion, and several in order."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Ratio, holding
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.searching.dinkelbach import maximize_ratio
from pyomo_fuzzyfrac.searching.level_problem import maximize_least
from pyomo_fuzzyfrac.searching.search import Search


def maximize(
    search: Search,
    criterion: Criterion,
    rows: Sequence[Row] = (),
    start: Vector | None = None,
    on_step: Callable[[float], None] = lambda level: None,
) -> Solution:
    """Maximise over the valid points that meet `rows`, of which `start`, if given, is one."""
    if isinstance(criterion, Ratio):
        optimum = maximize_ratio(search, criterion, rows, start, on_step)
    else:
        optimum = maximize_least(search, criterion, rows, start)
    if optimum.x is not None and search.is_at_denominator_margin(optimum.x):
        # With the integers fixed, the margin can go, and what lies behind it shows.
        search.incumbent.bound = criterion.cap
        return maximize(search.slice_at(optimum.x), criterion, rows, optimum.x, on_step)
    return optimum


def maximize_in_order(
    search: Search,
    criteria: Sequence[Criterion],
    rows: Sequence[Row] = (),
    start: Vector | None = None,
) -> tuple[Solution, int]:
    """The lexicographic optimum. Stops at a criterion that has no maximum, and gives its place."""
    for place, criterion in enumerate(criteria):
        held = [] if start is None else holding(criteria[:place], start)
        optimum = maximize(search, criterion, [*rows, *held], start)
        if optimum.x is None:
            break
        start = optimum.x
        search = search if place else search.for_refining(start)
    return optimum, place
