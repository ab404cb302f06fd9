"""fuzzyfrac.dinkelbach, against closed forms and enumeration."""

import itertools
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, plane
from tests.support.nonlinear import NONLINEAR, apply, disc, loop, plugin


def average_cost(least=10):
    """(F + 12 x + 0.04 x²) / x is least at x = 5 √F, where it is 12 + 0.4 √F."""
    m = plane(x=(least, 300))
    m.fixed_cost = pyo.Param(mutable=True, initialize=400)
    m.average = ff.FractionalObjective(expr=(m.fixed_cost + 12 * m.x + 0.04 * m.x**2) / m.x)
    return m


@pytest.mark.parametrize("solver", NONLINEAR)
@pytest.mark.parametrize("least", [10, 0])
def test_an_average_cost_and_again_after_a_change(solver, least):
    m = average_cost(least)
    apply("dinkelbach", m)
    for fixed_cost in (400, 900, 100):
        m.fixed_cost = fixed_cost
        assert loop(m, solver) <= 25
        assert pyo.value(m.average) == approx(12 + 0.4 * math.sqrt(fixed_cost), rel=1e-6)
        assert m.fuzzyfrac_dinkelbach.level.value == approx(pyo.value(m.average))


@pytest.mark.parametrize("solver", ["scip_direct", "pounce"])
@pytest.mark.parametrize(
    ("ratio", "best"),
    [
        (lambda p: pyo.log(1 + p) / (p + 1), 1 / math.e),
        (lambda p: 3 - 2 * (-pyo.log(1 + p) / (p + 1)), 3 + 2 / math.e),
        (lambda p: pyo.log(1 + p) * (p + 1) ** -1, 1 / math.e),
        (lambda p: -pyo.log(1 + p) / (-p - 1), 1 / math.e),
        (lambda p: (p + 1) / pyo.sqrt(p**2 + 1), math.sqrt(2)),
        (lambda p: -p / (-(p**2) - 4), 1 / 4),
    ],
)
def test_any_spelling_of_any_ratio(solver, ratio, best):
    m = plane(x=(0, 20))
    m.rate = pyo.Objective(expr=ratio(m.x), sense=MAX)
    apply("dinkelbach", m)
    loop(m, solver)
    assert pyo.value(m.rate) == approx(best, rel=1e-5)


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc", "scip_direct"])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e7])
def test_a_milp_keeps_its_integers_and_constraints(solver, unit):
    gain, cost = np.random.default_rng(0).integers(5, 60, (2, 8))
    plans = np.array([p for p in itertools.product((0, 1), repeat=8) if sum(p) >= 3])
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(8), domain=pyo.Binary)
    m.three = pyo.Constraint(expr=sum(m.x.values()) >= 3)
    top, bottom = (sum(int(c) * m.x[j] for j, c in enumerate(row)) for row in (gain, cost))
    m.roi = pyo.Objective(expr=unit * top / (bottom + 10), sense=MAX)
    apply("dinkelbach", m)
    assert list(m.component_data_objects(pyo.Constraint, active=True)) == [m.three]
    best = approx(unit * (plans @ gain / (plans @ cost + 10)).max(), rel=1e-9, abs=0)
    assert ff.solve(m.clone()).value == best
    loop(m, solver)
    assert pyo.value(m.roi) == best


def test_an_unbounded_region_gets_a_first_level_that_has_an_optimum():
    m = plane(x=(1, None))
    m.rate = pyo.Objective(expr=(m.x + 3) / (m.x + 1), sense=MAX)
    apply("dinkelbach", m)
    loop(m, "highs")
    assert pyo.value(m.rate) == approx(2)


@pytest.mark.parametrize("sense", [MAX, pyo.minimize])
def test_zero_over_zero_is_no_plan(sense):
    m = plane(x=(0, 1), y=(0, 1))
    m.rate = pyo.Objective(expr=(3 * m.x + 2 * m.y) / (m.x + m.y), sense=sense)
    apply("dinkelbach", m)
    loop(m, "highs")
    assert pyo.value(m.rate) == approx(3 if sense == MAX else 2)


@pytest.mark.parametrize(("bottom", "words"), [(4, "is -21 at"), (25, "is (zero|-?[0-9.e-]+) at")])
def test_a_denominator_that_is_not_positive_stops_the_loop(bottom, words):
    m = plane(x=(0, 5))
    m.rate = pyo.Objective(expr=(m.x + 1) / (bottom - m.x**2), sense=MAX)
    apply("dinkelbach", m)
    with pytest.raises(ff.DenominatorError, match=f"'rate' {words}"):
        loop(m)


def test_the_loop_survives_pickling_and_is_reversed():
    m = average_cost()
    copy = pyo.TransformationFactory("fuzzyfrac.dinkelbach").create_using(m, level=50)
    assert copy.fuzzyfrac_dinkelbach.level.value == 50
    plugin("scip_direct").solve(copy)
    assert ff.advance(copy)
    with pytest.raises(ff.ModelError, match="no new solution"):
        ff.advance(copy)
    with pytest.raises(ff.ModelError, match="not the last"):
        ff.recover(copy)
    loop(pickle.loads(pickle.dumps(copy)), into=m)
    assert m.x.value == approx(100, rel=1e-2)
    apply("dinkelbach", m, reverse=apply("dinkelbach", m))
    assert m.average.active and m.component("fuzzyfrac_dinkelbach") is None


def test_an_edit_is_refused():
    m = average_cost()
    apply("dinkelbach", m)
    m.average.sense = MAX
    with pytest.raises(ff.ModelError, match="'average' changed"):
        loop(m)


def test_a_plugin_that_misses_the_new_level_is_noticed():
    m, solver = average_cost(), plugin("gurobi_persistent")
    apply("dinkelbach", m)
    solver.set_instance(m)
    solver.solve()
    assert ff.advance(m)
    solver.solve()
    with pytest.raises(ff.ModelError, match="set_instance"):
        ff.advance(m)


def test_duals_are_those_of_the_ratio():
    """x / (x + 1) at x = 3 rises by 1 / 16."""
    m = plane(x=(0, 9))
    m.cap, m.rate = pyo.Constraint(expr=m.x <= 3), pyo.Objective(expr=m.x / (m.x + 1), sense=MAX)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    loop(pyo.TransformationFactory("fuzzyfrac.dinkelbach").create_using(m), "glpk", into=m)
    assert m.dual[m.cap] == approx(1 / 16)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_after_epsilon_constraint(unit):
    m = disc()
    m.rate, m.height = (
        pyo.Objective(expr=unit * m.x**2 / (m.y + 1), sense=MAX),
        pyo.Objective(expr=-m.y),
    )
    apply("epsilon_constraint", m, levels={"height": -3})
    apply("dinkelbach", m)
    loop(m)
    assert pyo.value(m.rate) == approx(4 * unit, rel=1e-5)


@pytest.mark.parametrize(
    ("ratio", "options", "words"),
    [
        (lambda m: m.x**2, {}, "not one expression over another"),
        (lambda m: 1 / (m.x + 1) + 1 / (m.y + 1), {}, "not one expression over another"),
        (lambda m: m.x / (m.y + 1), {"level": "high"}, "level is 'high'"),
        (lambda m: ff.Interval(1, 2) * m.x**2 / (m.y + 1), {}, "fuzzyfrac.rank"),
    ],
)
def test_refusals(ratio, options, words):
    m = disc()
    m.rate = pyo.Objective(expr=ratio(m))
    with pytest.raises(ff.ModelError, match=words):
        apply("dinkelbach", m, **options)
    assert m.rate.active


def test_the_portfolio_example_against_the_tangency_portfolio():
    """Where no share is zero, the best Sharpe ratio is √(eᵀ Σ⁻¹ e) for the excess returns e."""
    plugin("scip_direct")
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "portfolio.py"))
    assets, swings = list(example["RETURNS"]), np.array([*example["VOLATILITY"].values()])
    correlation = np.eye(4)
    for pair, rho in example["CORRELATION"].items():
        a, b = map(assets.index, pair)
        correlation[a, b] = correlation[b, a] = rho
    excess = np.array([*example["RETURNS"].values()]) @ [0.25, 0.5, 0.25] - example["RISK_FREE"]
    shares = np.linalg.solve(correlation * np.outer(swings, swings), excess)
    assert (shares > 0).all()
    assert example["best_sharpe_ratio"]()[0] == approx(math.sqrt(excess @ shares), rel=1e-5)
