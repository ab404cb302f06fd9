"""Maximises any one criterion, and several in order."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Ratio, holding
from pyomo_fuzzyfrac.numeric.forms import Vector, total
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.dinkelbach import maximize_ratio
from pyomo_fuzzyfrac.searching.level_problem import maximize_least
from pyomo_fuzzyfrac.searching.margins import choices_that_may_beat
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import RESOLVED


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
    if not search.margins or not optimum.bound < criterion.cap:
        return optimum
    # What was proven so far, and what is proven of one choice of integers, bounds only a part.
    with search.incumbent.without_bounds_on(criterion):
        if optimum.x is not None and search.is_at_denominator_margin(optimum.x):
            # With the integers fixed it is an LP, which may go nearer to D = 0 than the margin.
            behind = maximize(search.slice_at(optimum.x), criterion, rows, optimum.x, on_step)
            optimum = replace(behind, bound=max(behind.bound, optimum.bound))
        while optimum.bound < criterion.cap:  # Each round ends on a better choice of integers.
            choices = choices_that_may_beat(search, criterion, optimum.bound, rows)
            optima = (maximize(search.slice_at(y), criterion, rows) for y in choices)
            better = next((each for each in optima if each.bound > optimum.bound), None)
            if better is None:
                break
            optimum = better
    search.incumbent.tighten(criterion, optimum.bound)
    return optimum


def _are_fixed(
    search: Search, criteria: Sequence[Criterion], rows: Sequence[Row], x: Vector
) -> bool:
    """Whether the rows fix each criterion at its value at `x`, so that later stages are idle.

    They do if a sum of the criteria with random weights can neither rise nor fall.
    """
    region, blend = search.region, []
    weights = np.random.default_rng(0).uniform(1, 2, len(criteria)).tolist()
    for criterion, weight in zip(criteria, weights):
        if not isinstance(criterion, Ratio) or not criterion.is_plain:
            return False
        excess = criterion.excess(replace(criterion, cap=math.inf).value(x))
        size = region.size_at(excess, x)
        if region.is_whole(excess) and criterion.resolution(region, x) * RESOLVED < size:
            return False
        blend.append(excess * (weight / (size or 1)))
    for sign in (1, -1):
        y = search.solve(Query(total(blend) * sign, rows), x).x
        if y is None or any(abs(form(y)) > search.least_gain(form, y) for form in blend):
            return False
    return True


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
        # Testing whether the rest are fixed costs two solves, so it follows only the stages
        # 1, 2, 4, ..., and only while at least four are left.
        if len(criteria) - place > 4 and not place & (place + 1):
            held = holding(criteria[: place + 1], start)
            if _are_fixed(search, criteria[place + 1 :], [*rows, *held], start):
                break
    return optimum, place
