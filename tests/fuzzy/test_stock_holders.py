"""Fuzzy numbers in Pyomo's Params and Vars, which hold plain numbers."""

import pyomo.environ as pyo
import pytest
from pyomo.common import numeric_types
from pytest import approx

import pyomo_fuzzyfrac as ff

PRICE = ff.Triangular(1, 2, 7)


@pytest.fixture(autouse=True)
def no_class_becomes_a_native_number():
    registries = [v for k, v in vars(numeric_types).items() if k.startswith("native_")]
    yield
    ours = {c for r in registries for c in r if c.__module__.startswith("pyomo_fuzzyfrac")}
    for registry in registries:
        registry -= ours  # So that a failure here is the only one.
    assert not ours


def model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(10, 20))
    m.fuzzy, m.many = ff.FuzzyParam(initialize=PRICE), ff.FuzzyParam([1], initialize=PRICE)
    return m


def declared(m, *sets, **options):
    m.p = pyo.Param(*sets, **options)
    return m.p[1] if sets else m.p


def assigned(m, number, *sets, **options):
    entry = declared(m, *sets, initialize=2, mutable=True, **options)
    entry.set_value(number)
    return entry


TRIES = {
    "scalar": lambda m, n: declared(m, initialize=n),
    "mutable": lambda m, n: declared(m, initialize=n, mutable=True),
    "indexed": lambda m, n: declared(m, [1], initialize={1: n}),
    "rule": lambda m, n: declared(m, [1], initialize=lambda m, i: n, mutable=True),
    "mutable default": lambda m, n: declared(m, [1], default=n, mutable=True),
    "scalar assigned": assigned,
    "entry assigned": lambda m, n: assigned(m, n, [1]),
    "any": lambda m, n: assigned(m, n, within=pyo.Any),
    "item": lambda m, n: assigned(m, 2, [1]).parent_component().__setitem__(1, n),
    "value": lambda m, n: m.x.set_value(n),
    "fixed": lambda m, n: m.x.fix(n),
    "start": lambda m, n: m.add_component("y", pyo.Var(initialize=n)),
}


@pytest.mark.parametrize("attempt", TRIES.values(), ids=TRIES)
@pytest.mark.parametrize("pick", [lambda m: PRICE, lambda m: m.many[1]], ids=["number", "entry"])
def test_the_error_names_fuzzy_param_and_later_models_are_unharmed(attempt, pick):
    m = model()
    with pytest.raises(ff.ModelError, match="FuzzyParam"):
        m.cost = pyo.Objective(expr=attempt(m, pick(m)) * m.x)
        ff.solve(m)
    m = model()
    m.cost = pyo.Objective(expr=PRICE * m.x + m.many[1] * m.x)
    assert ff.solve(m).value == approx(60)


USES = {
    "coefficient": lambda m, p: pyo.Constraint(expr=p * m.x >= 1),
    "side": lambda m, p: pyo.Constraint(expr=m.x >= p),
    "tolerance": lambda m, p: ff.FuzzyConstraint(expr=m.x >= 1, tolerance=p),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_wherever_a_param_that_took_one_is_used(use):
    m = model()
    m.cost = pyo.Objective(expr=m.x)
    with pytest.raises(ff.ModelError, match="FuzzyParam"):
        m.use = use(m, assigned(m, PRICE))
        ff.solve(m)


@pytest.mark.parametrize(
    ("sets", "default"), [([], PRICE), ([[1]], PRICE), ([[1]], lambda m, i: PRICE)]
)
def test_an_immutable_param_hands_out_its_default_as_it_is(sets, default):
    m = model()
    m.cost = pyo.Objective(expr=declared(m, *sets, default=default) * m.x)
    assert ff.solve(m).value == approx(30)


def test_no_fuzzy_leaf_is_a_real_number():
    m = model()
    for leaf in (PRICE, ff.Interval(1, 2), PRICE * PRICE, m.fuzzy, m.many[1]):
        assert not numeric_types.check_if_numeric_type(leaf)
        assert (leaf < 0).strict
    with pytest.raises(ValueError, match="not in parameter domain"):
        assigned(m, PRICE, within=pyo.Reals)
