"""Expressions that nest far deeper than Python's recursion limit."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX


def savings(days, rate=lambda m: 1.0001, deposit=lambda m: 1):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(days), bounds=(0, 1))
    m.rate = pyo.Param(initialize=1.0001, mutable=True)
    m.growth = ff.FuzzyParam(initialize=(1, 1.0001, 1.0002))
    balance = 0
    for x in m.x.values():
        balance = balance * rate(m) + deposit(m) * x
    m.balance = pyo.Objective(expr=balance, sense=MAX)
    return m


def annuity(days, rate=1.0001):
    return (rate**days - 1) / (rate - 1)


def test_a_year_of_daily_compounding():
    assert ff.solve(savings(365, lambda m: 1.001)).value == approx(annuity(365, 1.001))


def test_a_hundred_thousand_levels():
    assert ff.solve(savings(100_000)).value == approx(annuity(100_000))


@pytest.mark.parametrize(
    "rate", [lambda m: m.rate, lambda m: m.growth, lambda m: ff.Triangular(1, 1.0001, 1.0002)]
)
def test_a_rate_that_stays_symbolic(rate):
    assert ff.solve(savings(5000, rate)).value == approx(annuity(5000), rel=1e-6)


def test_cuts_and_values_of_a_deep_fuzzy_expression():
    m = savings(5000, lambda m: m.growth, lambda m: ff.Interval(1, 2))
    result = ff.solve(m, coefficients=ff.Cut(0, "best"))
    assert result.value == approx(2 * annuity(5000, 1.0002))
    assert ff.fuzzy_value(m.balance).cut(0).vertices == approx((5000, result.value))


def test_a_deep_numerator():
    m = savings(5000)
    m.balance.expr /= 1 + m.x[0]
    assert ff.solve(m).value == approx(annuity(4999))


def test_a_part_that_is_used_twice_at_every_level():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 3))
    level = m.x + 1
    for _ in range(200):
        level = 0.25 * level + 0.75 * level
    m.level = pyo.Objective(expr=level, sense=MAX)
    assert ff.solve(m).value == approx(4)


def test_a_deep_nonlinear_term_is_named():
    m = savings(5000)
    m.balance.expr *= m.x[0]
    with pytest.raises(ff.ModelError, match="'balance' has the nonlinear term"):
        ff.solve(m)
