"""Expected intervals, chance constraints, and a treatment for each component."""

import math

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples import fuzzy_dea
from pyomo_fuzzyfrac import Chance, ExpectedInterval, Trapezoidal, Triangular
from tests.support import datasets
from tests.support.models import MAX, MIN, plane, point, solve_plainly, transformed


def two_rows():
    m = plane(
        lambda x, y: [
            Triangular(0, 2, 3.5) * x + Triangular(0, 1, 4) * y <= Triangular(2, 2, 3),
            Triangular(3, 5, 6) * x + Triangular(1.5, 2, 3) * y <= 12,
        ]
    )
    m.z = pyo.Objective(expr=Trapezoidal(1, 3, 4, 5) * m.x + Triangular(0, 1, 2) * m.y, sense=MAX)
    return m


@pytest.mark.parametrize(
    ("treatment", "x"),
    [
        *zip(map(ExpectedInterval, (0, 0.5, 0.8, 1)), (2.5, 1.2, 0.875, 8 / 11)),
        (Chance(0.8, "possibility"), 1.375),
        (Chance(0.4), 1.375),
        (Chance(0.8), 0.689655),
        (Chance(0.8, "necessity"), 0.625),
    ],
)
def test_reference_values(treatment, x, solver):
    m = two_rows()
    assert ff.solve(m, coefficients=treatment, solver=solver).value == approx(3.25 * x)
    assert point(m) == approx((x, 0))
    assert solve_plainly(transformed(m, "defuzzify", coefficients=treatment), solver) == approx(
        3.25 * x
    )


def balance(sense=MIN):
    m = plane(x=(0, 50))
    m.balance = pyo.Constraint(expr=Triangular(1, 2, 4) * m.x == Triangular(8, 10, 14))
    m.z = pyo.Objective(expr=m.x, sense=sense)
    return m


@pytest.mark.parametrize(
    ("alpha", "ends"), [(0, (3, 8)), (0.5, (26 / 7, 6)), (1, (14 / 3, 14 / 3))]
)
def test_a_fuzzy_equality(alpha, ends):
    values = [ff.solve(balance(s), coefficients=ExpectedInterval(alpha)).value for s in (MIN, MAX)]
    assert values == approx(ends)


@pytest.mark.parametrize("treatment", [ff.Split(), ff.Cut(0.5), Chance(0.9)])
def test_an_impossible_equality_is_named_with_the_way_out(treatment):
    message = ff.solve(balance(), coefficients=treatment).message
    assert "'balance'" in message and "ExpectedInterval" in message


def test_a_curved_number():
    """1 / (1, 2, 3) has the cuts 1 / (3 − α) to 1 / (1 + α), with means ln 1.5 and ln 2."""
    m = plane()
    m.p = ff.FuzzyParam(initialize=(1, 2, 3))
    m.room, m.z = pyo.Constraint(expr=m.x / m.p <= 1), pyo.Objective(expr=m.x, sense=MAX)
    values = [ff.solve(m, coefficients=ExpectedInterval(alpha)).value for alpha in (0, 1)]
    assert values == approx([1 / math.log(1.5), 1 / math.log(2)])


def test_a_ratio_constraint():
    m = plane(y=(10, 10))
    m.share = pyo.Constraint(expr=Triangular(1, 2, 4) * m.x / (Triangular(4, 6, 7) * m.y) <= 0.5)
    m.z = pyo.Objective(expr=m.x, sense=MAX)
    assert ff.solve(m, coefficients=ExpectedInterval(1)).value == approx(0.5 * 5 * 10 / 3)
    assert ff.solve(m, coefficients=Chance(1)).value == approx(0.5 * 4 * 10 / 4)


def test_a_treatment_for_each_component():
    m = two_rows()
    chosen = {m.row: Chance(1), "row[1]": ExpectedInterval(0.8), None: ff.Cut(0, "best")}
    assert ff.solve(m, coefficients=chosen).value == approx(5 * 0.875)
    lp = pyo.TransformationFactory("fuzzyfrac.defuzzify").create_using(m, coefficients=chosen)
    assert solve_plainly(lp, "highs") == approx(5 * 0.875)
    assert ff.solve(m, coefficients={"row": ExpectedInterval(1)}).value == approx(3.25 * 8 / 11)


@pytest.mark.parametrize(
    ("chosen", "named"), [({"rows": ff.Rank()}, "rows"), ({"x": ff.Rank()}, "x"), ({"z": 1}, "1")]
)
def test_a_bad_dict_is_refused(chosen, named):
    with pytest.raises(ff.ModelError, match=named):
        ff.solve(two_rows(), coefficients=chosen)


@pytest.mark.parametrize("name", ["leon2003", "guo_tanaka2001", "kao_liu2003"])
def test_fuzzy_dea_equals_the_published_scores(data, name):
    units = {}
    for row in datasets.table("fuzzy_dea/data.csv"):
        if row["dataset"] == name:
            cells = units.setdefault(row["unit"], {"input": [], "output": []})[row["kind"]]
            cells.append(tuple(float(row[vertex]) for vertex in ("lower", "mode", "upper")))
    inputs, outputs = (
        {unit: own[kind] for unit, own in units.items()} for kind in ("input", "output")
    )
    rows = [row for row in datasets.table("fuzzy_dea/scores.csv") if row["dataset"] == name]
    assert rows
    for row in rows:
        options = {
            "output_oriented": row["orientation"] == "oo",
            "variable_returns": row["returns"] == "vrs",
        }
        (found,) = fuzzy_dea.scores(
            inputs, outputs, row["unit"], [float(row["alpha"])], **options
        ).values()
        assert found == approx((float(row["lower"]), float(row["upper"])), abs=2e-6), row
