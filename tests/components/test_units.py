import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.core.base.units_container import UnitsError
from pyomo.util.check_units import assert_units_consistent, identify_inconsistent_units
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX

pytest.importorskip("pint")
kg, g, hour = pyo.units.kg, pyo.units.g, pyo.units.hour


def parcel(tolerance=0.5, target=3, limit=0):
    """With these values in kg, x / 3 = 1 − (x − 1) / 0.5 at x = 9/7."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), units=kg)
    m.more = ff.FuzzyObjective(expr=m.x, sense=MAX, target=target, limit=limit)
    m.light = ff.FuzzyConstraint(expr=m.x <= 1 * kg, tolerance=tolerance)
    return m


def transform(m, *names):
    for name in names:
        pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m)


def solved(m):
    ff.solve(m)
    return m.x.value


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tolerance": 500 * g},
        {"tolerance": (2, 500 * g)},
        {"tolerance": [0 * kg, 0.5 * kg]},
        {"target": 3000 * g, "limit": 0 * kg},
    ],
)
@pytest.mark.parametrize("steps", [(), ("rank",), ("max_min",), ("rank", "max_min")])
def test_options_count_in_the_units_of_the_expression(options, steps):
    m = parcel(**options)
    transform(m, *steps)
    assert solved(m) == approx(9 / 7)


@pytest.mark.parametrize("steps", [(), ("rank",), ("max_min",), ("rank", "max_min")])
def test_params_with_units_stay_mutable_and_are_converted_once(steps, solver):
    m = parcel()
    m.slack, m.aim = pyo.Param(initialize=100, units=g), pyo.Param(initialize=2000, units=g)
    m.share = ff.FuzzyParam(initialize=(0.5, 1, 1.5) if "rank" in steps else 1)
    if "rank" in steps:
        m.light.set_value(m.share * m.x <= 1 * kg)
        m.more.set_value(m.share * m.x)
    m.light.tolerance, m.more.target = m.slack, m.aim
    transform(m, *steps)
    m = pickle.loads(pickle.dumps(m.clone()))
    m.slack, m.aim = 500, 3 * kg
    if "max_min" in steps:
        pyo.SolverFactory(solver).solve(m)
    else:
        ff.solve(m, solver=solver)
    assert m.x.value == approx(9 / 7)


def test_a_param_without_units_is_a_plain_number():
    m = parcel()
    m.slack = pyo.Param(initialize=0.5, mutable=True)
    m.light.tolerance = m.slack
    assert solved(m) == approx(9 / 7)


def test_the_target_is_compared_with_the_limit_after_conversion():
    assert ff.solve(parcel(target=2 * kg, limit=500 * g)).value == approx(0.5)
    with pytest.raises(ff.ModelError, match=r"'more'.*target \(0.5\).*limit \(2\)"):
        parcel(target=500 * g, limit=2 * kg)


@pytest.mark.parametrize("spell", [lambda a, b: a / b, lambda a, b: a * b**-1])
def test_a_ratio_goal(spell):
    m = pyo.ConcreteModel()
    m.x, m.t = pyo.Var(bounds=(0, 6), units=kg), pyo.Var(bounds=(1, 2), units=hour)
    target = 100 * g / pyo.units.minute
    m.rate = ff.FuzzyObjective(expr=spell(m.x, m.t + 1), sense=MAX, target=target, limit=0)
    assert ff.solve(m).satisfaction == approx(0.5)


def test_a_share_in_grams_per_kilogram():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1), units=kg), pyo.Var(bounds=(3, 4), units=kg)
    m.z = ff.FuzzyObjective(expr=m.x / (m.x + m.y), sense=MAX, target=500 * g / kg, limit=0)
    assert ff.solve(m).satisfaction == approx(0.5)


@pytest.mark.parametrize(
    ("name", "option"), [("light", "tolerance"), ("more", "target"), ("more", "limit")]
)
def test_units_that_do_not_fit_name_the_component(name, option):
    with pytest.raises(ff.ModelError, match=f"{option}.* of '{name}'.*units"):
        parcel(**{option: 2 * hour})
    m = parcel()
    setattr(m.component(name), option, 2 * hour)
    for use in (ff.solve, lambda m: transform(m, "max_min")):
        with pytest.raises(ff.ModelError, match=f"'{name}'.*units"):
            use(m)


def test_an_expression_that_mixes_units_has_none_to_convert_to():
    m = parcel()
    m.y = pyo.Var(units=g)
    with pytest.raises(ff.ModelError, match=r"'both'.*mixes kg and g"):
        m.both = ff.FuzzyConstraint(expr=m.x + m.y <= 1, tolerance=500 * g)


def test_variables_without_units():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4))
    m.more = ff.FuzzyObjective(expr=m.x, sense=MAX, target=3 * kg, limit=0)
    m.light = ff.FuzzyConstraint(expr=m.x <= 1 * kg, tolerance=500 * g)
    assert solved(m) == approx(9 / 7)
    m.more.limit = 500 * g
    with pytest.raises(ff.ModelError, match=r"'more'.*mixes"):
        ff.solve(m)


def test_a_fuzzy_param_converts_its_entries():
    m = pyo.ConcreteModel()
    entries = [(1, 2, 3), ff.Triangular(1000, 2000, 3000) * g, (1000 * g, 2 * kg, 3)]
    m.p = ff.FuzzyParam(range(3), initialize=entries, units=kg)
    assert set(m.p.extract_values().values()) == {ff.Triangular(1, 2, 3)}
    assert m.p.get_units() == m.p[0].get_units() == kg
    with pytest.raises(ff.ModelError, match=r"p\[0\].*kg"):
        m.p[0] = 2 * hour


@pytest.mark.parametrize(("coefficients", "made"), [(ff.Rank(), 4), (ff.Cut(0, "worst"), 2)])
def test_the_units_of_a_fuzzy_param_count_in_a_goal(coefficients, made):
    m = pyo.ConcreteModel()
    m.rate = ff.FuzzyParam(initialize=(1, 2, 3), units=kg / hour)
    m.t = pyo.Var(bounds=(0, 2), units=hour)
    m.made = ff.FuzzyObjective(expr=m.rate * m.t, sense=MAX, target=8000 * g, limit=0)
    assert ff.solve(m, coefficients=coefficients).satisfaction == approx(made / 8)


def test_pyomos_units_check():
    m = parcel()
    m.plain, m.rate = ff.FuzzyParam(initialize=(1, 2, 3)), ff.FuzzyParam([1], default=2, units=kg)
    m.goals = ff.FuzzyObjective([1], rule=lambda m, i: m.rate[i] + m.plain * m.x)
    assert_units_consistent(m)
    m.wrong = ff.FuzzyConstraint(expr=m.rate[1] * m.x <= 1 * kg, tolerance=1)
    with pytest.raises(UnitsError):
        assert_units_consistent(m)
    assert [c.name for c in identify_inconsistent_units(m)] == ["wrong"]


WITHOUT_UNITS = """
import sys
import pyomo.environ as pyo
import pyomo_fuzzyfrac as ff

m = pyo.ConcreteModel()
m.x, m.p = pyo.Var(bounds=(0, 4)), pyo.Param(initialize=2, mutable=True)
m.c = ff.FuzzyParam(initialize=m.p * ff.Triangular(1, 2, 3))
m.more = ff.FuzzyObjective(expr=m.c * m.x, sense=pyo.maximize, target=9 * m.p, limit=0)
m.light = ff.FuzzyConstraint(expr=m.x <= 1, tolerance=m.p)
ff.solve(m)
assert "pint" not in sys.modules
"""


def test_a_model_without_units_does_not_import_pint():
    subprocess.run([sys.executable, "-c", WITHOUT_UNITS], check=True)
