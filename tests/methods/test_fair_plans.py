import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, goal, staffing, zimmermann
from tests.support.random_goals import build_goals, random_goal_case


def users(caps, weights, room, domain=pyo.Reals):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(caps)), domain=domain, bounds=lambda m, i: (0, caps[i]))
    m.room = pyo.Constraint(expr=sum(w * x for w, x in zip(weights, m.x.values())) <= room)
    m.served = ff.FuzzyObjective(
        range(len(caps)), rule=lambda m, i: m.x[i], sense=MAX, target=10, limit=0
    )
    return m


def plan(m):
    return [x.value for x in m.x.values()]


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_equal_users_get_equal_shares(solver, domain):
    m = users([2, 10, 10], [1, 1, 1], 14, domain)
    result = ff.solve(m, solver=solver)
    assert (plan(m), result.bottleneck, len(result.history)) == (
        approx([2, 6, 6]),
        ["served[0]"],
        3,
    )
    assert "Bottleneck: served[0]" in str(result)


def test_many_goals_stuck_at_one_level_take_one_round(solver):
    m = users([1] * 15 + [10, 10], [1] * 17, 27)
    assert "served, 15 of 17" in str(ff.solve(m, solver=solver))
    assert plan(m)[15:] == approx([6, 6])


def test_one_stuck_shift_does_not_empty_the_roster(solver):
    m = staffing(20)
    m.x[10].setub(4)
    assert sorted(ff.solve(m, solver=solver).memberships.values()) == approx(
        [0] + [0.5] * 20, abs=1e-6
    )


def test_leximin_goes_on_to_the_end(solver):
    m = users([2, 10, 10], [0, 1, 2], 10)
    ff.solve(m, "leximin", solver=solver)
    assert plan(m) == approx([2, 10 / 3, 10 / 3])
    caps = [0.5 * k for k in range(1, 15)]
    m = users([*caps, 10, 10], [1] * 16, sum(caps) + 16)
    ff.solve(m, ff.Leximin(), solver=solver)
    assert plan(m) == approx([*caps, 8, 8])


def test_leximin_among_many_equal_integers():
    m = users([10] * 24, [1] * 24, 24 * 4 + 7, pyo.Integers)
    result = ff.solve(m, "leximin")
    assert sorted(plan(m)) == [4] * 17 + [5] * 7 and result.solves < 20


@pytest.mark.parametrize("seed", range(15))
def test_leximin_with_integers_equals_enumeration(seed):
    case = random_goal_case(random.Random(seed), is_integer=True)
    result, points = ff.solve(build_goals(case), "leximin"), case.within_limits(case.points())
    degrees = np.sort([goal.degree(points) for goal in case.goals], axis=0).T.round(9).tolist()
    assert sorted(result.memberships.values()) == approx(max(degrees, default=[]), abs=1e-6)


@pytest.mark.parametrize(("gamma", "value"), [(0.2, 0.782353), (0.5, 23 / 31)])
def test_compensatory(solver, gamma, value):
    m = zimmermann()
    m.first.weight, m.second.weight = 0.8, 0.2
    result = ff.solve(m, ff.Compensatory(gamma), solver=solver)
    assert (result.value, result.efficient) == (approx(value), True)
    assert gamma == 0.5 or list(result.objectives.values()) == approx([13, 14])


def test_chebyshev(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(60, None))
    x, y = m.x.values()
    m.room = pyo.Constraint(expr=x + y <= 200)
    m.a = ff.FuzzyConstraint(expr=2 * x + 4 * y <= 600, tolerance=600)
    m.b = ff.FuzzyConstraint(expr=5 * x + 3 * y <= 700, tolerance=700)
    m.c = ff.FuzzyConstraint(expr=100 * x + 90 * y >= 18000, tolerance=18000, weight=2)
    m.d = ff.FuzzyConstraint(expr=2 * x + 2 * y <= 380, tolerance=380, weight=3)
    assert ff.solve(m, ff.GoalProgramming("max"), solver=solver).value == approx(7 / 300)
    assert plan(m) == [73, 117]


def test_goal_programming_says_where_it_mixes_units():
    m = staffing(3)
    assert "'cost' has no limit" in ff.solve(m, "goal_programming").message
    m.del_component(m.cost)
    m.cost = goal(-220 * sum(m.x.values()), -2000, -5000)
    assert ff.solve(m, "goal_programming").message == ""
