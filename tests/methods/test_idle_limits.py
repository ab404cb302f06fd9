"""A big M, an idle capacity or a speck of rounding changes no answer."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.idle import battery, one_machine, shop, suppliers, weighted
from tests.support.models import MAX, goal, plane, ratio_model, solve_plainly, transformed


def optimum(m, **options):
    result = ff.solve(m, **options)
    assert result.status == "optimal"
    return result.value


def with_plan(m, **values):
    for variable in m.component_data_objects(pyo.Var):
        variable.value = 0
    for name, own in values.items():
        m.component(name).set_values(dict(enumerate(own)))
    return m


@pytest.mark.parametrize("big_m", [1e6, 1e10, 1e12, 1e18])
def test_a_big_m_does_not_swallow_a_demand(solver, big_m):
    assert optimum(suppliers(big_m), solver=solver) == approx(150)


def test_a_big_m_beside_what_costs_nothing(solver):
    assert optimum(suppliers(1e12, prices=[0] * 4), solver=solver) == approx(40)


def test_a_big_m_beside_a_fixed_variable(solver):
    m = suppliers(1e12)
    m.x[2].fix(3)
    m.x[3].bounds = 2, 2
    assert optimum(m, solver=solver) == approx(200 + 9 + 300 + 8 + 100 + 2 * 20)


def test_a_big_m_that_binds(solver):
    m = suppliers(1e9, prices=[-1, 0, 0, 0])
    assert optimum(m, solver=solver) == approx(100 - 1e9)


def test_a_big_m_between_jobs(solver):
    assert optimum(one_machine([7, 3, 12, 5], 1e12), solver=solver) == approx(3 + 8 + 15)


def test_nothing_is_made_without_a_set_up(solver):
    m = shop([5, 400], big_m=1e8)
    m.profit = pyo.Objective(expr=10 * m.sold - 50 * sum(m.on.values()) - 2 * m.stored, sense=MAX)
    assert optimum(m, solver=solver) == approx(10 * 400 - 50)


@pytest.mark.parametrize("largest", [1e6, 1e7, 1e15])
def test_loose_bounds_beside_binaries(solver, largest):
    m = battery(largest)
    assert optimum(m, solver=solver) == approx(0.175)
    assert min(row.slack() for row in m.rows.values()) > -1e-10


@pytest.mark.parametrize("size", [1e-6, 1, 1e9])
@pytest.mark.parametrize("idle", [1e4, 1e9])
def test_an_lp_sells_only_what_it_makes(solver, size, idle):
    m = shop([20 * size, 5 * size], 0.5, capacity=idle * size)
    m.unit_cost = pyo.Objective(expr=(100 * size + 5 * sum(m.make.values()) + m.stored) / m.sold)
    assert optimum(m, solver=solver) == approx((100 + 5 * 25) / 25)
    solve_plainly(transformed(m, "charnes_cooper"), solver, into=m)
    assert pyo.value(m.unit_cost) == approx(9)


def trade_off(demand, costs, co2):
    m = shop(demand, 0.5, capacity=1e9)
    m.profit = pyo.Objective(expr=10 * m.sold - weighted(costs, m.make) - m.stored, sense=MAX)
    m.co2 = pyo.Objective(expr=weighted(co2, m.make))
    return m


def test_an_idle_capacity_hides_no_trade_off(solver):
    m = trade_off([50, 5], [9, 6], [1, 3])
    assert optimum(m, solver=solver) == approx(6 / 11)
    assert solve_plainly(transformed(m, "max_min"), solver) == approx(6 / 11)


def test_an_idle_capacity_costs_a_front_no_corner():
    front = ff.pareto_front(trade_off([100, 5, 50], [5, 3, 7], [1, 1, 4]), "all")
    assert front.complete
    assert [point.objectives["profit"] for point in front] == approx([835, 585, 435, 417.5])


def test_a_size_that_shows_only_in_the_targets(solver):
    m = plane(x=(0, 1e12), y=(0, 1e12))
    m.made, m.used = goal(m.x + m.y, 10, 0), goal(2 * m.x + 3 * m.y, 0, 20, sense=pyo.minimize)
    assert optimum(m, solver=solver) == approx(0.5)


def test_an_epsilon_does_not_make_real_limits_idle(solver):
    m = ratio_model(
        lambda x, y: (2 * x + y + 1) / (3 * x + 4 * y + 5),
        lambda x, y: [x + y <= 6, x - y <= 2, x + y >= 1e-9],
    )
    assert optimum(m, solver=solver) == approx(5 / 11)


def test_the_best_case_within_wide_bounds():
    wide = -1e9, 1e9
    m = plane(lambda x, y: [(-3, x + y, 5), (-1, x - y, 1)], wide, wide)
    m.gain = pyo.Objective(expr=ff.Interval(-2, 1) * m.x + ff.Interval(-1, 1) * m.y, sense=MAX)
    assert optimum(m, coefficients=ff.Cut(0, "best")) == approx(4 + 1)


@pytest.mark.parametrize("big_m", [1e9, 1e15])
def test_check_sees_what_a_big_m_would_hide(big_m):
    assert ff.check(with_plan(suppliers(big_m))).violations == approx({"demand": 25})
    unpaid = with_plan(suppliers(big_m), x=[25])
    assert ff.check(unpaid).violations == approx({"set_up[0]": 25})
    overlapping = with_plan(one_machine([7, 3], big_m), start=[0, 6.75])
    overlapping.is_first[0, 1] = 1
    assert ff.check(overlapping).violations == approx({"apart[1]": 0.25})


def test_check_sees_a_battery_of_size_zero_in_use():
    plan = {"buy": [0.0015, 4e-5], "put": [0.001], "level": [0.00096], "take": [0, 0.00096]}
    m = with_plan(battery(1e7), is_filling=[1], **plan)
    assert max(ff.check(m).violations.values()) == approx(0.003)


def test_check_allows_a_solvers_noise():
    m = with_plan(suppliers(1e9), x=[25, 1e-11, -1e-12], on=[1 - 1e-9, 1e-10])
    assert ff.check(m).feasible


@pytest.mark.parametrize("is_objective", [False, True])
def test_a_conflict_beside_a_ratio(is_objective):
    m = plane()
    m.open = pyo.Var(domain=pyo.Binary)
    m.capacity = pyo.Constraint(expr=m.x + m.y <= 100 * m.open)
    m.demand = pyo.Constraint(expr=m.x + m.y >= 60)
    m.budget = ff.FuzzyConstraint(expr=500 * m.open <= 200, tolerance=50)
    if is_objective:
        m.cost = pyo.Objective(expr=(500 * m.open + 2 * m.x + m.y) / (m.x + m.y))
    else:
        m.share = pyo.Constraint(expr=m.x / (m.x + m.y) <= 0.5)
        m.cost = pyo.Objective(expr=m.x + 2 * m.y)
    assert set(ff.solve(m).conflict) == {"budget", "capacity", "demand"}


@pytest.mark.parametrize(("weight", "room", "best"), [(4, 20, 9 + 5), (0, 0, 9 + 9)])
def test_a_coefficient_that_cancels(weight, room, best):
    m = plane(x=(0, 9), y=(0, 9), domain=pyo.Integers)
    m.room = pyo.Constraint(expr=ff.Interval(-4, 1) * m.x + weight * m.y <= room)
    m.gain = pyo.Objective(expr=m.x + m.y, sense=MAX)
    assert optimum(m, coefficients=ff.ExpectedInterval(0.8)) == best


def test_a_coefficient_that_is_only_rounding(solver):
    m, hours = pyo.ConcreteModel(), range(3)
    m.size, m.fuel = pyo.Var(bounds=(0, 500)), pyo.Var(hours, bounds=(0, 500))
    m.heat, m.on = pyo.Var(hours, bounds=(0, 495)), pyo.Var(hours, domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for t in hours:
        for sign in (1, -1):
            loss = m.heat[t] - 0.99 * m.fuel[t] - 2.37e-17 * m.size
            m.rows.add(sign * loss <= 495 * (1 - m.on[t]))
        m.rows.add(m.heat[t] <= 495 * m.on[t])
        m.rows.add(m.fuel[t] <= m.size)
        m.rows.add(m.heat[t] == 0.99 * (t + 1))
    m.cost = pyo.Objective(expr=10 * m.size + sum(m.fuel.values()))
    assert optimum(m, solver=solver) == approx(10 * 3 + 6)


@pytest.mark.parametrize("bonus", [1, 1e-3])
def test_an_integer_choice_that_makes_a_ratio_unbounded(solver, bonus):
    m = plane(lambda x, y: [y <= 100 * x], x=(0, 1), y=(0, 100))
    m.other = pyo.Var(domain=pyo.Binary)
    m.row.add(m.y <= 100 * (1 - m.other))
    m.gain = pyo.Objective(expr=(m.y + bonus * m.other) / m.x, sense=MAX)
    assert ff.solve(m, solver=solver).status == "unbounded"


def test_a_scaled_block_lowers_the_big_m_that_bounds_allow(solver, caplog):
    m = suppliers(1e12)
    m.cost.expr = m.cost.expr / sum(m.x.values())
    m.most = pyo.Param(initialize=25, mutable=True)
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= m.most)
    lp = transformed(m, "charnes_cooper")
    assert solve_plainly(lp, solver) == approx(150 / 25) and not caplog.text
    lp.most = 1e4
    with pytest.raises(ff.ModelError, match="the big M that 'set_up"):
        ff.solve(lp)


def test_a_big_m_beside_nothing_but_a_zero(caplog):
    """A capacity of nil leaves its switch no quantity to be big beside."""
    m = pyo.ConcreteModel()
    m.x, m.shut = pyo.Var(bounds=(1, 4)), pyo.Var(bounds=(0, 0))
    m.on = pyo.Var(domain=pyo.Binary)
    m.set_up = pyo.Constraint(expr=m.shut <= 1e7 * m.on)
    m.cost = pyo.Objective(expr=(m.x + m.shut + m.on + 4) / m.x)
    assert solve_plainly(transformed(m, "charnes_cooper"), "highs") == approx(2)
    assert "big M" not in caplog.text


@pytest.mark.parametrize(("low", "warns"), [(-1e12, True), (-1e6, False), (None, False)])
def test_a_block_warns_of_a_far_side_that_it_keeps(caplog, low, warns):
    m = suppliers(25)
    m.few = pyo.Objective(expr=m.x[0])
    m.choice = pyo.Constraint(expr=(low, m.on[0] + m.on[1], 1))
    transformed(m, "max_min")
    assert ("'choice' has a side of 1e+12" in caplog.text, bool(caplog.text)) == (warns, warns)


@pytest.mark.parametrize(("penalty", "warns"), [(1e9, True), (9, False)])
def test_a_block_warns_of_a_range_that_a_penalty_drowns(caplog, penalty, warns):
    m = pyo.ConcreteModel()
    m.x, m.short = pyo.Var(bounds=(0, 3e-6)), pyo.Var(bounds=(0, 2e-6))
    m.need = pyo.Constraint(expr=m.x + m.short >= 1.5e-6)
    m.cost = ff.FuzzyObjective(expr=3.2 * m.x + penalty * m.short, target=4.8e-6, limit=9.6e-6)
    m.made = ff.FuzzyObjective(expr=m.x, sense=MAX, target=3e-6, limit=1.5e-6)
    transformed(m, "max_min")
    assert ("in 'cost' a solver must tell" in caplog.text) is warns


def test_a_block_warns_of_a_big_m_that_it_keeps(caplog):
    m = suppliers(1e10)
    m.few = pyo.Objective(expr=m.x[0])
    transformed(m, "max_min")
    assert "'set_up[0]' has a big M of 1e+10" in caplog.text
