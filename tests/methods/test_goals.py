import math
import random
from itertools import pairwise

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support import datasets
from tests.support.models import MAX, MIN, fuzzy_lp, goal, plane, point, two_peaks, zimmermann
from tests.support.random_goals import check_method, random_goal_case

METHODS = ["max_min", "additive", "goal_programming", "lexicographic", "parametric"]


def test_zimmermann(solver):
    m = zimmermann()
    result = ff.solve(m, solver=solver)
    assert (result.value, *point(m)) == approx((23 / 31, 156 / 31, 227 / 31))
    assert (result.satisfaction, result.efficient) == (approx(23 / 31), True)


def test_werners_rule(solver):
    m = fuzzy_lp()
    assert ff.solve(m, solver=solver).value == approx(0.5080818, abs=1e-7)
    assert point(m) == approx((3.591912, 0.183496), abs=1e-6)


def test_stigler(solver, data):
    result = ff.solve(datasets.stigler(), solver=solver)
    assert result.value == approx(0.6258867, abs=1e-7)
    assert list(result.objectives.values()) == approx([0.299574, 77.5532, 349.645], rel=2e-6)


def test_energy_payoff_table(solver, data):
    table = ff.payoff_table(datasets.energy(), solver=solver)
    for row in datasets.table("multiobjective/energy_payoff.csv"):
        known = {name: float(row[name]) for name in ("cost", "co2", "imported")}
        assert table.rows[row["optimised"]] == approx(known)
    assert (table.best["co2"], table.worst["co2"]) == approx((45180, 62460))


def test_step_two_breaks_a_tie(solver):
    m = plane(x=(0, 1), y=(0, 8))
    m.stuck, m.free = goal(m.x, 4, 0), goal(m.y / (m.x + 1), 5, 0)
    result = ff.solve(m, solver=solver)
    assert len(result.history) == 3
    assert result.history[1].memberships == approx({"stuck": 0.25, "free": 0.8})
    assert ff.solve(m, ff.MaxMin(refine=False), solver=solver).efficient is None


def test_step_two_gives_up_what_is_beyond_a_target(solver):
    m = plane(lambda x, y: [x + y <= 10])
    m.w = pyo.Var(bounds=(0, 1))
    m.stuck, m.easy, m.hard = goal(m.w, 10, 0), goal(m.x, 2, 0), goal(m.y, 10, 0)
    ff.solve(m, solver=solver)
    assert m.x.value <= 2 + 1e-7 and sum(point(m)) == approx(10)


def test_step_three_looks_behind_easy_targets(solver):
    m = plane(x=(0, 5), y=(0, 7))
    m.first, m.second = goal(m.x / (m.x + 1), 0.5, 0), goal(m.y, 2, 0)
    result = ff.solve(m, solver=solver)
    assert (result.value, result.efficient, point(m)) == (1, True, approx((5, 7)))


def test_soft_equalities_and_ranges_take_a_tolerance_on_each_side(solver):
    m = plane()
    m.equal = ff.FuzzyConstraint(expr=m.x == 10, tolerance=(4, 1))
    m.band = ff.FuzzyConstraint(expr=(0, m.x, 5), tolerance=(0, 6))
    # (x − 6)/4 = (11 − x)/6.
    assert (ff.solve(m, solver=solver).value, m.x.value) == approx((0.5, 8))
    m.band.deactivate()
    m.high = ff.FuzzyConstraint(expr=m.x >= 12, tolerance=3)
    assert (ff.solve(m, solver=solver).value, m.x.value) == approx((0.5, 10.5))


def test_missing_ranges_where_the_hard_model_is_infeasible(solver):
    m = plane(x=(0, 4))
    m.least = ff.FuzzyConstraint(expr=m.x >= 6, tolerance=4)
    m.z = pyo.Objective(expr=m.x)
    table = ff.payoff_table(m, solver=solver)
    assert (table.best["z"], table.worst["z"]) == approx((2, 4))
    assert ff.solve(m, solver=solver).value == approx(1 / 3)  # (x − 2)/4 = (4 − x)/2.


class Jump(ff.Membership):
    def __call__(self, progress):
        return math.floor(4 * progress) / 4


def test_limits_hold_where_the_least_degree_is_zero(solver):
    m = plane(lambda x, y: [x + y <= 10])
    m.first = goal(m.x, 9, 4, membership=ff.Exponential(30))
    m.second = goal(m.y / (m.x + 1), 3, 1.2)
    assert (ff.solve(m, solver=solver).value, *point(m)) == approx((0, 4, 6), abs=1e-6)


def test_a_shape_with_jumps(solver):
    m = plane(lambda x, y: [x + y <= 1.1])
    m.first, m.second = goal(m.x, 1, 0, membership=Jump()), goal(m.y, 1, 0)
    assert ff.solve(m, solver=solver).value == approx(0.5)


def test_additive_finds_the_global_optimum(solver):
    m = two_peaks()
    result = ff.solve(m, ff.Additive(), solver=solver)
    assert (result.status, result.value) == ("optimal", approx(0.4458120, abs=1e-7))
    assert 0.4458120 <= result.bound <= result.value + 1e-4
    assert point(m) == approx((2.5353, 3.4647), abs=1e-3)


def test_additive_with_weights_and_a_floor(solver):
    m = plane(lambda x, y: [x + y <= 10])
    m.first, m.second = goal(m.x, 10, 0, weight=3), goal(m.y, 10, 0)
    assert ff.solve(m, ff.Additive(), solver=solver).value == approx(0.75)
    assert ff.solve(m, ff.Additive(floor=0.2), solver=solver).value == approx(0.65)
    result = ff.solve(m, ff.Additive(floor=0.6), solver=solver)
    assert result.status == "infeasible"
    assert "'first' and 'second'" in result.message


@pytest.mark.parametrize("method", ["additive", "goal_programming"])
def test_shares_of_one_total_need_no_endless_branching(method):
    m = plane(x=(1, 9), y=(1, 9))
    m.first, m.second = goal(m.x / (m.x + m.y), 0.9, 0), goal(m.y / (m.x + m.y), 0.9, 0)
    result = ff.solve(m, method)
    assert result.value == approx(5 / 9 if method == "additive" else 8 / 9)
    assert result.solves < 200


def preemptive():
    m = plane(lambda x, y: [2 * x + y <= 16])
    m.third = goal(m.y, 6, priority=3)
    m.first = goal(m.x + m.y, 10, priority=1)
    m.second = goal(m.x, 7, priority=2)
    return m


def test_goal_programming_by_priority(solver):
    m = preemptive()
    result = ff.solve(m, ff.GoalProgramming(), solver=solver)
    assert point(m) == approx((6, 4))
    assert result.shortfalls == approx({"first": 0, "second": 1, "third": 2}, abs=1e-7)
    assert [step.value for step in result.history[:3]] == approx([0, 1, 2], abs=1e-7)


def test_goal_programming_does_not_enforce_limits(solver):
    m = plane(x=(0, 2), y=(0, 5))
    m.wish = goal(m.x, 10, 6)
    m.soft = ff.FuzzyConstraint(expr=m.x >= 5, tolerance=1)
    m.easy = goal(m.y, 1)
    result = ff.solve(m, "goal_programming", solver=solver)
    assert (result.value, result.satisfaction) == (approx(8 / 4 + 3 / 1), 0)
    assert (result.surpluses["easy"], result.efficient) == (approx(4), True)


def test_a_later_priority_chooses_among_the_ties_of_a_sum_of_ratios(solver):
    m = plane(lambda x, y: [x + y >= 1], x=(0, 5), y=(0, 5))
    m.first, m.second = goal(m.x / (m.x + m.y), 0.8), goal(m.y / (m.x + m.y), 0.8)
    m.later = goal(m.x - m.y, 100, priority=2)
    ff.solve(m, "goal_programming", solver=solver)
    assert point(m) == approx((5, 1.25), abs=1e-4)  # The first level allows shares up to 0.8.


def test_lexicographic(solver):
    m = plane(lambda x, y: [20000 * x + y <= 20000])
    m.d, m.a = goal(m.y, priority=2), goal(m.x)
    ff.solve(m, ff.Lexicographic(), solver=solver)
    assert point(m) == approx((1, 0), abs=1e-7)
    ff.solve(m, ff.Lexicographic(tolerance=0.1), solver=solver)
    assert point(m) == approx((0.9, 2000))
    m.d.priority = 1
    ff.solve(m, "lexicographic", solver=solver)
    assert point(m) == approx((0, 20000))


@pytest.mark.parametrize("start", [(4, 2), (6, 0.5), (0, 0), (None, None)])
def test_parametric(start, solver):
    m = deb.build()
    m.x.value, m.y.value = start
    result = ff.solve(m, ff.Parametric(), solver=solver)
    assert (result.status, result.efficient) == ("optimal", True)
    assert all(a.value >= b.value - 1e-9 for a, b in pairwise(result.history))
    assert result.history[-1].memberships == approx(result.memberships)
    if start[0]:
        x, y = start
        assert result.objectives["z1"] >= (-3 * x + 2 * y) / (x + y + 3) - 1e-9
        assert result.objectives["z2"] >= (7 * x + y) / (5 * x + 2 * y + 1) - 1e-9


def test_parametric_says_when_only_epsilon_efficiency_is_proven():
    m = deb.build()
    m.x.value, m.y.value = 4, 1
    result = ff.solve(m, ff.Parametric(epsilon=10))
    assert (result.efficient, "only proven that" in result.message) == (None, True)


@pytest.mark.parametrize("method", ["max_min", "additive", "lexicographic", "parametric"])
def test_limits_in_conflict_are_named(method, solver):
    m = plane(lambda x, y: [x + y <= 10])
    m.wide, m.bystander = goal(m.x, 9, 7), goal(m.x + m.y, 10, 1)
    m.tall = ff.FuzzyConstraint(expr=m.y >= 8, tolerance=2)
    result = ff.solve(m, method, solver=solver)
    assert (result.status, point(m)) == ("infeasible", (None, None))
    assert set(result.conflict) == {"row[1]", "wide", "tall"}
    assert "limits: 'tall' and 'wide'" in result.message
    assert "bystander" not in result.message


@pytest.mark.parametrize("method", METHODS)
def test_objectives_that_do_not_conflict(method, solver):
    m = plane(x=(0, 3), y=(1, 4))
    m.first, m.second = goal(m.x / m.y), goal(m.y - m.x, sense=MIN)
    result = ff.solve(m, method, solver=solver)
    assert (result.status, point(m)) == ("optimal", approx((3, 1)))


@pytest.mark.parametrize("method", ["max_min", "additive", "goal_programming", "parametric"])
def test_an_objective_without_a_finite_range_is_named(method):
    m = plane(y=(0, 1))
    m.endless, m.other = pyo.Objective(expr=m.x, sense=MAX), goal(m.y, 1, 0)
    with pytest.raises(ff.ModelError, match=r"'endless'.*target and a limit"):
        ff.solve(m, method)
    assert ff.payoff_table(m).status == "unbounded"


def test_an_endless_objective_with_its_own_range_does_not_stop_the_table():
    m = plane()
    m.output, m.cost = goal(m.x, 10, 0), pyo.Objective(expr=2 * m.x)
    assert ff.solve(m).value == approx(0.5)


@pytest.mark.parametrize(
    ("method", "bound"),
    [
        ("max_min", 1),
        ("additive", 1),
        ("goal_programming", 0),
        ("lexicographic", 1),
        ("parametric", 1),
    ],
)
def test_a_target_that_is_only_approached(method, bound, solver):
    m = plane(y=(0, 1))
    m.share, m.other = goal(m.x / (m.x + 1), 1, 0), goal(m.y, 1, 0)
    result = ff.solve(m, method, solver=solver)
    assert (result.status, result.bound) == ("not_attained", approx(bound, abs=1e-4))
    assert point(m) == (None, None)


def test_a_least_degree_that_is_only_approached(solver):
    m = plane(y=(0, 1))
    m.share, m.other = goal(m.x / (m.x + 1), 2, 0), goal(m.y, 1, 0)
    result = ff.solve(m, solver=solver)
    assert (result.status, result.bound) == ("not_attained", approx(0.5))


def test_a_mean_that_rises_for_ever_through_a_trade_off(solver):
    m = plane()
    m.up, m.down = goal(m.x / (m.x + 1), 2, 0, weight=3), goal(1 / (m.x + 1), 2, 0)
    result = ff.solve(m, "additive", solver=solver)
    assert (result.status, result.bound) == ("not_attained", approx(3 / 8))


def test_a_mean_of_ratios_where_doing_nothing_is_allowed(solver):
    m = plane(x=(0, 5), y=(0, 5))
    m.first, m.second = goal(m.x / (m.x + m.y), 1, 0), goal(3 * m.y / (m.x + 3 * m.y), 1, 0)
    result = ff.solve(m, "additive", solver=solver)
    # With r = y/x the sum is 1/(1 + r) + 3r/(1 + 3r), which peaks at r = 1/√3.
    assert result.value == approx(1 / (1 + 3**-0.5), abs=1e-6)
    assert result.solves < 300


def test_a_near_optimum_is_found_behind_a_tempting_ray(solver):
    m = plane(y=(0, 1))
    m.first, m.second = goal((m.x + 3 * m.y) / (m.x + 1), 4, 0), goal(m.y, 1, 0)
    assert (ff.solve(m, solver=solver).value, point(m)) == (approx(0.75), approx((0, 1)))


def test_a_least_degree_that_needs_a_zero_denominator(solver):
    m = plane(x=(0, 5), y=(0, 5))
    m.mix, m.cost = goal(m.x / (m.x + m.y), 0.5, 0), goal(m.x + m.y, -5, 5, sense=MIN)
    result = ff.solve(m, solver=solver)
    assert (result.status, result.bound) == ("not_attained", approx(0.5))


@pytest.mark.parametrize("method", ["max_min", "additive", "goal_programming"])
def test_no_efficiency_is_claimed_where_no_efficient_plan_exists(method, solver):
    m = plane(y=(0, 1))
    m.endless, m.other = goal(m.x, 5, 0), goal(m.y, 1, 0)
    result = ff.solve(m, method, solver=solver)
    assert (result.status, result.efficient, result.satisfaction) == ("optimal", False, 1)
    assert "'endless'" in result.message


def test_a_method_for_one_objective_refuses_several():
    with pytest.raises(ff.ModelError, match="MaxMin"):
        ff.solve(zimmermann(), ff.Dinkelbach())
    with pytest.raises(ff.ModelError, match="max_min"):
        ff.solve(zimmermann(), "maximin")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_random_models_get_optimal_and_efficient_plans(solver, method, seed):
    rng = random.Random(seed)
    check_method(random_goal_case(rng), method, solver)
