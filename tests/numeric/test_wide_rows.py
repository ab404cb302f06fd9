"""A rewritten query has the same points, which whole-number arithmetic tells."""

from itertools import product

import numpy as np
import pytest

from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.wide_rows import Rewriter
from tests.numeric.arrays import form, region

COSTS = [2_000_000_003, -1_999_999_998, 1_000_000_001, -999_999_999]
BINARY = region([(0, 1)] * 4, integer=range(4))
POINTS = list(product((0, 1), repeat=4))


def completed(query, point):
    """The point with the largest carries that the rows allow, or None if it breaks a row."""
    x = np.append(point, np.zeros(len(query.carries)))
    for column, (lower, upper) in enumerate(query.carries, len(point)):
        first = next(row for row in query.rows if column in row.form.columns)
        x[column] = min(np.floor(first.form(x) - first.lower), upper)
        if x[column] < lower:
            return None
    return x if all(row.lower <= row.form(x) <= row.upper for row in query.rows) else None


@pytest.mark.parametrize("side", [0, 5, 6, 7, 8, 1_000_000_006])
def test_digits_keep_the_points(side):
    query = Rewriter(BINARY, Query(form(1), [Row(form(*COSTS), side)])).rewritten({})
    assert max(np.abs(row.form.coefficients).max() for row in query.rows) <= 1000
    for point in POINTS:
        assert (completed(query, point) is not None) == (np.dot(COSTS, point) >= side)


def test_a_zoom_has_the_exact_small_gains():
    query = Rewriter(BINARY, Query(form(*COSTS))).zoomed(np.array([0.0, 0, 1, 1]), 1.0, {})
    assert query.objective(completed(query, (1, 1, 0, 0))) == 5 - 2
    assert query.objective(completed(query, (1, 1, 1, 1))) == 7 - 2
    assert completed(query, (0, 0, 0, 0)) is None


def test_a_term_without_room_is_pinned():
    space = region([(0, 1), (0, 5)], integer=[0])
    query = Rewriter(space, Query(form(7, 1), [Row(form(1e9, 1), 1e9 + 2)])).rewritten({})
    assert [row.form.columns.tolist() for row in query.rows] == [[0], [1]]
    assert [row.lower - row.form.constant for row in query.rows] == [1, 2]
    assert query.objective.constant == 7


def test_a_helper_that_dwarfs_its_row_is_split_off():
    given = Query(form(1), [Row(form(1, 1e9), 5e8)], helpers=[(0, 1)])
    (row,) = Rewriter(region([(0, 1)]), given).rewritten({}).rows
    assert (row.form.columns.tolist(), row.lower) == ([1], 5e8)


def test_an_ordinary_query_is_left_alone():
    query = Query(form(1, 1), [Row(form(2, 3), 1)])
    assert Rewriter(region([(0, 1)] * 2), query).rewritten({}) is query
