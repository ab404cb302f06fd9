"""One quantity has one value. Expected values come from the corners of the box."""

import math
import random
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, MIN, goal, plane, point, solve_plainly, transformed

CASES = ("worst", "best")


def overtime():
    m = plane(x=(0, 100))
    m.most = pyo.Objective(expr=m.x, sense=MAX)
    m.overtime = pyo.Constraint(expr=ff.Triangular(1, 2, 3) * (m.x - 50) <= 30)
    return m


@pytest.mark.parametrize(("case", "most"), [("worst", 60), ("best", 80)])
def test_a_number_before_a_bracket(solver, case, most):
    m, cut = overtime(), ff.Cut(0, case)
    result = ff.solve(m, coefficients=cut, solver=solver)
    assert (result.value, result.exact) == (approx(most), True)
    lp = transformed(m, "defuzzify", coefficients=cut)
    assert solve_plainly(lp, solver, into=m) == approx(most)
    for model in (m, lp):
        model.x.value = most + 1
        assert list(ff.check(model, coefficients=cut).violations) == ["overtime"]


def test_a_literal_is_one_quantity_for_each_place():
    m, price = plane(x=(1, 1)), ff.Interval(1, 3)
    m.p = ff.FuzzyParam(initialize=price)
    m.x.value = 1
    assert ff.fuzzy_value(price * m.x - price * m.x).vertices == (-2, 2)
    assert ff.fuzzy_value(m.p * m.x - m.p).vertices == (0, 0)


def test_a_price_for_selling_and_buying():
    m = plane(lambda x, y: [x - y <= 10], (0, 100), (0, 90))
    m.gain = pyo.Objective(expr=ff.Triangular(8, 10, 12) * (m.x - m.y) - 0.5 * m.y, sense=MAX)
    assert ff.optimal_range(m, [0])[0].vertices == approx((80, 120))


def harvest():
    m = plane(x=(1, 100), y=(1, 100))
    m.crop = ff.FuzzyParam([0, 1], initialize={0: (0.2, 0.3, 0.4), 1: (0.8, 0.9, 1.0)})
    return m, m.crop[0] * m.x / (m.crop[0] * m.x + m.crop[1] * m.y)


def test_a_share_that_must_be_certain():
    m, share = harvest()
    m.y.setlb(10)
    m.enough, m.land = pyo.Constraint(expr=share >= 0.6), pyo.Objective(expr=m.x + m.y)
    assert ff.solve(m, coefficients=ff.Cut()).value == approx(85)


def test_a_share_stays_under_one(caplog):
    m, share = harvest()
    m.share = pyo.Objective(expr=share, sense=MAX)
    found, ends = ff.optimal_range(m, [0]), approx((20 / 21, 40 / 40.8))
    assert (found[0].vertices, found.exact) == (ends, True)
    assert ff.solve(m).spreads["share"].cut(0).vertices == ends
    assert tuple(ff.solve(transformed(m, "alpha_cut", case=case)).value for case in CASES) == ends
    assert not caplog.text


@pytest.mark.parametrize(("case", "least"), [("worst", 0), ("best", -10)])
def test_a_variable_of_either_sign(case, least):
    m = plane(x=(-5, 5))
    m.cost = pyo.Objective(expr=ff.Triangular(-1, 1, 2) * m.x)
    assert ff.solve(m, coefficients=ff.Cut(0, case)).value == approx(least, abs=1e-9)


def test_only_the_best_case_needs_bounds():
    m = plane(lambda x, y: [x >= -5], x=(None, None))
    m.cost = pyo.Objective(expr=ff.Interval(1, 2) * m.x)
    assert ff.solve(m, coefficients=ff.Cut()).value == approx(-5)
    with pytest.raises(ff.ModelError, match="bounds on 'x'"):
        ff.solve(m, coefficients=ff.Cut(case="best"))
    m.row.add(m.x <= 7)
    assert ff.solve(m, coefficients=ff.Cut(case="best")).value == approx(-10)


def random_model(seed, is_ratio, domain):
    """A goal and a row, each with two quantities of its own, as functions of plan and corner."""
    rng = random.Random(seed)
    m = plane(x=(-2, 3), y=(0, 4), domain=domain)
    cuts = [sorted(rng.sample([-2, -1, 0.5, 1, 2, 3], 2)) for _ in range(4)]
    m.p = ff.FuzzyParam(range(4), initialize=[tuple(cut) for cut in cuts])

    def function(first):
        top, bottom = (
            [[rng.choice([0, 0, 1, 2, -1, -2]) for _ in range(3)] for _ in range(3)] for _ in "nd"
        )
        top[0][0] = top[0][0] or 1

        def value(x, y, p):
            def part(rows):
                factors = (1, p[first], p[first + 1])
                return sum(f * (a * x + b * y + c) for f, (a, b, c) in zip(factors, rows))

            return part(top) / (130 + part(bottom)) * 130 if is_ratio else part(top)

        return value

    return m, function(0), function(2), list(product(*cuts))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("is_ratio", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_cuts_equal_the_corners_of_the_box(seed, is_ratio, case):
    is_whole = seed % 2 == 0
    m, gain, load, corners = random_model(seed, is_ratio, pyo.Integers if is_whole else pyo.Reals)
    m.gain = pyo.Objective(expr=gain(m.x, m.y, m.p), sense=MAX)
    m.room = pyo.Constraint(expr=load(m.x, m.y, m.p) <= 4.25)
    bad, good = (np.max, np.min) if case == "worst" else (np.min, np.max)

    def judged(x, y):
        return good([gain(x, y, p) for p in corners], axis=0), bad(
            [load(x, y, p) for p in corners], axis=0
        )

    steps = 1 if is_whole else 40
    gains, loads = judged(
        *np.meshgrid(np.linspace(-2, 3, 5 * steps + 1), np.linspace(0, 4, 4 * steps + 1))
    )
    result = ff.solve(m, coefficients=ff.Cut(0, case))
    if result.status == "infeasible":
        assert (loads > 4.25).all()
        return
    own_gain, own_load = judged(*point(m))
    assert result.exact and own_load <= 4.25 + 1e-6 and result.value == approx(own_gain, abs=1e-6)
    assert result.value >= gains[loads <= 4.25].max(initial=-math.inf) - 1e-6
    values = [gain(*point(m), p) for p in corners]
    assert ff.fuzzy_value(m.gain).cut(0).vertices == approx((min(values), max(values)))
    audit = ff.check(m, coefficients=ff.Cut(0, case))
    assert (audit.efficient, audit.objectives["gain"]) == (True, approx(own_gain, abs=1e-6))


@pytest.mark.parametrize("method", ["max_min", "additive"])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(3))
def test_goals_with_shared_quantities(method, case, seed):
    m, gain, load, corners = random_model(seed, True, pyo.Reals)
    m.gain = goal(gain(m.x, m.y, m.p), 30, -40)
    m.room = ff.FuzzyConstraint(expr=load(m.x, m.y, m.p) <= -20, tolerance=50)
    pick = np.min if case == "worst" else np.max

    def degree(x, y):
        both = [
            [(gain(x, y, p) + 40) / 70 for p in corners],
            [(30 - load(x, y, p)) / 50 for p in corners],
        ]
        both = pick(both, axis=1).clip(max=1)
        return np.where(
            both.min(axis=0) < -1e-7, -1, (np.min if method == "max_min" else np.mean)(both, axis=0)
        )

    result = ff.solve(m, method, coefficients=ff.Cut(0, case))
    assert result.value == approx(degree(*point(m)), abs=1e-6)
    assert (
        result.bound
        >= degree(*np.meshgrid(np.linspace(-2, 3, 101), np.linspace(0, 4, 81))).max() - 1e-6
    )


def test_the_range_with_an_uncertain_equation():
    m = plane(lambda x, y: [ff.Interval(0.5, 0.8) * x == y], (0, 20), (4, 9))
    m.cost = pyo.Objective(expr=2 * m.x, sense=MIN)
    found = ff.optimal_range(m, [0])
    assert (found[0].vertices, found.exact) == (approx((10, 16)), True)


def test_the_worst_optimum_of_two_uncertain_equations():
    cuts = [(1, 2), (0.5, 1), (8, 10), (2, 3), (3, 4)]
    a, b, c, d, e = (ff.Interval(*cut) for cut in cuts)
    m = plane()
    m.z = pyo.Var(bounds=(0, None))
    m.first, m.second = (
        pyo.Constraint(expr=a * m.x + b * m.y == c),
        pyo.Constraint(expr=d * m.y - m.z == e),
    )
    m.cost = pyo.Objective(expr=3 * m.x + m.y + 2 * m.z)
    optima = [
        linprog([3, 1, 2], A_eq=[[a, b, 0], [0, d, -1]], b_eq=[c, e]).fun
        for a, b, c, d, e in product(*cuts)
    ]
    assert ff.optimal_range(m, [0])[0].vertices == approx((min(optima), max(optima)))


@pytest.mark.parametrize("in_one_row", [False, True])
def test_an_enclosure_names_its_number(in_one_row, caplog):
    m = plane()
    m.crop, m.price = ff.FuzzyParam(initialize=(2, 4)), ff.FuzzyParam(initialize=(1, 2))
    m.cap = pyo.Constraint(expr=m.crop * m.x - (m.crop * m.price if in_one_row else 0) <= 1)
    m.score = pyo.Objective(expr=m.x if in_one_row else m.crop * m.x, sense=MAX)
    for found in (ff.optimal_range(m, [0]), ff.solve(m, coefficients=ff.Cut(0, "best"))):
        assert not found.exact and "'crop'" in found.message
    assert not ff.solve(transformed(m, "alpha_cut")).exact and "'crop'" in caplog.text
    assert ff.solve(m).exact
