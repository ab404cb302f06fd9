import numpy as np
import pyomo.environ as pyo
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


def test_the_slack_of_long_held_rows_does_not_let_a_fair_round_creep_on():
    rng, m = np.random.default_rng(4), pyo.ConcreteModel()
    areas, schools = range(60), range(8)
    far, poor = rng.uniform(1, 9, (60, 8)), rng.uniform(0, 0.6, 60)
    m.go = pyo.Var(areas, schools, bounds=(0, None))
    m.placed = pyo.Constraint(areas, rule=lambda m, a: sum(m.go[a, :]) == 50)
    m.mix = ff.FuzzyConstraint(
        schools, rule=lambda m, s: poor @ [*m.go[:, s]] / sum(m.go[:, s]) <= 0.29, tolerance=0.2
    )
    m.seats = ff.FuzzyConstraint(
        schools, rule=lambda m, s: (360, sum(m.go[:, s]), 380), tolerance=100
    )
    m.way = ff.FuzzyObjective(expr=far.ravel() @ [*m.go.values()], target=3000, limit=7000)
    result = ff.solve(m)
    assert result.efficient and result.solves < 50
