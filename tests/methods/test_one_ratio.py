import pyomo.environ as pyo
import pyomo.gdp as gdp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support import datasets, enumeration
from tests.support.models import (
    MAX,
    MIN,
    first_ratio,
    plane,
    point,
    ratio_model,
    solve_plainly,
    transformed,
)

METHODS = [None, ff.CharnesCooper(), ff.Dinkelbach()]
BOX = {"x": (0, 3), "y": (0, 3)}


def whole_numbers():
    m = pyo.ConcreteModel()
    m.v = pyo.Var("abc", domain=pyo.NonNegativeIntegers)
    a, b, c = m.v.values()
    m.row = pyo.Constraint(expr=(9, 4 * a + 3 * b + 2 * c, 11))
    m.z = pyo.Objective(expr=(5 * a + 7 * b + 4 * c) / (2 * a + 3 * b + 3 * c), sense=MAX)
    return m


def binaries():
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(4), domain=pyo.Binary)

    def total(*coefficients):
        return sum(c * v for c, v in zip(coefficients, m.v.values()))

    m.room = pyo.Constraint(expr=total(5, 4, 3, 2) <= 8)
    m.some = pyo.Constraint(expr=total(1, 1, 1, 1) >= 1)
    m.z = pyo.Objective(expr=total(9, 7, 4, 3) / (total(4, 2, 3, 1) + 2), sense=MAX)
    return m


def blend():
    m = plane(lambda x, y: [x / (x + y) >= 0.5, y / (x + y) <= 0.4, x + y == 100])
    m.z = pyo.Objective(expr=m.x)
    return m


#: The model, its optimum, and the point if that is unique.
OPTIMA = [
    (first_ratio, 5 / 11, (2, 0)),
    (
        lambda: ratio_model(lambda x, y: (3 * x + y) / (x + y + 1), x=(0, 2), y=(1, 4)),
        7 / 4,
        (2, 1),
    ),
    (lambda: ratio_model(lambda x, y: (x + 1) / (10 - x - y), **BOX), 1, (3, 3)),
    (lambda: ratio_model(lambda x, y: (x + 2 * y + 1) / (-x - y - 2), **BOX), -1 / 2, (0, 0)),
    (
        lambda: ratio_model(lambda x, y: (2 * x + 3 * y) / (x + y), lambda x, y: [x + y <= 10]),
        3,
        None,
    ),
    (whole_numbers, 17 / 7, (2, 1, 0)),
    (binaries, 2, (0, 1, 0, 1)),
    (blend, 60, (60, 40)),
]
ATTAINED_AT_T_ZERO = (
    lambda: ratio_model(lambda x, y: (2 * x + y + 2) / (x + y + 1), y=(0, 3)),
    2,
    None,
)


def values(m):
    return [v.value for v in m.component_data_objects(pyo.Var, descend_into=False)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("build", "optimum", "at"), [*OPTIMA, ATTAINED_AT_T_ZERO])
def test_optima(build, optimum, at, method, solver):
    m = build()
    result = ff.solve(m, method, solver=solver)
    assert (result.status, result.efficient) == ("optimal", True)
    assert result.value == result.bound == approx(optimum) == pyo.value(m.z)
    assert at is None or values(m) == approx(at)


@pytest.mark.parametrize(("build", "optimum", "at"), OPTIMA)
def test_optima_through_the_transformation(build, optimum, at, solver):
    m = build()
    lp = transformed(m, "charnes_cooper")
    if build.__name__ == "<lambda>" and at is None:  # The LP has an optimum with t = 0 as well.
        assert ff.solve(lp, solver=solver).value == approx(optimum)
        ff.recover(lp, into=m)
    else:
        assert solve_plainly(lp, solver, into=m) == approx(optimum)
    assert pyo.value(m.z) == approx(optimum)
    assert at is None or values(m) == approx(at, abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("ratio", "options", "status", "bound"),
    [
        (lambda x, y: x / (x + 1), {}, "not_attained", 1),
        (lambda x, y: x / (x + 1), {"domain": pyo.Integers}, "not_attained", 1),
        (lambda x, y: 1 / (x + 1), {"sense": MIN}, "not_attained", 0),
        (lambda x, y: x / (x + 1), {"x": (0, 1e20)}, "not_attained", 1),
        (lambda x, y: (x + 1) / y, BOX, "unbounded", float("inf")),
        (lambda x, y: -x / (y + 1), {"sense": MIN}, "unbounded", -float("inf")),
        (lambda x, y: x + y, {"domain": pyo.Integers}, "unbounded", float("inf")),
        *(
            (
                lambda x, y: (x + y) / (x + y + 1),
                {"rows": lambda x, y: [x - y >= 1, y - x >= 1], "domain": domain},
                "infeasible",
                None,
            )
            for domain in (pyo.Reals, pyo.Integers)
        ),
    ],
)
def test_endings_without_a_plan(ratio, options, status, bound, method, solver):
    m = ratio_model(ratio, **options)
    result = ff.solve(m, method, solver=solver)
    assert (result.status, result.value, point(m)) == (status, None, (None, None))
    assert result.bound == (None if bound is None else approx(bound))
    assert result.message


@pytest.mark.parametrize("method", METHODS)
def test_a_denominator_with_both_signs_gives_its_range(method, solver):
    with pytest.raises(ff.DenominatorError, match=r"'z'.* -1 to 2 "):
        ff.solve(ratio_model(lambda x, y: 1 / (x - 1), x=(0, 3)), method, solver=solver)


def test_a_denominator_that_is_always_zero():
    with pytest.raises(ff.DenominatorError, match="'z'"):
        ff.solve(ratio_model(lambda x, y: 1 / (x - y), lambda x, y: [x == y]))


def test_a_ratio_row_never_holds_by_zero_over_zero(solver):
    m = plane(lambda x, y: [x / (x + y) >= 0.5], **BOX)
    m.z = pyo.Objective(expr=m.x + m.y)
    assert ff.solve(m, solver=solver).status == "not_attained"
    m.x.domain = pyo.Integers
    assert (ff.solve(m, solver=solver).value, point(m)) == (1, (1, 0))


def test_one_ratio_row_can_settle_the_sign_in_another():
    m = plane(lambda x, y: [1 / (x - y) <= 1, x / (y + 1) >= 2], **BOX)
    m.z = pyo.Objective(expr=m.y, sense=MAX)
    assert ff.solve(m).value == approx(0.5)


@pytest.mark.parametrize(
    ("spelling", "optimum"),
    [
        (lambda a, b: 2 * (a / b), 10 / 11),
        (lambda a, b: -(-a / b), 5 / 11),
        (lambda a, b: a / b + 1, 16 / 11),
        (lambda a, b: 1 - (b - a) / b, 5 / 11),
        (lambda a, b: a * b**-1, 5 / 11),
        (lambda a, b: (1 / b) * a / 5, 1 / 11),
        (lambda a, b: 1 / (b / a), 5 / 11),
        (lambda a, b: a / b + a / (2 * b), 15 / 22),
        (lambda a, b: (a / 2) / (b / 2), 5 / 11),
    ],
)
def test_spellings_of_a_ratio(spelling, optimum):
    m = first_ratio()
    m.z.deactivate()
    m.top = pyo.Expression(expr=2 * m.x + m.y + 1)
    m.spelled = pyo.Expression(expr=spelling(m.top, 3 * m.x + 4 * m.y + 5))
    m.stock = pyo.Objective(expr=m.spelled, sense=MAX)
    assert ff.solve(m).value == approx(optimum)
    assert solve_plainly(transformed(m, "charnes_cooper"), "highs") == approx(optimum)


def test_fixed_variables_are_constants(solver):
    m = ratio_model(lambda x, y: (y * x + y) / (x + y**2), x=(0, 4))
    m.y.fix(2)
    assert ff.solve(m, solver=solver).value == approx(10 / 8)
    assert solve_plainly(transformed(m, "charnes_cooper"), solver) == approx(10 / 8)


@pytest.mark.parametrize("top", [1e-6, 1e6])
@pytest.mark.parametrize("bottom", [1e-6, 1, 1e6])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_units_do_not_matter(top, bottom, unit, solver):
    m = ratio_model(
        lambda x, y: top * ((2 * x + y) / unit + 1) / (bottom * ((3 * x + 4 * y) / unit + 5)),
        lambda x, y: [x + y <= 6 * unit, x - y <= 2 * unit],
    )
    solve_plainly(transformed(m, "charnes_cooper"), solver, into=m)
    assert point(m) == approx((2 * unit, 0), abs=1e-7 * unit)
    lp = transformed(m, "charnes_cooper")
    assert ff.solve(lp, solver=solver).value * bottom / top == approx(5 / 11)
    for method in METHODS[1:]:
        m.x.value = None
        ff.solve(m, method, solver=solver)
        assert point(m) == approx((2 * unit, 0), abs=1e-7 * unit)


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e19, 1e20, 1e30])
def test_a_huge_bound_does_no_harm(huge, solver):
    m = first_ratio()
    m.x.setub(huge)
    m.row.add(m.y <= huge)
    assert ff.solve(m, ff.CharnesCooper(), solver=solver).value == approx(5 / 11)
    assert solve_plainly(transformed(m, "charnes_cooper"), solver) == approx(5 / 11)


def test_extreme_rows_are_scaled_or_refused(solver):
    m = first_ratio()
    m.row.add(1e16 * m.x <= 1.5e16)
    m.row.add(1e-12 * m.x + 1e-12 * m.y <= 1e-12)
    assert ff.solve(m, solver=solver).value == approx(3 / 8)
    m.rounded = pyo.Constraint(expr=1e-30 * m.x + 1e10 * m.y <= 1e10)
    assert ff.solve(m, solver=solver).value == approx(3 / 8)
    m.wild = pyo.Constraint(expr=1e-10 * m.x + 1e10 * m.y <= 1e10)
    with pytest.raises(ff.ModelError, match="'wild'"):
        ff.solve(m, solver=solver)


def test_a_big_m_cannot_leak_through_the_integer_tolerance(solver):
    m = ratio_model(
        lambda x, y: (10 * x + 1) / (x + 50 * y + 1), lambda x, y: [x <= 1e8 * y], x=(0, 5)
    )
    m.y.domain = pyo.Binary
    assert (ff.solve(m, solver=solver).value, point(m)) == (approx(1), (0, 0))


def test_a_variable_fixed_outside_its_bounds_is_infeasible():
    m = first_ratio()
    m.x.value = 0
    m.y.fix(-1, skip_validation=True)
    assert (ff.solve(m).status, ff.check(m).violations) == ("infeasible", {"y": 1})


def test_a_model_from_gdp_bigm(solver):
    m = ratio_model(lambda x, y: (x + 1) / (y + 1), x=(0, 8), y=(0, 8))
    m.either = gdp.Disjunction(expr=[[m.x <= 2], [m.y >= 1]])
    with pytest.raises(ff.ModelError, match="bigm"):
        ff.solve(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert solve_plainly(transformed(m, "charnes_cooper"), solver, into=m) == approx(4.5)
    assert ff.solve(m, solver=solver).value == approx(4.5)


@pytest.mark.parametrize(("level", "optimum"), [(1, 5 / 2), (2, 6 / 3)])
def test_special_ordered_sets(level, optimum, solver):
    m = pyo.ConcreteModel()
    m.v = pyo.Var([1, 2, 3], bounds=(0, 1))
    m.sos = pyo.SOSConstraint(var=m.v, sos=level)
    m.some = pyo.Constraint(expr=sum(m.v.values()) >= level)
    m.z = pyo.Objective(
        expr=(5 * m.v[1] + m.v[2] + 4 * m.v[3]) / (1 + sum(m.v.values())), sense=MAX
    )
    assert ff.solve(m, solver=solver).value == approx(optimum)
    m.v.set_values({1: 1, 2: 0, 3: 1})
    assert list(ff.check(m).violations) == ["sos"]
    with pytest.raises(ff.ModelError, match="'sos'"):
        transformed(m, "charnes_cooper")


def with_duals(sense, shift=None):
    m = plane(x=(0, 10), y=(0, 10))
    m.w = pyo.Var(bounds=(0, 10))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    moved = {name: 1e-5 * (name == shift) for name in ("total", "band", "share", "slack")}
    m.total = pyo.Constraint(expr=m.x + m.y + 2 * m.w == 9 + moved["total"])
    m.band = pyo.Constraint(expr=(1 + moved["band"], m.w, 3 + moved["band"]))
    m.share = pyo.Constraint(expr=(0.2 + moved["share"], m.x / (m.x + m.y), 0.7 + moved["share"]))
    m.slack = pyo.Constraint(expr=m.x <= 50 + moved["slack"])
    m.z = pyo.Objective(expr=(400 * m.x + m.y + 5 * m.w) / (m.x + 2 * m.y + m.w + 3), sense=sense)
    return m


@pytest.mark.parametrize("sense", [MAX, MIN])
@pytest.mark.parametrize("route", ["charnes_cooper", "dinkelbach", "transformation"])
def test_duals_match_finite_differences(sense, route, solver):
    m = with_duals(sense)
    if route == "transformation":
        solve_plainly(transformed(m, "charnes_cooper"), solver, into=m)
    else:
        ff.solve(m, route, solver=solver)
    for row in m.component_objects(pyo.Constraint):
        if len(row):
            slope = (ff.solve(with_duals(sense, row.name)).value - pyo.value(m.z)) / 1e-5
            assert m.dual[row] == approx(slope, rel=1e-3, abs=1e-6)


def test_the_dual_and_reduced_cost_in_closed_form(solver):
    m = first_ratio()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    ff.solve(m, solver=solver)
    assert (m.dual[m.row[1]], m.dual[m.row[2]]) == approx((0, 7 / 121))
    assert m.rc[m.y] == approx(-2 / 121)  # The slope of (5 + 3y) / (11 + 7y) at 0.
    m.x.domain = pyo.Integers
    assert (ff.solve(m, solver=solver).status, len(m.dual)) == ("optimal", 0)


@settings(max_examples=40)
@given(st.randoms(use_true_random=False), st.sampled_from(METHODS[1:]))
def test_random_ratios_match_enumeration(solver, rng, method):
    case = enumeration.random_case(rng)
    answer = enumeration.expected(case)
    assert enumeration.fault_in_solve(case, answer, method=method, solver=solver) is None


@pytest.mark.parametrize("name", datasets.NETLIB)
def test_netlib(name, solver, data):
    (known,) = (row for row in datasets.table("netlib/optima.csv") if row["name"] == name)
    m = datasets.netlib(name)
    for method in METHODS[1:]:
        result = ff.solve(m, method, solver=solver)
        assert result.status == known["ratio_status"]
        assert result.bound == approx(float(known["ratio_value"]), rel=1e-6, abs=1e-9)
    lp = transformed(m, "charnes_cooper")
    if known["ratio_status"] == "optimal":
        solve_plainly(lp, solver, into=m)
        assert pyo.value(m.ratio) == approx(float(known["ratio_value"]), rel=1e-6)
    else:
        with pytest.raises(ff.ModelError, match="t = 0"):
            solve_plainly(lp, solver)
    linear = ff.solve(datasets.netlib(name, constant_denominator=1), solver=solver)
    assert linear.value == approx(float(known["lp_optimum"]), rel=1e-6)


def test_the_70_schools(solver, data):
    schools = datasets.table("dea/charnes1981.csv")
    m = datasets.dea(schools, [f"x{k}" for k in range(1, 6)], ["y1", "y2", "y3"])
    m.z = pyo.Objective(expr=0, sense=MAX)
    for school, known in enumerate(datasets.table("dea/charnes1981_reference_scores.csv")):
        m.z.expr = m.score[school]
        score = 1 / float(known["ccr_output_factor"])
        assert ff.solve(m, solver=solver).value == approx(score, abs=1e-6)
        assert pyo.value(m.z) == approx(score, abs=1e-6)
