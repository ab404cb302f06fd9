import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import Counting, power, press_ctrl_c, shares, vectors


def after(solves):
    return Counting(at=solves, interfere=press_ctrl_c)


def widest_gap(values):
    return np.diff(np.sort(values)).max() / np.ptp(values)


@pytest.mark.parametrize("time_limit", [None, 1000])
def test_a_curve_that_is_cut_short_covers_the_trade_off(time_limit):
    front = ff.pareto_front(power(), 5000, solver=after(40), time_limit=time_limit)
    assert front.status == "feasible" and widest_gap(vectors(front)[:, 0]) < 0.2


def test_a_surface_that_is_cut_short_covers_every_objective():
    front = ff.pareto_front(shares(3), 5000, solver=after(150), time_limit=1000)
    assert max(map(widest_gap, vectors(front).T)) < 0.3


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_the_order_does_not_change_a_finished_front(domain):
    m = shares(2, size=6)
    m.x.domain = domain
    plain, timed = (ff.pareto_front(m, 14, time_limit=limit) for limit in (None, 1000))
    assert vectors(timed) == approx(vectors(plain))


@pytest.mark.parametrize("count", [8, 25])
def test_the_work_grows_with_the_points_and_not_with_the_objectives(count):
    m = shares(count)
    front = ff.pareto_front(m, count + 9)
    assert len(front) == count + 9 and front.solves < 8 * len(front)
    front[len(front) // 2].load()
    assert ff.check(m).efficient


def test_a_complete_front_under_a_time_limit_begins_with_an_outline():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 200), domain=pyo.Integers)
    m.more, m.less = pyo.Objective(expr=-m.x), pyo.Objective(expr=m.x)
    front = ff.pareto_front(m, "all", solver=after(20), time_limit=1000)
    assert widest_gap(vectors(front)[:, 1]) < 0.2
    m.x.setub(40)
    assert vectors(ff.pareto_front(m, "all", time_limit=1000))[:, 1].tolist() == [
        *range(40, -1, -1)
    ]
