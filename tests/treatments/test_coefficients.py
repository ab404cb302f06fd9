import math
from itertools import product

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support import enumeration
from tests.support.models import (
    MAX,
    MIN,
    plane,
    ratio_model,
    solve_plainly,
    transform,
    transformed,
    workshop,
)

A, B = ff.Triangular(1, 2, 4), ff.Triangular(8, 12, 20)


def extreme_x(relation, sense, treatment):
    """The optimum by ff.solve, which the transformation must agree with."""
    m = plane(lambda x, y: [relation(x)], x=(0, 100))
    m.z = pyo.Objective(expr=m.x, sense=sense)
    name = {ff.Cut: "alpha_cut", ff.Split: "split", ff.Rank: "rank"}[type(treatment)]
    value = ff.solve(m, coefficients=treatment).value
    assert ff.solve(transformed(m, name, **vars(treatment))).value == approx(value)
    return value


@pytest.mark.parametrize(
    ("relation", "region", "lowest", "highest"),
    [
        (lambda x: A * x <= B, "possible", 0, 20),
        (lambda x: A * x <= B, "certain", 0, 2),
        (lambda x: B - A * x >= 0, "certain", 0, 2),
        (lambda x: A * x >= B, "possible", 2, 100),
        (lambda x: A * x >= B, "certain", 20, 100),
        (lambda x: A * x == B, "possible", 2, 20),
        (lambda x: A * x == B, "certain", None, None),
        (lambda x: pyo.inequality(A, A * x, B), "possible", 1 / 4, 20),
        (lambda x: pyo.inequality(A / 4, A * x, B), "certain", 1, 2),
        (lambda x: ff.Interval(2, 3) * x <= B, "contained", 4, 20 / 3),
        (lambda x: ff.Interval(2, 3) * x - B >= 0, "contained", 4, 20 / 3),
        (lambda x: ff.Interval(2, 3) * x == B, "contained", 4, 20 / 3),
        (lambda x: A * x <= 12, "contained", 0, 12),
        (lambda x: A * x / (x + B) <= 0.5, "certain", 0, 8 / 7),
        (lambda x: (A * x - 8) / (x + B) <= -0.1, "certain", 0, 6 / 4.1),
    ],
)
def test_regions(relation, region, lowest, highest):
    found = [extreme_x(relation, sense, ff.Cut(region=region)) for sense in (MIN, MAX)]
    assert found == approx([lowest, highest])


def test_a_cut_between_the_ends_and_a_split_row():
    assert extreme_x(lambda x: A * x <= B, MAX, ff.Cut(0.5)) == approx(10 / 3)
    assert extreme_x(lambda x: A * x <= B, MAX, ff.Split()) == approx(5)
    assert extreme_x(lambda x: A * x <= B, MAX, ff.Rank()) == approx(13 / 2.25)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (ff.Interval(1, 2), 0, [1, 2]),
        (A, 0, [1, 2, 4]),
        (ff.Trapezoidal(1, 2, 3, 5), 0, [1, 2, 3, 5]),
        (A, ff.Interval(10, 20), [11, 12, 22, 24]),
        (-A, ff.Triangular(7, 7, 7), [3, 5, 6]),
    ],
)
def test_split_writes_one_objective_per_vertex(first, second, expected):
    m = plane(x=(1, 1), y=(1, 1))
    m.z = pyo.Objective(expr=first * m.x + second * m.y)
    assert list(ff.solve(transformed(m, "split")).objectives.values()) == approx(expected)


def test_split_takes_the_same_vertex_under_a_negative_numerator():
    m = ratio_model(lambda x, y: -A * x / B, x=(1, 1))
    m.z.expr = -A * m.x / (B * m.x)
    result = ff.solve(m, coefficients=ff.Split())
    assert list(result.objectives.values()) == approx([-4 / 8, -2 / 12, -1 / 20])


@pytest.mark.parametrize(("case", "optimum"), [("best", -1 / 20), ("worst", -4 / 8)])
def test_a_negative_fuzzy_denominator(case, optimum):
    m = ratio_model(lambda x, y: A * x / (-B * x), x=(1, 2))
    assert ff.solve(m, coefficients=ff.Cut(case=case)).value == approx(optimum)


def test_a_fuzzy_bound_is_replaced_and_restored(solver):
    m = plane(x=(-A, B))
    m.z = pyo.Objective(expr=m.x, sense=MAX)
    assert ff.optimal_range(m, [0.5], solver=solver)[0.5].vertices == approx((10, 16))
    token = transform(m, "rank")
    assert solve_plainly(m, solver) == approx(13)
    transform(m, "rank", reverse=token)
    assert ff.solve(m, coefficients=ff.Split(), solver=solver).value == approx(8)


def test_a_param_may_change_sign_after_the_cut(solver):
    m = plane(x=(1, 1))
    m.c = ff.FuzzyParam(initialize=A)
    m.k = pyo.Param(initialize=2, mutable=True)
    m.z = pyo.Objective(expr=(m.k * m.c - 1) * m.x, sense=MAX)
    lp = transformed(m, "alpha_cut")
    assert solve_plainly(lp, solver) == approx(1)
    lp.k = -2
    assert solve_plainly(lp, solver) == approx(-9)


def test_the_end_follows_the_sign_of_the_variable():
    m = plane(x=(-3, -1))
    m.z = pyo.Objective(expr=A * m.x, sense=MAX)
    assert ff.optimal_range(m, [0])[0].vertices == approx((-4, -1))
    m.x.setub(1)
    assert ff.solve(m).value == approx(2.25)
    assert ff.solve(m, coefficients=ff.Cut()).value == approx(1)
    with pytest.raises(ff.ModelError, match=r"'z', 'x'"):
        ff.solve(m, coefficients=ff.Split())


def test_a_denominator_whose_cut_takes_both_signs():
    m = ratio_model(lambda x, y: x / (x + ff.Triangular(-2, 1, 2)), x=(1, 3))
    assert ff.solve(m, coefficients=ff.Cut(0.9)).value == approx(3 / 4.1)
    with pytest.raises(ff.DenominatorError, match="'z'"):
        ff.solve(m, coefficients=ff.Cut(0))


def test_a_soft_constraint_with_fuzzy_coefficients():
    m = plane(x=(5, 5))
    m.soft = ff.FuzzyConstraint(expr=A * m.x == B, tolerance=(30, 24))
    # At worst 4x − 8 = 12 above, and 20 − x = 15 below.
    for model, options in ((m, {"coefficients": ff.Cut()}), (transformed(m, "alpha_cut"), {})):
        assert ff.solve(model, **options).memberships == approx({"soft": 0.5})


@pytest.mark.parametrize(("method", "value"), [("max_min", 0.5), ("additive", 0.625)])
def test_goals_stay_exact_where_a_numerator_changes_sign(method, value, solver):
    m = plane(x=(0, 4))
    # At worst (x − 2)/1 below x = 2 and (x − 2)/4 above it.
    ratio = (m.x - 2) / (ff.Interval(1, 4) + m.y)
    m.y.setub(0)
    m.gain = ff.FuzzyObjective(expr=ratio, sense=MAX, target=2, limit=-2)
    m.use = ff.FuzzyObjective(
        expr=m.x, target=0, limit=4, weight=1 if method == "max_min" else 5 / 3
    )
    assert ff.solve(m, method, coefficients=ff.Cut(), solver=solver).value == approx(value)


def test_an_infeasible_worst_case_leaves_the_other_levels(solver):
    m = plane(lambda x, y: [x >= B], x=(0, 15))
    m.z = pyo.Objective(expr=m.x)
    found = ff.optimal_range(m, [0, 0.75], solver=solver)
    assert (found[0].vertices, found[0.75].vertices) == ((approx(8), math.inf), approx((11, 14)))
    assert found.statuses[0] == ("infeasible", "optimal")
    assert "alpha = 0 the worst case is infeasible" in found.message


def test_a_result_names_the_treatment_and_shows_the_spread():
    m = workshop()
    result = ff.solve(m)
    assert result.coefficients == ff.Rank()
    assert result.spreads["roi"].vertices == approx((6 / 7, 9 / 7, 12 / 7))
    lp = transformed(m, "rank", "charnes_cooper")
    solve_plainly(lp, "highs")
    for objective in (lp.roi, lp.fuzzyfrac_charnes_cooper.objective["roi"]):
        assert ff.fuzzy_value(objective).vertices == approx((6 / 7, 9 / 7, 12 / 7))
    assert ff.fuzzy_value(m.x["B"] - m.profit["A"]).vertices == approx((-4, -2, 0))
    with pytest.raises(ff.ModelError, match="no value"):
        ff.fuzzy_value(workshop().roi)


def intervals(lowest, highest, count):
    pair = st.tuples(st.integers(lowest, highest), st.integers(0, 2)).map(lambda p: (p[0], sum(p)))
    return st.lists(pair, min_size=count, max_size=count)


@settings(max_examples=12)
@given(
    intervals(-5, 4, 3), intervals(1, 3, 3), intervals(1, 3, 2), intervals(3, 9, 1), st.booleans()
)
def test_the_range_matches_brute_force_over_corners(solver, top, bottom, row, side, maximize):
    def form(pairs, x, y):
        return sum(ff.Interval(*pair) * v for pair, v in zip(pairs, (x, y, 1)))

    m = ratio_model(
        lambda x, y: form(top, x, y) / form(bottom, x, y),
        lambda x, y: [form(row, x, y) <= ff.Interval(*side[0])],
        sense=MAX if maximize else MIN,
    )
    optima = []
    for *coefficients, bound in set(product(*row, *side)):
        halfspaces = enumeration.halfspaces_of([(0, None)] * 2, [(coefficients, "<=", bound)])
        points = [(*map(float, vertex), 1) for vertex in enumeration.vertices(halfspaces, 2)]
        for n, d in product(set(product(*top)), set(product(*bottom))):
            values = [enumeration.dot(n, p) / enumeration.dot(d, p) for p in points]
            optima.append(max(values) if maximize else min(values))
    assert ff.optimal_range(m, [0], solver=solver)[0].vertices == approx((min(optima), max(optima)))
