"""Prices, against values worked out by hand and against finite differences."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac.solvers.backend import NoDuals, Stopped

MAX = pyo.maximize
LONE = {"dinkelbach": ff.Dinkelbach(), "charnes_cooper": ff.CharnesCooper()}
METHODS = LONE | {
    "max_min": ff.MaxMin(),
    "leximin": ff.Leximin(),
    "additive": ff.Additive(gap=0),
    "floor": ff.Additive(floor=0.3, gap=0),
    "compensatory": ff.Compensatory(gap=0),
    "goal_sum": ff.GoalProgramming(),
    "goal_max": ff.GoalProgramming(norm="max"),
    "lexicographic": ff.Lexicographic(),
    "lexicographic_tolerance": ff.Lexicographic(tolerance=0.05),
    "weighted_sum": ff.WeightedSum(gap=0),
    "weighted_sum_tolerance": ff.WeightedSum(tolerance=0.05, gap=0),
}


def workshop():
    """The least degree is room / 30, at x = room / 3."""
    m = pyo.ConcreteModel()
    m.size = pyo.Param(mutable=True, initialize=12)
    m.x, m.y = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, 50))
    m.room = pyo.Constraint(expr=m.x + m.y <= m.size)
    m.a = ff.FuzzyObjective(expr=m.x, sense=MAX, target=10, limit=0)
    m.b = ff.FuzzyObjective(expr=m.y, sense=MAX, target=20, limit=0)
    return m


def random_model(seed, is_lone=False, has_ratios=True, has_shapes=False):
    """Rows of every kind in mixed units. `shift[name]` moves one by a typical amount."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    units = 10.0 ** rng.integers(-2, 4, 4)
    rows = ["cap", "need", "band", "balance", "mix"] + ["soft", "near", "blend"] * (not is_lone)
    sizes = {name: 10.0 ** rng.integers(-2, 4) for name in rows}
    sizes |= {f"x[{j}].{end}": units[j] for j in range(4) for end in ("lb", "ub")}
    m.shift = pyo.Param(list(sizes), mutable=True, initialize=0.0)
    ends = {"lb": 0.3, "ub": 1.7}
    m.x = pyo.Var(
        range(4),
        bounds=lambda m, j: [units[j] * (at + m.shift[f"x[{j}].{e}"]) for e, at in ends.items()],
    )

    def form():
        """1 where each variable is at its unit."""
        shares = rng.dirichlet(np.ones(4))
        return sum(shares[j] / units[j] * m.x[j] for j in range(4))

    def ratio():
        return 2 * form() / (form() + 1) if has_ratios else form()

    def side(name, at):
        return sizes[name] * (at + m.shift[name])

    def options():
        shapes = [ff.Exponential(-2), ff.Exponential(1), ff.Piecewise([(0.5, 0.8)])]
        shape = shapes[rng.integers(3)] if has_shapes else ff.Linear()
        return {"membership": shape, "weight": rng.uniform(1, 3), "priority": rng.integers(1, 3)}

    m.cap = pyo.Constraint(expr=sizes["cap"] * form() <= side("cap", 1.15))
    m.need = pyo.Constraint(expr=sizes["need"] * form() >= side("need", 0.9))
    m.band = pyo.Constraint(expr=(side("band", 0.85), sizes["band"] * form(), side("band", 1.1)))
    m.balance = pyo.Constraint(expr=sizes["balance"] * form() == side("balance", 1))
    m.mix = pyo.Constraint(expr=sizes["mix"] * ratio() <= side("mix", 1.1))
    if is_lone:
        m.o = pyo.Objective(expr=50 * ratio(), sense=MAX if seed % 2 else pyo.minimize)
        return m, sizes
    m.gain = ff.FuzzyObjective(expr=5 * ratio(), sense=MAX, target=7, limit=3.5, **options())
    m.cost = ff.FuzzyObjective(expr=8 * form(), target=5, limit=11, **options())
    for name, relation in {
        "soft": sizes["soft"] * form() >= side("soft", 1.2),
        "near": sizes["near"] * form() == side("near", 1.05),
        "blend": sizes["blend"] * ratio() <= side("blend", 0.9),
    }.items():
        own = options()
        m.add_component(name, ff.FuzzyConstraint(expr=relation, tolerance=0.4 * sizes[name], **own))
    return m, sizes


def assert_matches_differences(m, sizes, method, solver="highs", step=1e-4, **options):
    """Along one random direction, in which every side and bound moves."""
    result = ff.solve(m, method, solver=solver, prices=True, **options)
    assert result.status == "optimal" and "no prices" not in result.message
    assert set(result.prices) <= set(sizes)
    direction = dict(zip(sizes, np.random.default_rng(1).uniform(-1, 1, len(sizes))))
    parts = [price * sizes[name] * direction[name] for name, price in result.prices.items()]
    values = []
    for way in (step, -step):
        m.shift.store_values({name: way * each for name, each in direction.items()})
        values.append(ff.solve(m, method, solver=solver, **options).value)
    slope = (values[0] - values[1]) / (2 * step)
    assert sum(parts) == approx(slope, abs=2e-3 * sum(map(abs, parts)) + 1e-6)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", METHODS)
def test_prices_match_finite_differences(name, seed):
    m, sizes = random_model(seed, name in LONE, has_ratios=seed > 0 or name in LONE)
    assert_matches_differences(m, sizes, METHODS[name])


@pytest.mark.parametrize("name", ["max_min", "additive", "compensatory", "lexicographic"])
def test_prices_with_shapes_match_finite_differences(name):
    assert_matches_differences(*random_model(2, has_ratios=False, has_shapes=True), METHODS[name])


@pytest.mark.skipif(
    not pyo.SolverFactory("glpk").available(exception_flag=False), reason="GLPK is not installed"
)
@pytest.mark.parametrize("name", ["dinkelbach", "max_min", "goal_sum", "weighted_sum"])
def test_prices_on_glpk_match_finite_differences(name):
    m, sizes = random_model(3, name in LONE, has_ratios=name in ("dinkelbach", "max_min"))
    assert_matches_differences(m, sizes, METHODS[name], "glpk")


def test_prices_of_a_max_min():
    m = workshop()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert ff.solve(m, prices=True).prices == approx({"room": 1 / 30})
    assert m.dual[m.room] == approx(1 / 30)
    m.x.setub(3)
    assert ff.solve(m, prices=True).prices == approx({"x.ub": 1 / 10})


def test_prices_with_a_ratio_goal():
    """x / (x + 1) = (size - x) / 4 gives x = 1 at size 3, where the degree rises by 1 / 8."""
    m = workshop()
    m.size, m.b.target = 3, 4
    m.a.deactivate()
    m.share = ff.FuzzyObjective(expr=m.x / (m.x + 1), sense=MAX, target=1, limit=0)
    assert ff.solve(m, prices=True).prices == approx({"room": 1 / 8}, rel=1e-5)


def test_prices_beside_a_priced_cap():
    """A further unit of demand takes coal at 30, and 0.9 tonnes at 50."""
    m = pyo.ConcreteModel()
    m.coal, m.gas = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, 60))
    m.demand = pyo.Constraint(expr=m.coal + m.gas >= 100)
    m.cap = ff.FuzzyConstraint(expr=0.9 * m.coal + 0.4 * m.gas <= 50, tolerance=math.inf, weight=50)
    m.cost = pyo.Objective(expr=30 * m.coal + 45 * m.gas)
    prices = ff.solve(m, "weighted_sum", prices=True).prices
    assert prices == approx({"demand": 75, "cap": -50, "gas.ub": -10})
    assert list(prices) == ["demand", "cap", "gas.ub"]


def test_ranges_from_the_payoff_table_are_held():
    """Both ranges are 0 to 12, so the degree is size / 24, though it is 1 / 2 at every size."""
    m = workshop()
    m.a.target = m.a.limit = m.b.target = m.b.limit = None
    assert ff.solve(m, prices=True).prices == approx({"room": 1 / 24})


def test_a_sum_of_ratios_with_its_optimum_between_the_corners():
    """At x = y = 6, each x / (x + 2) has the slope 2 / 64."""
    m = workshop()
    m.a.deactivate(), m.b.deactivate()
    m.o = pyo.Objective(expr=m.x / (m.x + 2) + m.y / (m.y + 2), sense=MAX)
    assert ff.solve(m, prices=True).prices == approx({"room": 1 / 32}, rel=1e-2)


def test_priorities_agree_on_which_of_two_equal_rows_has_the_price():
    """x stays at 10, and y is short by (30 - size) / 20."""
    m = workshop()
    m.twin = pyo.Constraint(expr=m.x + m.y <= 12)
    m.b.priority = 2
    prices = ff.solve(m, "goal_programming", prices=True).prices
    assert list(prices.values()) == approx([-1 / 20]) and set(prices) < {"room", "twin"}


@pytest.mark.parametrize("tolerance, rate", [(0.25, 0.75), (0.9, 1.0)])
def test_a_tolerance_that_is_used_up_or_not(tolerance, rate):
    """x is 0.75 × size if it gives up a quarter, and size − 5 once y is at its bound."""
    m = workshop()
    m.y.setub(5)
    result = ff.solve(m, ff.Lexicographic(tolerance=tolerance), prices=True)
    assert result.prices["room"] == approx(rate)


def test_integers_are_held_at_the_plan():
    """n stays at 4, and the objective is 3 × 4 + y with y = size − 8."""
    m = workshop()
    m.a.deactivate(), m.b.deactivate()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    m.batches = pyo.Constraint(expr=m.x == 2 * m.n)
    m.o = pyo.Objective(expr=1.5 * m.x + m.y, sense=MAX)
    result = ff.solve(m, prices=True)
    assert result.prices == approx({"room": 1, "batches": 0.5})
    assert "integers" in result.message


def test_an_objective_that_an_equation_ties_to_integers():
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(), pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    m.batches = pyo.Constraint(expr=m.x - 2 * m.n == 1)
    m.o = pyo.Objective(expr=3 * m.x, sense=MAX)
    assert ff.solve(m, prices=True).prices == approx({"batches": 3})


def test_a_bound_in_an_ordered_set_keeps_its_price():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 5))
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.o = pyo.Objective(expr=m.x[1] + 2 * m.x[2], sense=MAX)
    assert ff.solve(m, prices=True).prices == approx({"x[2].ub": 2})


@pytest.mark.parametrize("is_transformed", [False, True])
def test_rows_that_a_treatment_split_add_up(is_transformed):
    """The high end binds: 2·x + y = size, with x = 10·λ and y = 20·λ."""
    m = workshop()
    m.use = ff.FuzzyParam(initialize=(0.5, 1, 2))
    m.room.set_value(m.use * m.x + m.y <= m.size)
    if is_transformed:
        pyo.TransformationFactory("fuzzyfrac.split").apply_to(m)
    result = ff.solve(m, prices=True, coefficients=None if is_transformed else ff.Split())
    assert result.prices == approx({"room": 1 / 40})


def test_a_scaled_model_has_the_prices_of_the_original():
    """(x + 2·y) / (x + y + 1) is 17 / 13 at y = 5 and x = 7. It falls with x."""
    m = workshop()
    m.a.deactivate(), m.b.deactivate()
    m.y.setub(5)
    m.room.set_value(m.x + m.y >= 12)
    m.o = pyo.Objective(expr=(m.x + 2 * m.y) / (m.x + m.y + 1), sense=MAX)
    expected = {"y.ub": 1 / 13, "room": -4 / 169}
    assert ff.solve(m, prices=True).prices == approx(expected)
    pyo.TransformationFactory("fuzzyfrac.charnes_cooper").apply_to(m)
    assert ff.solve(m, prices=True).prices == approx(expected)


def test_goals_that_are_all_met_have_no_prices():
    m = workshop()
    m.size = 40
    result = ff.solve(m, prices=True)
    assert result.prices == {} and "no prices" not in result.message


def test_parametric_says_why_it_has_none():
    result = ff.solve(workshop(), "parametric", prices=True)
    assert result.prices == {} and "last gain" in result.message


@pytest.mark.parametrize("trouble, words", [(NoDuals, "gives no duals"), (Stopped, "limit")])
def test_trouble_with_the_prices_leaves_the_plan(trouble, words, monkeypatch):
    def fail(*_):
        raise trouble()

    monkeypatch.setattr("pyomo_fuzzyfrac.api.pricing.rates_of", fail)
    result = ff.solve(workshop(), prices=True)
    assert (result.status, result.value, result.prices) == ("optimal", approx(0.4), {})
    assert words in result.message


@pytest.mark.parametrize("name", ["max_min", "additive", "goal_programming"])
def test_a_transformation_of_goals_says_that_soft_constraints_are_left_out(name):
    m = workshop()
    m.cap = ff.FuzzyConstraint(expr=m.y <= 1, tolerance=4)
    pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m)
    result = ff.solve(m, prices=True)
    assert "leave out the soft constraints" in result.message and set(result.prices) <= {"room"}


def test_a_suffix_stays_empty_with_integers_and_the_message_says_so():
    m = workshop()
    m.x.domain, m.dual = pyo.Integers, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert "prices=True" in ff.solve(m).message and len(m.dual) == 0


def test_a_shape_that_jumps_at_the_plan_has_no_prices():
    class Leap(ff.Membership):
        def __call__(self, progress):
            return progress / 2 + (progress >= 0.4) / 2

    m = workshop()
    m.a.membership = Leap()
    result = ff.solve(m, prices=True)
    assert result.prices == {} and "jumps" in result.message
