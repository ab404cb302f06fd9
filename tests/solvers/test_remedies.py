"""Each remedy of LinearSolver has a case that is right with it, and not without it."""

from contextlib import suppress

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac.solvers import remedies
from tests.conftest import installed
from tests.support.idle import shop, suppliers, weighted
from tests.support.models import MAX, Counting, first_ratio, plane
from tests.support.plugins import close_knapsack


def gives(m, value, rel=1e-9, **options):
    result = ff.solve(m, **options)
    return result.status == "optimal" and result.value == approx(value, rel=rel)


def choice(costs, sizes, need, domain=pyo.Binary):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(costs)), domain=domain)
    m.need = pyo.Constraint(expr=weighted(sizes, m.x) >= need)
    m.cost = pyo.Objective(expr=weighted(costs, m.x))
    return m


def refit_units():
    """The tiny cap on y makes that on x look idle, so the solver is not shown it at first."""
    m = plane(lambda x, y: [y <= x], x=(0, 5), y=(0, 1e-9))
    m.gain = pyo.Objective(expr=m.x + m.y, sense=MAX)
    return gives(m, 5 + 1e-9)


def write_in_digits():
    return gives(choice([-5, -4, -1], [-5e7 - 0.01, -5e7, -4e7], -1e8), -6)


def fix_integers_then_branch():
    """A set-up of 1e-6 would do for the first sale, which does not pay for a whole one."""
    m = shop([0.01, 400, 300], big_m=1e4)
    m.profit = pyo.Objective(expr=10 * m.sold - 50 * sum(m.on.values()) - m.stored, sense=MAX)
    return gives(m, 7000 - 100, solver=installed("glpk"))


def ask_for_better():
    """A plugin of no known family keeps HiGHS's default gap."""
    return all(gives(*close_knapsack(seed), solver=Counting()) for seed in range(3))


def tell_empty_from_endless():
    m = plane(lambda x, y: [x - y <= 1])
    m.gain = pyo.Objective(expr=m.x, sense=MAX)
    return ff.solve(m).status == "unbounded"


def try_next_settings():
    class FailsWithPresolve(type(pyo.SolverFactory("highs"))):
        def solve(self, model, **keywords):
            results = super().solve(model, **keywords)
            if keywords["options"].get("presolve") != "off":
                results.solver.termination_condition = pyo.TerminationCondition.error
            return results

    return gives(first_ratio(), 5 / 11, solver=FailsWithPresolve())


def raise_big_ms():
    return gives(suppliers(1e9, prices=[-1, 0, 0, 0]), 100 - 1e9)


def zoom_in():
    m = choice([1e8 + cents / 100 for cents in (49, 97, 53, 5, 33)], [9, 8, 6, 9, 7], 10)
    return gives(m, 2e8 + 0.38, rel=1e-13, solver=installed("glpk"))


def solve_for_small_terms():
    m = choice([7.2, 5.8, 6.7, 1e13], [4, 2, 4, 50], 5, pyo.UnitInterval)
    return gives(m, 6.7 + 7.2 / 4, solver=installed("glpk"))


NAMES = [remedy.__name__ for remedy in (*remedies.REMEDIES.values(), *remedies.LAST_LOOKS)]


@pytest.mark.parametrize("name", NAMES)
def test_a_remedy_is_needed(name, monkeypatch):
    is_right, remedy = globals()[name], getattr(remedies, name)
    assert is_right()
    for fault in [fault for fault, own in remedies.REMEDIES.items() if own is remedy]:
        monkeypatch.setitem(remedies.REMEDIES, fault, lambda inquiry, answer: iter(()))
    monkeypatch.setattr(
        "pyomo_fuzzyfrac.solvers.linear_solver.LAST_LOOKS",
        [look for look in remedies.LAST_LOOKS if look is not remedy],
    )
    with suppress(ff.SolverError):
        assert not is_right()
