"""Max-min, priorities, efficiency and conflicts, on sets small enough to solve by hand."""

from math import inf, sqrt

import numpy as np
import pytest

from pyomo_fuzzyfrac.numeric.criteria import Goal, Least, Ratio, Side
from pyomo_fuzzyfrac.searching.efficiency import dominating_point, restore
from pyomo_fuzzyfrac.searching.farkas import Contradiction, contradiction
from pyomo_fuzzyfrac.searching.optimizing import maximize, maximize_in_order
from pyomo_fuzzyfrac.solvers.backend import Backend
from tests.searching.problems import form, ratio, region, search_for

X, Y = Ratio(form(1, 0, 0)), Ratio(form(0, 1, 0))


def corner(is_integer=False):
    """x, y ≤ 2 and x + y ≤ 3."""
    return search_for(region([2, 2], [(-1, -1, 3)], is_integer), X, Y)


@pytest.mark.parametrize(("is_integer", "degree"), [(False, 0.75), (True, 0.5)])
def test_max_min_of_linear_goals(is_integer, degree):
    least = Least([Goal("x", [Side(X, 0, 2)]), Goal("y", [Side(Y, 0, 2)])])
    assert min(maximize(corner(is_integer), least).x[:2]) / 2 == pytest.approx(degree)


def test_max_min_of_a_ratio_is_where_the_degrees_cross():
    rising, falling = ratio((1, 0), (1, 1)), Ratio(form(-1, 1))
    least = Least([Goal("up", [Side(rising, 0, 1)]), Goal("down", [Side(falling, 0, 1)])])
    found = maximize(search_for(region([1]), rising, falling), least)
    assert found.x[0] == pytest.approx((sqrt(5) - 1) / 2)  # x / (x + 1) = 1 − x


@pytest.mark.parametrize(("order", "plan"), [([X, Y], [2, 1]), ([Y, X], [1, 2])])
def test_an_earlier_criterion_is_held(order, plan):
    assert maximize_in_order(corner(), order)[0].x == pytest.approx(plan)


@pytest.mark.parametrize("is_integer", [False, True])
def test_only_a_dominated_point_is_moved(is_integer):
    search = corner(is_integer)
    assert dominating_point(search, [X, Y], np.array([2.0, 1.0]))[0] is None
    assert restore(search, [X, Y], np.array([2.0, 0.0])).x == pytest.approx([2, 1])


def test_a_criterion_without_a_maximum_is_named():
    assert restore(search_for(region([1, inf]), X, Y), [X, Y], np.zeros(2)).obstacle[0] == 1


def test_a_contradiction_has_only_the_rows_and_bounds_that_add_up_to_it():
    # x ≥ 3 + z and y ≥ x clash with y ≤ 2 and z ≥ 0. The row x + y ≤ 50 has no part.
    rows = [(1, 0, -1, -3), (-1, -1, 0, 50), (-1, 1, 0, 0)]
    found = contradiction(region([inf, 2, inf], rows), Backend())
    assert found == Contradiction([0, 2], {(1, 1), (2, 0)})
