import math
import os
import random
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common import dependencies
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from examples.papers import veeramani_sumathi as veeramani
from tests.support import datasets
from tests.support.models import (
    MAX,
    MIN,
    Counting,
    fuzzy_lp,
    goal,
    plane,
    point,
    press_ctrl_c,
    vectors,
    zimmermann,
)
from tests.support.random_goals import build_goals, random_goal_case


def test_two_ratios_give_evenly_spread_loadable_points(solver):
    m = deb.build()
    front = ff.pareto_front(m, 7, solver=solver)
    assert (len(front), front.status, front.complete, m.x.value) == (7, "optimal", False, None)
    assert vectors(front)[:, 1] == approx(np.linspace(27.8 / 24.2, 15 / 11, 7))
    assert front[0].objectives["z1"] == approx(-14 / 23)
    front[3].load()
    assert [pyo.value(m.z1), pyo.value(m.z2)] == approx(list(front[3].objectives.values()))
    assert m.x.value == approx(3)


def test_a_linear_front_costs_one_solve_a_point(solver):
    front = ff.pareto_front(zimmermann(), 15, solver=solver)
    assert (len(front), front.solves) == (15, 17)
    assert vectors(front)[[0, -1]] == approx(np.array([[14, 7], [-3, 21]]))


def test_verdegays_curve(solver):
    front = ff.pareto_front(fuzzy_lp(), 5, solver=solver)
    assert [p.objectives["satisfaction"] for p in front] == approx([0, 0.25, 0.5, 0.75, 1])
    assert [p.objectives["z"] for p in front] == approx(
        [12.947368, 12, 10.992968, 9.949367, 8.905767]
    )


def test_points_are_not_merely_weakly_optimal(solver):
    m = plane(x=(0, 4), y=(0, 3))
    m.first, m.second = goal(m.x), goal(m.y)
    front = ff.pareto_front(m, levels={"second": [0, 1, 9]}, solver=solver)
    assert (vectors(front).tolist(), "1 choice" in front.message) == ([[4, 3]], True)
    assert len(ff.pareto_front(m, solver=solver)) == 1


def test_gaps_in_an_integer_front_are_filled_to_the_number_asked_for(solver):
    m = pyo.ConcreteModel()
    m.pick = pyo.Var(range(7), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.pick.values()) == 1)
    m.first = goal(sum(k * m.pick[k] for k in m.pick), sense=MIN)
    m.second = goal(sum(v * m.pick[k] for k, v in enumerate([0, 1, 2, 3, 4, 5, 1000])))
    assert [len(ff.pareto_front(m, n, solver=solver)) for n in (5, 7)] == [5, 7]
    front = ff.pareto_front(m, 12, solver=solver)
    assert (len(front), front.complete) == (7, True)


def test_three_objectives_reach_below_the_payoff_table(solver):
    options = np.array([[9, 2, 2], [2, 9, 2], [2, 2, 9], [0, 7, 7], [7, 0, 7], [7, 7, 0]])
    m = pyo.ConcreteModel()
    m.share = pyo.Var(range(6), bounds=(0, 1))
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.z = pyo.Objective(
        range(3), rule=lambda m, k: options[:, k] @ list(m.share.values()), sense=MAX
    )
    values = vectors(ff.pareto_front(m, 20, solver=solver))
    assert len(np.unique(values.round(6), axis=0)) == 20
    assert (values.max(axis=0) == approx(9)) and (values.min(axis=0) < 1.5).all()
    assert (values.sum(axis=1) >= 13 - 1e-6).all()


def test_the_complete_front_of_2kp50(solver, data):
    front = ff.pareto_front(datasets.knapsack("2kp50"), "all", solver=solver)
    assert sorted(map(tuple, vectors(front))) == datasets.reference_front("2kp50")
    assert front.complete and front.solves <= 2 * 35


@pytest.mark.parametrize(
    "name", ["2KP50-11", "2KP50-50", "2KP50-92", "SPA-didactic", "SPA-sppnw41"]
)
def test_published_binary_fronts(data, name):
    front = ff.pareto_front(datasets.instance("binary", name), "all")
    assert sorted(map(tuple, vectors(front))) == datasets.published_front("binary_fronts", name)
    assert front.complete


@pytest.mark.parametrize("seed", range(8))
def test_complete_fronts_match_enumeration(solver, seed):
    rng = random.Random(seed)
    case = random_goal_case(rng, is_integer=True, soft=False)
    front = ff.pareto_front(build_goals(case), "all", solver=solver)
    assert front.complete
    assert np.array(sorted(map(tuple, vectors(front).round(9)))) == approx(
        np.array(case.integer_front())
    )


@pytest.mark.parametrize("unit", [0.01, 1 / 3, 1e-7, 123456789, None])
@pytest.mark.parametrize("wrapped", [False, True])
def test_complete_fronts_with_steps_that_are_not_whole(unit, wrapped):
    rng = np.random.default_rng(3)
    profits = rng.uniform(1, 9, (2, 8)) if unit is None else rng.integers(1, 30, (2, 8)) * unit
    profits = profits + (unit == 123456789) * rng.integers(0, 3, (2, 8)) * 1000
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(8), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 4)
    m.z = pyo.Objective([0, 1], rule=lambda m, k: profits[k] @ list(m.x.values()), sense=MAX)
    every = np.array([x for x in product([0, 1], repeat=8) if sum(x) <= 4]) @ profits.T
    every = np.unique((every / (unit or 1)).round(7), axis=0)
    known = [v for v in every if (every >= v).all(axis=1).sum() == 1]
    front = ff.pareto_front(m, "all", solver=Counting() if wrapped else "highs")
    assert vectors(front)[::-1] / (unit or 1) == approx(np.array(known))


def test_a_complete_front_through_variables_that_equations_define(solver):
    m = plane(x=(0, 3))
    m.x.domain, m.w = pyo.Integers, pyo.Var()
    m.chain = pyo.Constraint(expr=3 * m.w == m.y + 1)
    m.blocks = pyo.Constraint(expr=m.y == 0.5 * m.x + 0.1)
    m.first, m.second = goal(m.w), goal(1 / m.y)
    known = [[(y + 1) / 3, 1 / y] for y in (1.6, 1.1, 0.6, 0.1)]
    assert vectors(ff.pareto_front(m, "all", solver=solver)) == approx(np.array(known))


@pytest.mark.parametrize("seed", range(6))
def test_ratios_of_decimals_over_integers(seed):
    top, bottom = np.random.default_rng(seed).uniform(1, 60, (2, 3)).round(2)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(1, 4))
    treated = bottom @ list(m.x.values())
    m.treated, m.unit_cost = (
        goal(treated),
        goal((top @ list(m.x.values()) + 7.3) / treated, sense=MIN),
    )
    plans = np.array(list(product(range(1, 5), repeat=3)))
    every = np.c_[plans @ bottom, -(plans @ top + 7.3) / (plans @ bottom)]
    known = sorted((tuple(v) for v in every if (every >= v).all(axis=1).sum() == 1), reverse=True)
    assert vectors(ff.pareto_front(m, "all")) == approx(np.array(known) * [1, -1])


def test_a_complete_front_with_satisfaction(solver):
    m = plane(x=(0, 9), domain=pyo.Integers)
    m.z = goal(m.x)
    m.soft = ff.FuzzyConstraint(expr=m.x <= 2.5, tolerance=2, membership=ff.Exponential(1))
    degrees = [math.expm1(p) / math.expm1(1) for p in (0.25, 0.75, 1)]
    assert vectors(ff.pareto_front(m, "all", solver=solver)) == approx(np.c_[[4, 3, 2], degrees])


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"points": 1}, "2 or more"),
        ({"points": 100_001}, "at most 100,000"),
        ({"levels": {"first": range(100_001)}}, "100,001 combinations"),
        ({"primary": "third"}, "'first', 'second'"),
        ({"primary": "first", "levels": {"first": [1]}}, "has levels"),
        ({"levels": {"first": ["high"]}}, "numbers"),
        ({"executor": 2}, "Executor"),
    ],
)
def test_bad_requests(options, complaint):
    with pytest.raises(ff.ModelError, match=complaint):
        ff.pareto_front(zimmermann(), **options)


def test_fronts_without_ends():
    m = plane()
    m.first, m.second = goal(m.x), goal(m.x, sense=MIN)
    assert ff.pareto_front(m).status == "unbounded"
    assert vectors(ff.pareto_front(m, levels={"second": [3]})).tolist() == [[3, 3]]
    m.row.add(m.x <= -1)
    front = ff.pareto_front(m)
    assert (front.status, len(front)) == ("infeasible", 0)
    with pytest.raises(ff.ModelError, match="no points"):
        front.compromise()


def test_the_compromise_has_the_best_least_share():
    m = zimmermann()
    ff.pareto_front(m, 32).compromise().load()  # Level 23 of 31 is the max-min point.
    assert point(m) == approx((156 / 31, 227 / 31))


def test_ctrl_c_returns_the_points_so_far():
    front = ff.pareto_front(zimmermann(), 15, solver=Counting(at=8, interfere=press_ctrl_c))
    assert (front.status, len(front), front.complete) == ("feasible", 5, False)
    assert ff.pareto_front(zimmermann(), time_limit=0).status == "stopped"


def test_the_progress_bar_is_silent_unless_watched(capfd):
    ff.pareto_front(zimmermann(), 4)
    assert capfd.readouterr() == ("", "")
    ff.pareto_front(zimmermann(), 4, progress=True)
    assert "points" in capfd.readouterr().err


@pytest.fixture(scope="module", params=["processes", "threads", "dask"])
def executor(request):
    if request.param == "dask":
        from dask.distributed import Client, LocalCluster

        options = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard": False},
        }
        with (
            LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
            yield pool


def test_an_executor_gives_the_serial_answer(executor):
    integer = build_goals(random_goal_case(random.Random(5), is_integer=True, soft=False))
    for m, points in ((deb.build(), 9), (deb.build((0.5, 3, 1)), 8), (integer, "all")):
        serial, spread = (ff.pareto_front(m, points, executor=e) for e in (None, executor))
        assert vectors(spread) == approx(vectors(serial), abs=1e-7)
        assert spread.complete == serial.complete
    spread[0].load()
    assert ff.check(integer).efficient
    found = ff.optimal_range(veeramani.build(), executor=executor)
    assert found[0.5].vertices == approx((0.783133, 2.163636))


class Dying(ff.Membership):
    """Ends any process but the one that made it."""

    def __init__(self):
        self.home = os.getpid()

    def __call__(self, progress):
        if os.getpid() != self.home:
            os._exit(1)
        return progress


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_lost_worker_is_an_error():
    m = fuzzy_lp()
    m.first.membership = Dying()
    pool = ProcessPoolExecutor(2, mp_context=get_context("fork"))
    with pool, pytest.raises(ff.SolverError, match="lost"):
        ff.pareto_front(m, executor=pool)


def die_holding_the_output_lock():
    dependencies.capture_output_lock.acquire()
    os._exit(1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.timeout(30)
def test_a_worker_that_dies_with_the_output_lock_does_not_block_the_caller(monkeypatch):
    monkeypatch.setattr(dependencies, "capture_output_lock", get_context("fork").Lock())
    with ProcessPoolExecutor(1, mp_context=get_context("fork")) as pool:
        assert pool.submit(die_holding_the_output_lock).exception()
    assert ff.solve(zimmermann()).value == approx(23 / 31)


@pytest.mark.timeout(30)
def test_a_lost_worker_that_shared_the_output_lock_does_not_block_the_caller(monkeypatch):
    class Losing:
        def submit(self, *arguments):
            dependencies.capture_output_lock.acquire()
            raise RuntimeError("the worker was killed")

    monkeypatch.setattr(dependencies, "capture_output_lock", get_context("spawn").Lock())
    with pytest.raises(ff.SolverError, match="lost"):
        ff.pareto_front(zimmermann(), executor=Losing())
    assert ff.solve(zimmermann()).value == approx(23 / 31)
