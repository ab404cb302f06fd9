import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, MIN, goal, plane, point, transform


@pytest.mark.parametrize("method", [ff.WeightedSum, ff.Lexicographic])
def test_tolerances_by_name(solver, method):
    m = plane(lambda x, y: [42 * x + 13 * y <= 100])
    m.first = goal(5 * m.x + 2 * m.y - 20)
    m.second = goal(-3 * m.x + 15 * m.y - 48, sense=MIN, priority=2)
    m.third = goal(1.5 * m.x + 21 * m.y - 3.8, priority=3)
    ff.solve(m, method(tolerance={"first": 0.1}, abs_tolerance={"second": 4}), solver=solver)
    assert point(m) == approx((0.238062, 6.923186), abs=1e-6)
    with pytest.raises(ff.ModelError, match="'frist'"):
        ff.solve(m, method(tolerance={"frist": 0.1}))


def test_a_blend_within_a_priority(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3, 4], bounds=(0, 1))
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 2)
    m.a, m.d = goal(m.x[1]), goal(m.x[2], priority=3)
    m.b, m.c = (goal(m.x[k] + m.x[k + 1], weight=0.5, priority=2) for k in (2, 3))
    result = ff.solve(m, ff.WeightedSum(tolerance={"a": 0.1}), solver=solver)
    assert [x.value for x in m.x.values()] == approx([0.9, 0.1, 1, 0]) and result.efficient


@pytest.mark.parametrize("tolerance", [100, math.inf])
@pytest.mark.parametrize(("price", "x", "value"), [(2, 10, 18), (5, 4, 12)])
def test_a_weight_is_a_price(solver, tolerance, price, x, value):
    m = plane(x=(0, 10))
    m.gain = pyo.Objective(expr=3 * m.x, sense=MAX)
    m.shift = ff.FuzzyConstraint(expr=m.x == 4, tolerance=tolerance, weight=price)
    result = ff.solve(m, "weighted_sum", solver=solver)
    assert (m.x.value, result.value, result.shortfalls["shift"]) == approx((x, value, x - 4))
    assert ff.check(m).efficient and str(result)


def test_only_a_price_can_have_no_limit():
    m = plane(x=(0, 10))
    m.shift = ff.FuzzyConstraint(expr=m.x <= 4, tolerance=math.inf)
    with pytest.raises(ff.ModelError, match=r"'shift' is infinite.*WeightedSum"):
        ff.solve(m)


def order_size(bounds=(1, 400), domain=pyo.Reals):
    m = plane(x=bounds, domain=domain)
    m.cost = pyo.Objective(expr=1000 / m.x + 0.1 * m.x)
    return m


@pytest.mark.parametrize("options", [{}, {"bounds": (0, None)}, {"domain": pyo.Integers}])
def test_the_order_size(solver, options):
    m = order_size(**options)
    result = ff.solve(m, solver=solver)
    assert (result.status, result.objectives) == ("optimal", approx({"cost": 20}, rel=1e-4))
    assert 20 * (1 - 1.01e-4) <= result.bound <= 20 + 1e-7 and m.x.value == approx(100, rel=0.02)


@pytest.mark.parametrize("sense", [MIN, MAX])
def test_a_sum_of_two_ratios(sense):
    m = plane(lambda x, y: [x + y <= 4, x + 2 * y >= 1])
    m.z = pyo.Objective(expr=3 / (1 + m.x) + 4 / (2 + m.y), sense=sense)
    x, y = np.meshgrid(*[np.linspace(0, 4, 801)] * 2)
    values = (3 / (1 + x) + 4 / (2 + y))[(x + y <= 4 + 1e-9) & (x + 2 * y >= 1)]
    assert ff.solve(m).value == approx(values.max() if sense == MAX else values.min(), rel=1e-4)


def test_a_sum_of_ratios_is_held_for_a_later_priority():
    m = order_size()
    m.size = goal(m.x, priority=2)
    ff.solve(m, ff.WeightedSum(abs_tolerance=5))
    assert m.x.value == approx(200, rel=1e-3)


def test_a_sum_that_is_unbounded_or_only_approached():
    m = plane(x=(1, None))
    m.z = pyo.Objective(expr=1 / m.x + m.x, sense=MAX)
    assert ff.solve(m).status == "unbounded"
    m.z.expr = -1 / m.x - 2 / (m.x + 1)
    assert ff.solve(m).status == "not_attained"


@pytest.mark.parametrize(
    "call",
    [lambda m: ff.solve(m, "max_min"), ff.payoff_table, lambda m: transform(m, "charnes_cooper")],
)
def test_other_routes_refuse_a_sum_with_advice_that_works(call):
    m = order_size()
    with pytest.raises(ff.ModelError, match=r"'cost' is a sum.*WeightedSum"):
        call(m)


@pytest.mark.parametrize(
    ("relation", "rewrite"),
    [
        (lambda x, y: x / (x + 1) <= y, r"FractionalObjective\(expr=ratio\)"),
        (lambda x, y: abs(x - y) <= 1, r"t >= x - y and t >= -\(x - y\)"),
        (lambda x, y: MaxExpression([x, 2 * y]) <= 1, r"t >= x and t >= 2\*y"),
        (lambda x, y: MinExpression([x, y]) >= 1, "t <= x and t <= y"),
    ],
)
def test_the_message_shows_the_rewrite(relation, rewrite):
    m = plane(lambda x, y: [relation(x, y)])
    m.z = pyo.Objective(expr=m.x)
    with pytest.raises(ff.ModelError, match=rewrite):
        ff.solve(m)


def test_an_infinite_tolerance_has_a_shortfall_and_no_degree():
    m = plane(x=(0, 10))
    m.z = goal(3 * m.x)
    m.cap = ff.FuzzyConstraint(expr=m.x <= 4, tolerance=math.inf, weight=2)
    result = ff.solve(m, "weighted_sum")
    assert (result.memberships, result.shortfalls) == ({}, {"cap": 6})
