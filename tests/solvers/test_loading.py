"""HiGHS loads the points of large LPs straight into the model. Small ones count as large here."""

import random

import pytest

from pyomo_fuzzyfrac.solvers import solver_model
from tests.support import enumeration


@pytest.mark.parametrize("method", ["dinkelbach", "charnes_cooper"])
def test_every_status_equals_enumeration(monkeypatch, method):
    monkeypatch.setattr(solver_model, "_MANY_VARIABLES", 0)
    statuses = set()
    for seed in range(80):
        case = enumeration.random_case(random.Random(seed))
        answer = enumeration.expected(case)
        statuses.add(answer[0])
        assert not enumeration.fault_in_solve(case, answer, method=method, solver="highs")
    assert statuses >= {"optimal", "infeasible", "unbounded", "not_attained"}
