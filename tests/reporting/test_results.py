import json
import pickle

import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import (
    MAX,
    goal,
    plane,
    power,
    shares,
    staffing,
    transformed,
    workshop,
    zimmermann,
)


def plan_in(m):
    return {v.name: v.value for v in m.x.values()}


def test_a_result_keeps_its_plan():
    m = power()
    first, plan = ff.solve(m), plan_in(m)
    ff.solve(m, "lexicographic")
    assert first.values == plan != plan_in(m)
    assert first.to_frame(variables=True)["value"].to_dict() == plan
    first.load()
    assert plan_in(m) == plan


def test_the_plan_of_a_transformed_model_is_in_the_users_variables():
    assert ff.solve(transformed(workshop(), "rank", "charnes_cooper")).values == approx(
        {"x[A]": 0, "x[B]": 3}
    )


def test_fixed_variables_are_in_the_plan_and_stay_as_they_are_fixed(caplog):
    m = power()
    m.x[2].fix(10)
    result = ff.solve(m)
    m.x[2].fix(20)
    result.load()
    assert (result.values["x[2]"], m.x[2].value, caplog.text) == (10, 20, "")
    m.x[0].fix(1)
    result.load()
    assert "'x[0]' is fixed" in caplog.text


def test_a_result_pickles_without_its_model():
    m = workshop()
    m.cap = pyo.Constraint(m.P, rule=lambda m, p: m.x[p] <= 9)
    pickled = pickle.dumps(ff.solve(m))
    stored, other = pickle.loads(pickled), workshop()
    assert b"ConcreteModel" not in pickled and "roi" in str(stored)
    stored.load(other)
    assert plan_in(other) == stored.values == approx({"x[A]": 0, "x[B]": 3})


def test_to_dict_is_strict_json():
    endless = plane()
    endless.z = pyo.Objective(expr=endless.x, sense=MAX)
    unbounded, fuzzy, goals = (
        json.loads(json.dumps(ff.solve(m).to_dict(), allow_nan=False))
        for m in (endless, workshop(), zimmermann())
    )
    assert (unbounded["status"], unbounded["bound"], unbounded["values"]) == ("unbounded", None, {})
    assert fuzzy["spreads"]["roi"]["support"] == approx([6 / 7, 12 / 7])
    assert goals["values"] == approx({"x": 156 / 31, "y": 227 / 31})
    assert goals["targets"] == approx({"first": 14, "second": 21})
    with pytest.raises(ff.ModelError, match="unbounded"):
        ff.solve(endless).load()


def test_the_worst_of_many_goals_come_first_and_the_rest_fit_a_page():
    m = staffing(100)
    m.x[50].setub(4.2)
    result = ff.solve(m)
    lines = str(result).splitlines()
    first = next(k for k, line in enumerate(lines) if line.startswith("goal")) + 2
    assert lines[first].startswith("cover[50]") and len(lines) < 55
    assert any(line.split()[:2] in (["cover", "90"], ["cover", "91"]) for line in lines)
    ax = result.plot()
    assert ax.get_yticklabels()[0].get_text() == "cover[50]" and ax.figure.get_figheight() < 11
    pyplot.close("all")
    assert len(result.to_frame()) == 101


def test_an_audit_shows_the_worst_of_many_violations():
    m = staffing(100)
    m.x.set_values({k: 3 - 2 * (k == 70) for k in m.x})
    assert str(ff.check(m)).splitlines()[4].startswith("cover[70]")


def test_rounding_noise_prints_as_zero():
    m = plane(lambda a, b: [3 * a + 5 * b <= 15])
    m.hours = ff.FuzzyConstraint(expr=5 * m.x + 2 * m.y <= 9, tolerance=2)
    m.roi = goal((5 * m.x + 3 * m.y) / (5 * m.x + 2 * m.y + 1))
    m.output, m.nothing = goal(3 * m.x + m.y), goal(0.1 * m.x + 0.2 * m.x - 0.3 * m.y)
    m.row.add(m.x == m.y)
    assert "e-1" not in f"{ff.pareto_front(m, 5)}{ff.solve(m)}{ff.payoff_table(m)}"


def test_large_numbers_are_readable_and_close_ones_distinct():
    m = plane(x=(0, 2), domain=pyo.Integers)
    m.price, m.rating = pyo.Objective(expr=1_000_000 + 0.01 * m.x), goal(m.x)
    assert "1,000,000.01" in str(ff.pareto_front(m, "all"))


def test_all_text_prints_on_a_windows_console():
    m = plane(x=(0, 200))
    m.balance = pyo.Constraint(expr=m.x == ff.Triangular(90, 100, 120))
    m.cost = pyo.Objective(expr=m.x)
    reports = ff.optimal_range(m, [0, 1]), ff.solve(power(), ff.Parametric(epsilon=1e9))
    assert all(str(report).encode("cp1252") for report in reports)


def test_a_table_of_many_objectives_fits_the_page():
    table = ff.payoff_table(shares(20))
    assert max(map(len, str(table).splitlines())) < 100 and table.to_frame().shape == (20, 20)
