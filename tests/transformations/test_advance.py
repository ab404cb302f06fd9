import pickle
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support.models import goal, plane, point, transform, transformed, zimmermann
from tests.support.random_goals import build_goals, random_goal_case


def loop(m, solver="highs"):
    """The number of solves."""
    plugin = pyo.SolverFactory(solver)
    for solves in range(1, 200):
        plugin.solve(m)
        if not ff.advance(m):
            ff.recover(m)
            return solves
    raise AssertionError("the loop does not end")


def test_two_ratios(solver, caplog):
    m = transformed(deb.build(), "max_min")
    assert "ff.advance" in caplog.text
    assert loop(m, solver) <= 10
    assert (m.fuzzyfrac_max_min.satisfaction.value, *point(m)) == approx(
        (0.5705216, 3, 0.426765), abs=2e-6
    )
    assert not ff.advance(m)


def test_a_point_that_has_not_converged_is_refused():
    m = transformed(deb.build(), "max_min")
    with pytest.raises(ff.ModelError, match="Solve it first"):
        ff.advance(m)
    pyo.SolverFactory("highs").solve(m)
    with pytest.raises(ff.ModelError, match="advance"):
        ff.recover(m)
    assert ff.advance(m)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        loop(copy)
        assert point(copy) == approx((3, 0.426765), abs=2e-6)
    assert ff.solve(m).value == approx(0.5705216)


def test_one_solve_settles_linear_goals():
    assert loop(transformed(zimmermann(), "max_min")) == 1


def shares():
    m = plane(lambda x, y: [x + y <= 1])
    m.first, m.second = goal(m.x / (m.x + 1), 0.5, 0), goal(m.y / (m.y + 1), 0.5, 0)
    return m


def test_constraints_that_are_added_later_count(solver):
    m = transformed(shares(), "max_min")
    loop(m, solver)
    assert point(m) == approx((0.5, 0.5), abs=1e-6)
    m.cap = pyo.Constraint(expr=m.x <= 0.25)
    loop(m, solver)
    assert m.fuzzyfrac_max_min.satisfaction.value == approx(0.4)
    m.cap.deactivate()
    loop(m, solver)
    assert point(m) == approx((0.5, 0.5), abs=1e-6)


def test_a_solver_that_goes_round_in_circles_ends_the_loop():
    m = transformed(shares(), "max_min")
    with pytest.raises(ff.ModelError, match="keeps returning a worse plan"):
        for x, surplus in [(0.5, 0.3), (0.25, -0.2)] * 3:
            m.x.value, m.y.value, m.fuzzyfrac_max_min.surplus.value = x, 1 - x, surplus
            ff.advance(m)


@pytest.mark.parametrize("seed", range(25))
def test_any_shapes_and_integers(seed):
    case = random_goal_case(random.Random(seed))
    m, best = build_goals(case), case.max_min()
    transform(m, "max_min")
    if best is None:
        with pytest.raises((ff.ModelError, NoFeasibleSolutionError)):
            loop(m)
        return
    assert loop(m) <= 25
    x = np.array([variable.value / case.unit for variable in m.x.values()])
    assert min(each.degree(x) for each in case.goals) == approx(best, abs=1e-5)


def test_limits_that_cannot_be_met():
    m = shares()
    m.first.limit = m.second.limit = 0.4
    with pytest.raises(ff.ModelError, match="limits"):
        loop(transformed(m, "max_min"))


def test_a_degree_that_is_only_approached(solver):
    m = plane()
    m.first, m.second = goal(m.x / (m.x + 1), 2, 0), goal(m.y / (m.y + 1), 2, 0)
    with pytest.raises(ff.ModelError, match=r"approaches 0\.(5|49999)"):
        loop(transformed(m, "max_min"), solver)


def test_denominators_that_touch_zero(solver):
    m = plane(lambda x, y: [x + y <= 10])
    m.first, m.second = goal(m.x / (m.x + m.y), 1, 0), goal(3 * m.y / (m.x + m.y), 1, 0)
    transform(m, "max_min")
    loop(m, solver)
    assert m.x.value / (m.x.value + m.y.value) == approx(0.75)
