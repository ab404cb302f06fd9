"""A method says so when a weight or a priority makes no difference to it."""

import pyomo.environ as pyo
import pytest

import pyomo_fuzzyfrac as ff

IGNORED = {
    "dinkelbach": {"weight", "priority"},
    "charnes_cooper": {"weight", "priority"},
    "max_min": {"weight", "priority"},
    "leximin": {"weight", "priority"},
    "parametric": {"weight", "priority"},
    "additive": {"priority"},
    "compensatory": {"priority"},
    "lexicographic": {"weight"},
    "goal_programming": set(),
    "weighted_sum": set(),
}


def model(**options):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 8))
    m.a = ff.FuzzyObjective(expr=m.x, sense=pyo.maximize, target=10, limit=0, **options)
    return m


@pytest.mark.parametrize("option", ["weight", "priority"])
@pytest.mark.parametrize("method", IGNORED)
def test_a_method_names_what_it_ignores(method, option):
    message = ff.solve(model(**{option: 2}), method).message
    assert (f"ignores the {option} of 'a'" in message) == (option in IGNORED[method])


def test_nothing_is_said_of_the_defaults():
    assert ff.solve(model()).message == ""


def test_soft_constraints_count_too():
    m = model(weight=3)
    m.cap = ff.FuzzyConstraint(expr=m.x <= 4, tolerance=2, weight=2)
    assert "ignores the weight of 'a' and 1 more" in ff.solve(m).message
