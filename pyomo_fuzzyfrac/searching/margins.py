"""Finds the choices of integers whose best points a MILP cannot see.

A MILP keeps a denominator a margin away from zero, which may cut off a better ratio.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Criterion
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import NOISE

#: Choices of integers that are tried for one level. Beyond them, the optimum is not proven.
_MOST_CHOICES = 20


def choices_that_may_beat(
    search: Search, criterion: Criterion, level: float, rows: Sequence[Row]
) -> Iterator[Vector]:
    """Points within a margin at which N − level·D is positive, each with other integers."""
    region, surplus = search.region, search.helper(0)
    beating = [row.form for row in criterion.level_rows(level)]
    units = [region.terms(form).min(initial=np.inf) for form in beating]
    units = [abs(form.constant) if unit == np.inf else unit for form, unit in zip(beating, units)]
    pushed = [Row(form - surplus * unit) for form, unit in zip(beating, units)]
    tried: list[Row] = []
    for known, margin in search.margins.items():
        near_zero = Row(-known.form + margin)
        # Each round rules out one more choice, and there are at most _MOST_CHOICES.
        while True:
            query = Query(surplus, [*rows, *pushed, near_zero, *tried], [(0.0, 1.0)])
            y = search.without_margins.maximize(query).x
            if y is None or any(f(y) <= search.least_gain(f, y, NOISE) for f in beating):
                break
            yield y[: region.size]
            columns = np.flatnonzero(region.integer)
            is_lowest = y[columns] == region.lower[columns]
            is_corner = (is_lowest | (y[columns] == region.upper[columns])).all()
            if len(tried) == _MOST_CHOICES or not is_corner:
                raise search.linear_solver.unsettled("cannot rule out a denominator near zero")
            away = Form(columns, np.where(is_lowest, 1.0, -1.0))
            tried.append(Row(away, away(y) + 1))
