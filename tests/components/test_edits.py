import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, power, staffing


def tolerances(m):
    return [entry.tolerance for entry in m.cover.values()]


def test_an_option_of_an_indexed_component_goes_to_every_entry():
    m = staffing(3, pool=9)
    assert ff.solve(m).status == "infeasible"
    m.cover.tolerance = 4
    assert (tolerances(m), m.cover.tolerance) == ([4, 4, 4], 4)
    assert ff.solve(m).status == "optimal"
    assert tolerances(m.clone()) == [4, 4, 4]


def test_it_takes_the_forms_of_a_declaration():
    m = staffing(3)
    m.cover.tolerance = lambda m, k: k + 1
    m.cover.tolerance = {1: (7, 0)}
    assert tolerances(m) == [1, (7, 0), 3] == list(m.cover.tolerance.values())
    with pytest.raises(TypeError):
        m.cover.tolerance[0] = 9
    with pytest.raises(ff.ModelError, match="not one of its indices"):
        m.cover.tolerance = {0: 5, 9: 5}
    assert tolerances(m) == [1, (7, 0), 3]


def test_later_entries_and_instances_get_it_too():
    m = pyo.AbstractModel()
    m.x = pyo.Var(bounds=(0, 3))
    m.z = ff.FuzzyObjective(expr=m.x, sense=MAX, target=4, limit=0)
    m.cap = ff.FuzzyConstraint([1], tolerance=1)
    m.z.target, m.cap.tolerance = 6, 2
    instance = m.create_instance()
    instance.cap[1] = instance.x <= 9
    instance = pickle.loads(pickle.dumps(instance))
    assert (ff.solve(instance).value, instance.cap[1].tolerance) == (approx(0.5), 2)


def test_the_sense_of_an_indexed_objective():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(1, 3))
    m.z = ff.FuzzyObjective([1, 2], rule=lambda m, k: m.x[k])
    m.z.sense = MAX
    assert ff.solve(m).objectives == {"z[1]": 3, "z[2]": 3}


@pytest.mark.parametrize("option", ["target", "limit", "weight", "priority"])
@pytest.mark.parametrize("name", ["co2", "cost"])
def test_an_option_that_cannot_apply_is_warned_of(name, option):
    m = power()
    setattr(m.component(name), option, 0.3)
    with pytest.warns(UserWarning, match=f"'{name}.{option}'.*FuzzyObjective"):
        ff.solve(m)


def test_so_is_a_tolerance_on_a_hard_constraint():
    m = power()
    m.demand.tolerance = 5
    with pytest.warns(UserWarning, match="FuzzyConstraint"):
        ff.pareto_front(m, 2)
