import numpy as np
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import shares, zimmermann


def test_a_row_of_the_payoff_table_stops_once_its_point_is_unique():
    m = shares(30)
    table = ff.payoff_table(m)
    assert table.solves <= 4 * 30
    costs = np.random.default_rng(0).uniform(1, 9, (30, 20))
    plans = 10.0 * (costs.argsort().argsort() < 6)  # Each fills its six cheapest ways.
    assert table.to_frame().to_numpy() == approx(plans @ costs.T)


def test_goals_that_the_duals_show_stuck_need_no_further_solve():
    m = zimmermann()
    m.first.target, m.first.limit, m.second.target, m.second.limit = 14, -3, 21, 7
    result = ff.solve(m)
    assert (result.value, result.efficient, result.solves) == (approx(23 / 31), True, 1)
    assert len(result.history) == 3
