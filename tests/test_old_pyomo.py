"""What differs between the versions of Pyomo. `scripts/check_versions` runs the oldest."""

import random
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from pyomo.solvers.plugins.solvers.GLPK import GLPKSHELL
from pytest import approx

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac.solvers.plugin_call import Plugin
from tests.support.models import MAX, goal, plane, workshop


@pytest.mark.parametrize("name", ["highs", "appsi_highs"])
def test_rows_are_removed_from_a_loaded_model(name):
    """Before 6.11, these plugins ask a removed row for its name."""
    m = plane(lambda x, y: [3 * x + 5 * y <= 15], x=(0, 10), y=(0, 10))
    m.roi = ff.FractionalObjective(expr=(5 * m.x + 3 * m.y) / (5 * m.x + 2 * m.y + 1), sense=MAX)
    m.hours = ff.FuzzyConstraint(expr=5 * m.x + 2 * m.y <= 9, tolerance=2)
    m.output = goal(3 * m.x + m.y, 7, 3)
    assert ff.solve(m, solver=name).value == approx(0.596757, abs=1e-6)


@pytest.mark.parametrize("is_shown", [False, True])
def test_a_literal_in_an_extended_sum_is_one_quantity(is_shown):
    m = plane(x=(0, 1), y=(4, 5))
    good = m.x + ff.Triangular(1, 2, 3)
    m.share = ff.FractionalObjective(expr=good / (good + m.y), sense=MAX)
    if is_shown:
        str(good)
    for _ in range(2):
        assert ff.solve(m, coefficients=ff.Cut(0)).value == approx(1 / 3)


def packing():
    """The optimum is 50653.63357, and takes GLPK several seconds."""
    rng, m = random.Random(0), pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(4000), bounds=(0, None)), pyo.ConstraintList()
    rows = [[] for _ in range(2000)]
    for x in m.x.values():
        for row in rng.sample(rows, 4):
            row.append(rng.uniform(1, 9) * x)
    for terms in filter(None, rows):
        m.rows.add(sum(terms) <= rng.uniform(50, 100))
    m.profit = pyo.Objective(expr=sum(rng.uniform(1, 9) * x for x in m.x.values()), sense=MAX)
    return m


def test_a_feasible_basis_at_glpks_time_limit_is_not_optimal(glpk):
    result = ff.solve(packing(), solver=glpk, options={"primal": ""}, time_limit=1)
    assert result.status != "optimal" or result.value == approx(50653.63357)


def test_glpks_log_tells_of_its_time_limit_whatever_the_clock_says(glpk):
    class CutOffAtOnce(GLPKSHELL):
        def _execute_command(self, command):
            code, log = super()._execute_command(command)
            return code, log + "TIME LIMIT EXCEEDED; SEARCH TERMINATED\n"

    result = ff.solve(workshop(), solver=CutOffAtOnce(), time_limit=100)
    assert result.status in ("feasible", "stopped")


def test_a_thread_that_sets_values_in_another_model_leaves_the_plan_alone(monkeypatch):
    """Pyomo's stale flag is one counter for the process."""
    m, other, solve = pyo.ConcreteModel(), plane(), Plugin.solve
    m.x = pyo.Var(range(600), bounds=(0, 1))
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 100)
    m.profit = pyo.Objective(expr=sum((1 + i % 7) * m.x[i] for i in m.x), sense=MAX)

    def and_then_another_thread(*arguments):
        answer = solve(*arguments)
        with ThreadPoolExecutor(1) as pool:
            list(pool.map(other.x.set_value, (1, 2)))
        return answer

    monkeypatch.setattr(Plugin, "solve", and_then_another_thread)
    result = ff.solve(m)
    assert (result.status, result.value) == ("optimal", approx(685))
