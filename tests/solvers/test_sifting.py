"""Wide LPs are solved over a working set of columns. Small ones are made to count as wide here."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzyfrac as ff
from benchmarks.workload import one_ratio, ratio_goals, transport, two_costs
from pyomo_fuzzyfrac.solvers import sifting
from tests.support.models import Counting

SOURCES, SINKS = 60, 80
ROWS = [np.kron(np.eye(SOURCES), np.ones(SINKS)), -np.kron(np.ones(SOURCES), np.eye(SINKS))]


@pytest.fixture(autouse=True)
def wide(monkeypatch):
    monkeypatch.setattr(sifting, "_FEWEST_COLUMNS", 1000)


def is_reachable(data, levels):
    excess = (np.array(levels)[:, None, None] * data.denominators - data.numerators).reshape(
        len(levels), -1
    )
    sides = [data.supply, -data.demand, -np.array(levels) * data.constants]
    return linprog(
        np.zeros(SOURCES * SINKS), np.vstack([*ROWS, excess]), np.concatenate(sides)
    ).success


class Measuring(Counting):
    widest = 0

    def solve(self, model, **keywords):
        self.widest = max(self.widest, len(model.x))
        return super().solve(model, **keywords)


def test_one_ratio(solver):
    data, plugin = transport(SOURCES, SINKS), Measuring(solver)
    value = ff.solve(one_ratio(data), solver=plugin).value
    assert plugin.widest < SOURCES * SINKS / 3
    assert is_reachable(data, [value - 1e-5]) and not is_reachable(data, [value + 1e-5])


def test_max_min(solver):
    data = transport(SOURCES, SINKS, ratios=3)
    m = ratio_goals(data, [11] * 3, [1] * 3)
    level = 1 + 10 * ff.solve(m, ff.MaxMin(refine=False), solver=solver).value
    assert is_reachable(data, [level - 1e-5] * 3) and not is_reachable(data, [level + 1e-5] * 3)


def test_a_front_of_linear_costs(solver):
    data = transport(SOURCES, SINKS)
    first, second = data.numerators.ravel(), data.denominators.ravel()
    front = ff.pareto_front(two_costs(data), 5, solver=solver)
    assert len(front) == 5
    for point in front:
        a, b = point.objectives.values()
        for costs, value, held, level in ((first, a, second, b), (second, b, first, a)):
            sides = np.concatenate([data.supply, -data.demand, [level * (1 + 1e-12)]])
            assert linprog(costs, np.vstack([*ROWS, held]), sides).fun == approx(value, rel=1e-5)


def test_a_solver_without_duals_gets_the_whole_problem():
    class WithoutDuals(Measuring):
        def solve(self, model, **keywords):
            results = super().solve(model, **keywords)
            results.solution(0).constraint.clear()
            return results

    data, plugin = transport(SOURCES, SINKS), WithoutDuals()
    value = ff.solve(one_ratio(data), solver=plugin).value
    assert plugin.widest == SOURCES * SINKS
    assert value == approx(ff.solve(one_ratio(data)).value)
