"""Money beside shares, penalties, and cents on millions."""

import random

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support import datasets, judging
from tests.support.models import MAX, MIN, goal, plane, point, solve_plainly, transform, transformed
from tests.support.planners import random_case


@pytest.mark.parametrize("route", judging.ROUTES)
def test_a_sample_judged_in_exact_arithmetic(solver, route):
    first = 3 * judging.SOLVERS.index(solver)
    verdicts = [judging.judge(random_case(seed), route, solver) for seed in range(first, first + 3)]
    assert [v for v in verdicts if v and v[0] not in ("right", "unproven")] == []


@pytest.mark.parametrize(
    ("seed", "route"),
    [
        pytest.param(46, "fuzzyfrac.max_min", id="a denominator in variables of 1e12"),
        pytest.param(60, "fuzzyfrac.goal_programming", id="a shortfall that costs 2e-10"),
        pytest.param(188, "fuzzyfrac.epsilon_constraint", id="one cost beside a penalty"),
        pytest.param(188, "compensatory", id="a relaxation that looks empty"),
        pytest.param(267, "weighted_sum", id="a helper beside near-equal tenders"),
        pytest.param(262, "goal_programming", id="a goal of next to no weight"),
        pytest.param(59, "lexicographic", id="cents in a wide tolerance"),
        pytest.param(96, "goal_programming", id="ratios in ranges of 1e10"),
        pytest.param(100, "weighted_sum", id="cuts that crash CBC"),
    ],
)
def test_rare_cases_judged_in_exact_arithmetic(solver, seed, route):
    assert judging.judge(random_case(seed), route, solver) == ("right", "")


def weighted(coefficients, m):
    return sum(c * x for c, x in zip(coefficients, m.x.values()))


def binaries(count):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), domain=pyo.Binary)
    return m


def cover(costs, sizes, need):
    m = binaries(len(costs))
    m.need = pyo.Constraint(expr=weighted(sizes, m) >= need)
    m.cost = pyo.Objective(expr=weighted(costs, m))
    return m


@pytest.mark.parametrize(
    ("costs", "sizes", "need", "least"),
    [
        ([8.6, 2.7, 7.6, 2.2, 1e9], [7, 5, 3, 2, 50], 8, 10.3),
        ([7.2, 5.8, 6.7, 1e10], [4, 2, 4, 50], 5, 12.5),
    ],
)
def test_a_penalty_does_not_hide_small_costs(solver, costs, sizes, need, least):
    assert ff.solve(cover(costs, sizes, need), solver=solver).value == approx(least)


def test_the_cheapest_of_many_tenders_that_differ_by_cents(solver):
    cents = [(37 * k * k + 11 * k) % 100 for k in range(40)]
    m = cover([1e8 + c / 100 for c in cents], [1] * 40, 7)
    ff.solve(m, solver=solver)
    assert pyo.value(weighted(cents, m)) == sum(sorted(cents)[:7])


def test_a_budget_is_not_overspent_by_a_cent(solver):
    m = binaries(3)
    m.budget = pyo.Constraint(expr=weighted([5e7 + 0.01, 5e7, 4e7], m) <= 1e8)
    m.gain = pyo.Objective(expr=weighted([5, 4, 1], m), sense=MAX)
    assert ff.solve(m, solver=solver).value == 6


def test_a_money_goal_that_is_always_met_beside_two_shares(solver):
    m = plane(lambda x, y: [2 * x + y <= 1], x=(0, 1), y=(0, 1))
    m.cost = goal(3e7 * m.x + 2e7 * m.y, 1e8, sense=MIN)
    m.first, m.second = goal(m.x, 0.5, weight=3), goal(m.y, 0.9)
    result = ff.solve(m, "goal_programming", solver=solver)
    assert (result.value, result.bound) == approx((0.9, 0.9))


def test_a_wide_range_keeps_its_priority(solver):
    m = plane(x=(0, 10))
    m.first, m.second = goal(m.x, 6, -1e10), goal(m.x, 0, sense=MIN, priority=2)
    assert (ff.solve(m, "goal_programming", solver=solver).status, m.x.value) == (
        "optimal",
        approx(6),
    )


def test_the_goal_programming_block_on_a_large_budget(solver):
    m = plane(lambda x, y: [x + y <= 1e8], x=(0, 1e8), y=(0, 1e8))
    m.profit, m.green = goal(0.2 * m.x + 0.1 * m.y, 2e7, 1e7), goal(m.y, 5e7, 0, weight=2)
    assert ff.solve(m, "goal_programming", solver=solver).value == approx(0.5)
    solve_plainly(transformed(m, "goal_programming"), solver, into=m)
    assert point(m) == approx((5e7, 5e7))


@pytest.mark.parametrize("budget", [1e-6, 1, 1e9, 1e12])
@pytest.mark.parametrize(("name", "best"), [("additive", 0.775), ("max_min", 16 / 21)])
def test_blocks_of_degrees_in_any_unit(solver, budget, name, best):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, budget))
    m.budget = pyo.Constraint(expr=sum(m.x.values()) <= budget)
    shares = weighted([1, 0.5, 0.75], m) / budget, weighted([0, 1, 0.8], m) / budget
    m.profit = goal(weighted([0.2, 0.1, 0.15], m), 0.2 * budget, 0)
    m.green = goal(weighted([0, 1, 0.8], m), budget, 0)
    assert ff.solve(m, name, solver=solver).value == approx(best)
    solve_plainly(transformed(m, name), solver, into=m)
    degrees = [pyo.value(share) for share in shares]
    assert (min(degrees) if name == "max_min" else sum(degrees) / 2) == approx(best, abs=1e-5)


@pytest.mark.parametrize("costs", [[8.6, 2.7, 1e10], [1e7 + 0.72, 1e7 + 0.31, 1e7 + 0.12]])
def test_a_block_that_default_tolerances_blur_warns(costs, caplog):
    m = cover(costs, [7, 5, 50], 8)
    m.size = goal(weighted([1, 2, 3], m))
    transform(m, "max_min")
    assert "'cost'" in caplog.text and "default tolerances" in caplog.text


@pytest.mark.parametrize("domain", [pyo.UnitInterval, pyo.Binary])
def test_parametric_with_a_denominator_in_money(solver, domain):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=domain, initialize={0: 1, 1: 0, 2: 0})
    m.must = pyo.Constraint(expr=m.x[0] >= 1)
    m.share = goal(weighted([9e9, 1e9, 0], m) / weighted([9e9, 1e9, 7e9], m))
    m.jobs = goal(weighted([10, 4, 50], m))
    assert ff.solve(m, "parametric", solver=solver).objectives == approx({"share": 1, "jobs": 14})


@pytest.mark.parametrize("refine", [True, False])
def test_two_ratios_that_rise_for_ever(solver, refine):
    m = plane()
    m.f = goal((m.x + 7 * m.y) / (3 * m.x + 4 * m.y + 4), 1.8, 0)
    m.g = goal((5 * m.x + 2 * m.y) / (m.x + m.y + 8), 5, 0)
    assert ff.solve(m, ff.MaxMin(refine), solver=solver).status == "not_attained"


def test_max_min_within_loose_bounds(solver):
    m = plane(lambda x, y: [2 * x - y >= 9, 2 * x + 4 * y >= 8, x + y >= 1], (0, 1e9), (0, 1e9))
    m.f = goal((4 * m.x + 8 * m.y + 9) / (m.x + 4 * m.y), 6, 2.46)
    m.g = goal((6 * m.x + 2 * m.y + 6) / (3 * m.x + m.y + 5), 1.97, 1.78)
    m.h = goal(5 * m.y, 150, 0)
    assert ff.solve(m, solver=solver).value == approx(0.4350282, abs=1e-6)


def test_a_complete_front_in_cents(solver):
    m = binaries(3)
    m.one = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.quality = pyo.Objective(expr=weighted([3, 2, 1], m), sense=MAX)
    m.cost = pyo.Objective(expr=weighted([1000000.93, 1000000.51, 1000000.07], m))
    front = ff.pareto_front(m, "all", solver=solver)
    assert (front.complete, len(front)) == (True, 3)


def test_a_complete_front_beside_a_penalty(solver):
    m = cover([9.7, 2.6, 6.6, 4.8, 7.0, 1e10], [8, 6, 7, 7, 7, 50], 6)
    m.few = pyo.Constraint(expr=sum(m.x.values()) <= 3)
    m.gain = pyo.Objective(expr=weighted([0.34, 0.93, 0.37, 0.65, 0.37, 0.45], m), sense=MAX)
    front = ff.pareto_front(m, "all", primary="gain", solver=solver)
    assert (front.complete, len(front)) == (True, 4)


def test_a_gain_that_check_ignores_hides_no_other(solver):
    m = plane(x=(0, 1000), y=(0, 1000))
    m.base = pyo.Var(bounds=(1e9, 2e9), initialize=1e9)
    m.x.value = m.y.value = 450
    m.budget = ff.FuzzyConstraint(expr=m.base + m.x + m.y <= 1e9, tolerance=1000)
    m.reach = pyo.Objective(expr=m.x, sense=MAX)
    assert ff.check(m, solver=solver).efficient is False


def test_four_objectives_on_etamacro(data, solver):
    m, rng = datasets.netlib("etamacro"), random.Random(0)
    m.ratio.deactivate()
    bounded = [x for x in m.x.values() if x.lb is not None]
    m.costs = pyo.Objective(range(4), rule=lambda m, k: sum(rng.randint(1, 9) * x for x in bounded))
    result = ff.solve(m, solver=solver)
    assert result.status == "optimal" and ff.check(m).feasible
