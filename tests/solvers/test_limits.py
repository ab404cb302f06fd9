"""Accepted gaps, starts, and plans that a limit must not lose."""

import os
import random
from itertools import product

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, Counting, goal, zimmermann
from tests.support.plugins import HIDDEN_PLAN, close_knapsack, easy_plans, hidden_plan


def selection(seed, size=12):
    """Three sums over a choice of items, and their values at every plan."""
    rng = random.Random(seed)
    data = [[rng.randint(10, 99) for _ in range(size)] for _ in range(4)]
    room = sum(data[3]) // 2
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), domain=pyo.Binary)
    sums = [pyo.sum_product(row, m.x, index=range(size)) for row in data]
    m.room = pyo.Constraint(expr=sums[3] <= room)
    plans = (
        [sum(c * v for c, v in zip(row, x)) for row in data] for x in product((0, 1), repeat=size)
    )
    return m, sums[:3], [values[:3] for values in plans if values[3] <= room]


@pytest.mark.parametrize("seed", range(3))
def test_the_gap_holds_for_the_ratio(solver, seed):
    m, (a, b, _), plans = selection(seed)
    m.z = pyo.Objective(expr=a / (b + 200), sense=MAX)
    result, best = ff.solve(m, solver=solver, mip_gap=0.05), max(a / (b + 200) for a, b, _ in plans)
    assert result.status == "optimal"
    assert result.value - 1e-9 <= best <= result.bound + 1e-9 <= 1.0501 * result.value
    assert result.efficient is None or result.value == approx(best)


@pytest.mark.parametrize("method", ["max_min", "additive", "goal_programming", "lexicographic"])
@pytest.mark.parametrize("is_ratio", [False, True])
def test_the_gap_holds_for_goals(solver, method, is_ratio):
    def shares(a, b, c):
        return a / 600, b / (c + 300) if is_ratio else b / 600

    m, sums, plans = selection(7)
    m.first, m.second = (goal(share, 1, 0) for share in shares(*sums))
    measure, sign = {
        "max_min": (min, 1),
        "additive": (lambda pair: sum(pair) / 2, 1),
        "goal_programming": (lambda pair: 2 - sum(pair), -1),
        "lexicographic": (lambda pair: pair[0], 1),
    }[method]
    best = max(sign * measure(shares(*values)) for values in plans)
    result = ff.solve(m, method, solver=solver, mip_gap=0.04)
    assert result.status == "optimal" and result.gap <= 0.0401 * max(1, result.value)
    assert sign * result.value - 1e-7 <= best <= sign * result.bound + 1e-7


def test_a_front_within_a_gap_is_not_called_complete(glpk):
    m, (a, b, _), _ = selection(1)
    m.first, m.second = goal(a), goal(b)
    front = ff.pareto_front(m, "all", solver=glpk, mip_gap=0.2)
    assert (front.status, front.complete) == ("optimal", False) and "mip_gap" in front.message


@pytest.mark.parametrize("gap", [-0.1, 1, "1%"])
def test_a_bad_gap_is_refused(gap):
    with pytest.raises(ff.ModelError, match="mip_gap"):
        ff.solve(zimmermann(), mip_gap=gap)


def test_a_limit_during_the_payoff_table_keeps_a_plan():
    m = easy_plans()
    m.count = pyo.Objective(expr=sum(m.x.values()))
    result = ff.solve(m, time_limit=1)
    assert (result.status, result.memberships) == ("feasible", {})
    assert "no degrees" in str(result) and ff.check(m, time_limit=0).feasible


def test_a_ratio_under_a_limit_has_the_relaxations_bound():
    m = easy_plans()
    m.total.expr = (m.total.expr + 100) / (1 + sum(m.x.values()))
    relaxed = pyo.TransformationFactory("core.relax_integer_vars").create_using(m)
    assert ff.solve(m, time_limit=1).bound >= ff.solve(relaxed).value * (1 - 1e-6)


@pytest.mark.parametrize("method", ["dinkelbach", "max_min", "goal_programming", "lexicographic"])
def test_a_start_is_never_lost(method):
    m = hidden_plan()
    m.x.set_values(dict(enumerate(HIDDEN_PLAN)))
    result = ff.solve(m, method, warmstart=True, time_limit=0.5)
    assert result.status in ("optimal", "feasible") and result.objectives["count"] <= sum(
        HIDDEN_PLAN
    )


def test_each_step_starts_from_the_last():
    class Starting(Counting):
        def warm_start_capable(self):
            return True

        def solve(self, model, **keywords):
            started.append(keywords.get("warmstart", False))
            return super().solve(model, **keywords)

    (m, (a, b, _), _), started = selection(0), []
    m.first, m.second = goal(a), goal(b)
    ff.solve(m, "lexicographic", solver=Starting("appsi_highs"))
    assert started == [False, True]


def test_a_solution_limit_is_not_infeasible(cbc):
    result = ff.solve(close_knapsack(0)[0], solver=cbc, options={"maxSolutions": 1})
    assert result.status in ("feasible", "optimal")


def test_an_lp_that_glpk_cuts_off_is_not_infeasible(glpk):
    rng, m = random.Random(0), pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(2000), bounds=(0, 10)), pyo.ConstraintList()
    for _ in range(4000):  # Every row holds at x = 5.
        terms = [
            (rng.choice([-1, 1]) * rng.randint(1, 9), m.x[rng.randrange(2000)]) for _ in range(4)
        ]
        m.rows.add(sum(c * (x - 5) for c, x in terms) <= 1)
    m.z = pyo.Objective(expr=sum(rng.randint(1, 9) * x for x in m.x.values()), sense=MAX)
    assert ff.solve(m, solver=glpk, options={"tmlim": 1}).status != "infeasible"


def test_a_dask_cluster_gets_a_chunk_for_each_worker(monkeypatch):
    from distributed import Client

    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    local = {
        "processes": False,
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": None,
    }
    with Client(n_workers=5, threads_per_worker=1, **local) as client:
        chunks, submit = [], client.submit
        monkeypatch.setattr(client, "submit", lambda *a, **k: chunks.append(1) or submit(*a, **k))
        ff.pareto_front(zimmermann(), levels={"second": range(8, 20)}, executor=client)
    assert len(chunks) == 5
