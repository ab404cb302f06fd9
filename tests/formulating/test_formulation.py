"""The arrays that tiny models become, with the values worked out by hand."""

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_fuzzyfrac.errors import DenominatorError
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.reading.reader import read
from pyomo_fuzzyfrac.solvers.backend import Backend


def formulated(objective, *rows, sense=pyo.maximize):
    """The objective and the rows are functions of x and y, which lie in [0, 4]."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 4))
    m.z = pyo.Objective(expr=objective(m.x, m.y), sense=sense)
    m.c = pyo.Constraint(range(len(rows)), rule=lambda m, k: rows[k](m.x, m.y))
    return Formulation(read(m), Backend())


def point(formulation, **values):
    return np.array([values[v.name] for v in formulation.columns.variables], float)


@pytest.mark.parametrize(("sense", "sign"), [(pyo.maximize, 1), (pyo.minimize, -1)])
def test_every_objective_is_maximised_and_reported_as_declared(sense, sign):
    made = formulated(lambda x, y: 2 + (3 * x + 1) / (y + 2), sense=sense)
    at = point(made, x=3, y=2)
    assert made.problem.objectives[0].ratio.value(at) == sign * 4.5
    assert made.problem.values(at) == {"z": 4.5}


def test_a_negative_denominator_is_turned():
    made = formulated(lambda x, y: x / (y - 5))
    ratio, at = made.problem.objectives[0].ratio, point(made, x=3, y=1)
    assert (ratio.numerator(at), ratio.denominator(at)) == (-3, 4)
    assert made.problem.floor(ratio.denominator) == pytest.approx(1)


@pytest.mark.parametrize("floor", [0, 1])
def test_a_row_proves_a_floor_that_the_bounds_do_not_show(floor):
    made = formulated(lambda x, y: x / (x - y), lambda x, y: x - y >= floor)
    assert [known.floor for known in made.problem.denominators] == pytest.approx([floor])


def test_a_denominator_of_both_signs_is_refused_with_its_range():
    with pytest.raises(DenominatorError, match=r"'z' takes both signs.* -1 to 3 "):
        formulated(lambda x, y: x / (y - 1))


@pytest.mark.parametrize(
    ("x", "y", "holds"), [(2, 1, True), (4, 1, True), (1, 1, False), (3, 0, False)]
)
def test_a_ratio_between_bounds_becomes_two_linear_rows(x, y, holds):
    made = formulated(lambda x, y: x + y, lambda x, y: (1, x / (y + 1), 2))
    rows, at = made.problem.region.rows, point(made, x=x, y=y)
    assert [source.name for source in made.row_sources.values()] == ["c[0]", "c[0]"]
    assert all(row.lower <= row.form(at) <= row.upper for row in rows) == holds


def test_a_later_ratio_row_may_prove_the_sign_of_an_earlier_one():
    # x / (y + 1) ≥ 1 says x − y ≥ 1.
    rows = (lambda x, y: y / (x - y) <= 2), (lambda x, y: x / (y + 1) >= 1)
    made = formulated(lambda x, y: x + y, *rows)
    floors = {known.owner: known.floor for known in made.problem.denominators}
    assert floors == pytest.approx({"c[0]": 1, "c[1]": 1})
