"""Every ending of Dinkelbach's iteration, and its optima beside SciPy's and an enumeration."""

from itertools import product
from math import inf

import numpy as np
import pytest
from scipy.optimize import linprog

from pyomo_fuzzyfrac.numeric.query import UNBOUNDED
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.dinkelbach import maximize_ratio
from pyomo_fuzzyfrac.solvers.backend import Unsettled
from tests.searching.problems import ratio, region, search_for


def drawn(seed):
    rng = np.random.default_rng(seed)
    rows = np.c_[-rng.integers(1, 6, (2, 4)), rng.integers(8, 20, 2)]
    return rng.integers(-5, 10, 5), rng.integers(1, 7, 5), rows


@pytest.mark.parametrize("start", [None, np.zeros(4)])
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_charnes_and_coopers_lp(seed, start):
    top, bottom, rows = drawn(seed)
    expected = -linprog(-top, -rows, [0, 0], [bottom], [1]).fun
    z, levels = ratio(top, bottom), []
    found = maximize_ratio(search_for(region([inf] * 4, rows), z), z, (), start, levels.append)
    x = np.append(found.x, 1)
    assert [found.bound, top @ x / (bottom @ x), levels[-1]] == pytest.approx([expected] * 3)
    assert (np.diff(levels) >= -1e-12).all()


@pytest.mark.parametrize("gap", [0.0, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_an_integer_optimum_lies_between_the_value_and_the_bound(seed, gap):
    top, bottom, rows = drawn(seed)
    points = np.array([(*x, 1) for x in product(range(4), repeat=4)])
    points = points[(points @ rows.T >= 0).all(axis=1)]
    best = max(points @ top / (points @ bottom))
    z = ratio(top, bottom)
    found = maximize_ratio(search_for(region([3] * 4, rows, True), z, gap=gap), z)
    x = np.append(found.x, 1)
    value = top @ x / (bottom @ x)
    assert x.tolist() in points.tolist()
    assert best - 1e-9 <= found.bound <= value + gap * abs(value) + 1e-9


@pytest.mark.parametrize(
    ("upper", "rows", "top", "bottom", "status", "bound"),
    [
        pytest.param([inf], [], (1, 0), (1, 1), Status.not_attained, 1, id="x/(x+1)"),
        pytest.param([inf], [], (1, 3), (1, 1), Status.optimal, 3, id="(x+3)/(x+1)"),
        pytest.param([inf, 1], [], (2, 1, 1), (1, 0, 1), Status.optimal, 2, id="ray ties point"),
        pytest.param([inf, 1], [], (1, 0, 0), (0, 1, 1), Status.unbounded, None, id="x/(y+1)"),
        pytest.param([1], [], (0, 1), (1, 0), Status.unbounded, None, id="1/x"),
        pytest.param([1, 1], [], (1, 0, 0), (1, 1, 0), Status.optimal, 1, id="x/(x+y)"),
        pytest.param([1], [(1, -2)], (1, 0), (1, 1), Status.infeasible, None, id="empty"),
    ],
)
def test_endings(upper, rows, top, bottom, status, bound):
    z = ratio(top, bottom)
    found = maximize_ratio(search_for(region(upper, rows), z), z)
    assert found.status is status
    assert (found.x is not None) == (status is Status.optimal)
    assert bound is None or found.bound == pytest.approx(bound)


@pytest.mark.parametrize("false_rays", [2, inf])
def test_a_false_ray_at_the_asymptote_is_asked_about_again_but_not_for_ever(false_rays):
    z = ratio((1, 0), (1, 1))
    search = search_for(region([inf]), z)
    solve, levels = search.solve, []

    def unsteady(query, *others):
        levels.append(-query.objective.constant)
        return UNBOUNDED if len(levels) <= 1 + false_rays else solve(query, *others)

    search.solve = unsteady
    if false_rays == inf:
        with pytest.raises(Unsettled, match="ray that does not exist"):
            maximize_ratio(search, z)
        assert len(levels) < 10
    else:
        found = maximize_ratio(search, z)
        assert (found.status, found.bound) == (Status.not_attained, 1)
    assert 1 == levels[1] < levels[2] < levels[3] < 1 + 1e-6
