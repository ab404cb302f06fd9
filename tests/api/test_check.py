import math

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support.models import goal, plane, point


def at(m, x, y):
    m.x.set_value(x, skip_validation=True)
    m.y.set_value(y, skip_validation=True)
    return m


def test_violations_are_in_the_users_units():
    m = plane(lambda x, y: [x / (x + y) <= 0.25, x + y == 4], x=(0, 2))
    m.y.domain = pyo.Integers
    m.soft = ff.FuzzyConstraint(expr=m.x <= 1, tolerance=0.5)
    audit = ff.check(at(m, 3, 2.25))
    known = {"x": 1, "y": 0.25, "row[1]": 3 / 5.25 - 0.25, "row[2]": 1.25, "soft": 1.5}
    assert (audit.feasible, audit.efficient, audit.violations) == (False, None, approx(known))
    assert ff.check(at(m, 0, 0)).violations["row[1]"] == math.inf


def test_a_dominated_point_gets_a_better_one_and_stays_in_place(solver):
    m = at(deb.build(), 4, 1)
    audit = ff.check(m, solver=solver)
    assert (audit.feasible, audit.efficient, point(m)) == (True, False, (4, 1))
    assert audit.better.objectives["z1"] >= -10 / 8 - 1e-9
    assert audit.better.objectives["z2"] >= 29 / 23 - 1e-9
    audit.better.load()
    assert m.x.value == approx(3)  # The front runs along x = 3.


@pytest.mark.parametrize("x", [3, 3.0000001, 2.9999999])
def test_rounding_does_not_spoil_an_efficient_point(x, solver):
    audit = ff.check(at(deb.build(), x, 0.426765), solver=solver)
    assert (audit.feasible, audit.efficient, audit.better) == (True, True, None)


def test_a_better_point_exists_where_no_best_one_does():
    m = plane()
    m.z = goal(m.x)
    assert ff.check(at(m, 1, 0)).better.objectives["z"] > 1


def test_a_variable_without_a_value_is_named():
    with pytest.raises(ff.ModelError, match="'y'"):
        ff.check(at(deb.build(), 4, None))
