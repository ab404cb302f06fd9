"""Searches that must end, keep their best plan at a limit, and stay within the gap."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from benchmarks import plants, searches
from tests.support.idle import weighted
from tests.support.models import MAX, goal, plane, transform
from tests.transformations.test_advance import loop


def proven(m, most_solves, method=None, **options):
    result = ff.solve(m, method, **options)
    assert (result.status, result.solves <= most_solves) == ("optimal", True), result.solves
    return result.value


@pytest.mark.parametrize("method", ["max_min", "leximin"])
def test_a_weeks_roster(method):
    m = plants.roster()
    assert proven(m, 150, method) == approx(ff.solve(m, ff.MaxMin(refine=False)).value)
    assert ff.check(m).feasible


def test_the_soft_rules_of_a_roster_alone():
    assert proven(searches.soft_rules(), 4, ff.MaxMin(refine=False)) == 0.5


def test_the_loop_of_a_roster_ends_on_the_degree_of_solve():
    m = plants.roster()
    best = ff.solve(m, ff.MaxMin(refine=False)).value
    transform(m, "max_min")
    assert loop(m) <= 12 and m.fuzzyfrac_max_min.satisfaction.value == approx(best, abs=1e-5)


def few_degrees(seed):
    """Soft rules on four small integers, one of them on a ratio, and each plan's degrees."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.x, plans = (
        pyo.Var(range(4), domain=pyo.Integers, bounds=(0, 3)),
        np.array([*product(range(4), repeat=4)]),
    )
    degrees = []
    for place in range(4):
        top = [rng.choice([-2, -1, 0.5, 1, 1, 3]) for _ in range(4)]
        bottom = [rng.randint(1, 3) * (place == 3) for _ in range(4)]
        values = plans @ top / (plans @ bottom + 1)
        target = round(np.quantile(values, rng.uniform(0.7, 1)) + rng.random() / 3, 2)
        span = round(target - np.quantile(values, 0.1), 1) + 0.2
        shape = rng.choice([ff.Linear(), ff.Linear(), ff.Exponential(2)])
        body = (
            weighted(top, m.x) / (weighted(bottom, m.x) + 1) if place == 3 else weighted(top, m.x)
        )
        m.add_component(
            f"rule{place}",
            ff.FuzzyConstraint(expr=body >= target, tolerance=span, membership=shape),
        )
        progress = 1 + (values - target) / span
        degrees.append([shape(min(p, 1)) if p > -1e-9 else -1 for p in progress])
    return m, max(sorted(np.round(own, 9)) for own in np.transpose(degrees))


@pytest.mark.parametrize("seed", range(8))
def test_few_degrees_match_enumeration(solver, seed):
    m, best = few_degrees(seed + 8 * ["highs", "glpk", "cbc"].index(solver))
    result = ff.solve(m, "leximin", solver=solver)
    assert sorted(result.memberships.values()) == approx(best, abs=2e-5) and result.solves < 80
    transform(m, "max_min")
    assert loop(m) <= 25 and m.fuzzyfrac_max_min.satisfaction.value == approx(best[0], abs=1e-5)


@pytest.mark.parametrize("count", [8, 20, 60])
def test_saturating_returns(count):
    m = plants.saturating_returns(count)[0]
    assert proven(m, 80) == approx(searches.best_returns(count), rel=1e-4)


def test_convex_costs_without_bounds(solver):
    """Each lot size is sqrt(setup / holding), at a cost of 2·sqrt(setup × holding)."""
    setups, holdings = np.random.default_rng(0).uniform([[100], [0.1]], [[900], [2]], (2, 12))
    m = pyo.ConcreteModel()
    m.lot = pyo.Var(range(12), bounds=(0, None))
    m.cost = pyo.Objective(expr=sum(setups[k] / x + holdings[k] * x for k, x in m.lot.items()))
    best = 2 * np.sqrt(setups * holdings).sum()
    assert proven(m, 100, solver=solver) == approx(best, rel=1e-4)


@pytest.mark.parametrize("shape", [ff.Exponential(-3), plants.Squared()])
def test_a_concave_shape_on_linear_goals(shape):
    m = plants.irrigation(shape)[0]
    assert proven(m, 40, "additive") == approx(searches.best_irrigation(shape), abs=1e-4)


def test_means_over_binaries():
    assert proven(plants.classes(), 30, "goal_programming") == approx(searches.best_classes())


def test_a_sum_whose_optimum_is_zero():
    m = plane(x=(0, 3), y=(0, 3))
    m.gain = pyo.Objective(expr=m.x / (m.y + 20) - m.x / (m.x + 6), sense=MAX)
    assert proven(m, 300) == approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_sum_of_ratios_ends_whatever_its_optimum(seed):
    """Less its optimum, as a grid has it, the sum is near 0, where no relative gap closes."""
    rng, m = np.random.default_rng(seed), plane(x=(0, 3), y=(0, 3))
    tops, bottoms = rng.integers(-4, 5, (2, 3)).tolist(), rng.integers(1, 6, (2, 3)).tolist()

    def gain(x, y):
        return sum(
            (a * x + b * y + c) / (d * x + e * y + f) for (a, b, c), (d, e, f) in zip(tops, bottoms)
        )

    best = gain(*np.meshgrid(*[np.linspace(0, 3, 601)] * 2)).max()
    m.gain = pyo.Objective(expr=gain(m.x, m.y) - best, sense=MAX)
    assert proven(m, 400) == approx(0, abs=1e-4)


@pytest.mark.parametrize("ends", [(1, 4), (1, 2**0.5), (0.5, 3.25)])
def test_a_complete_front_with_worst_case_data(ends):
    def strain(x, y, p, q):
        return (p * x + q * y + y) / (p * y - 2 * q * x + 2 * y + 37)

    m = plane(x=(1, 4), y=(0, 4), domain=pyo.Integers)
    m.p, m.q = ff.FuzzyParam(initialize=ends), ff.FuzzyParam(initialize=(0, 2))
    m.output = pyo.Objective(expr=m.y, sense=MAX)
    m.strain = pyo.Objective(expr=strain(m.x, m.y, m.p, m.q))
    front = ff.pareto_front(m, "all", coefficients=ff.Cut(0, "worst"))
    corners = [*product(ends, (0, 2))]
    worst = [
        min(max(strain(Fraction(x), y, *c) for c in corners) for x in range(1, 5)) for y in range(5)
    ]
    assert sorted(point.objectives["strain"] for point in front) == approx([*map(float, worst)])
    assert front.complete and front.solves < 40


@pytest.mark.parametrize(
    "method",
    [
        *("max_min", "leximin", "additive", "compensatory", "lexicographic", "weighted_sum"),
        *(ff.GoalProgramming(norm) for norm in ("sum", "max")),
    ],
    ids=str,
)
def test_a_limit_keeps_the_best_plan_of_a_later_stage(method):
    """A solver has a load over 5,900 within these nodes, and no proof for minutes."""
    sizes, m = np.random.default_rng(0).integers(0, 100, (6, 40)).tolist(), pyo.ConcreteModel()
    m.x, m.y = pyo.Var(range(40), domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    loads = [weighted(row, m.x) for row in sizes]
    m.room = pyo.Constraint(range(6), rule=lambda m, k: loads[k] <= sum(sizes[k]) // 2)
    m.first, m.packed = goal(10000 * m.y, 10000, 0), goal(sum(loads), 7000, 0, priority=2)
    result = ff.solve(m, method, options={"mip_max_nodes": 200})
    assert (result.status, result.objectives["first"]) == ("feasible", 10000)
    assert result.objectives["packed"] > 5900


def facilities():
    m = plants.facility_location(8, 12, seed=1)
    m.least_cost, m.least_co2 = pyo.Objective(expr=m.cost), pyo.Objective(expr=m.co2)
    return m


def test_payoff_ranges_are_within_the_gap():
    assert ff.payoff_table(facilities(), mip_gap=0.01).worst["least_cost"] <= 1.03 * 5922


def test_the_end_of_a_front_pays_for_no_idle_site():
    m = facilities()
    ff.pareto_front(m, 2, mip_gap=0.01)[1].load()
    assert all(sum(m.x[s, :].value) > 1e-9 for s in m.S if m.open[s].value)
