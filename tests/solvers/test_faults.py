import logging
import os
import subprocess
import sys
import tempfile

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support.models import (
    MAX,
    Counting,
    first_ratio,
    point,
    printed,
    transformed,
    two_peaks,
    zimmermann,
)


def crash(results):
    raise RuntimeError("out of memory")


def report_error(results):
    results.solver.termination_condition = TerminationCondition.error


def press_ctrl_c(results):
    raise KeyboardInterrupt


def with_duals():
    m = first_ratio()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


CALLS = [
    (with_duals, lambda m, s: ff.solve(m, "charnes_cooper", solver=s)),
    (deb.build, lambda m, s: ff.solve(m, solver=s)),
    (deb.build, lambda m, s: ff.solve(m, "parametric", solver=s)),
    (deb.build, lambda m, s: ff.solve(m, "lexicographic", solver=s)),
    (zimmermann, lambda m, s: ff.solve(m, "additive", solver=s)),
    (deb.build, lambda m, s: ff.solve(m, "goal_programming", solver=s)),
    (lambda: transformed(deb.build(), "common_scale"), lambda m, s: ff.solve(m, solver=s)),
    (deb.build, lambda m, s: ff.pareto_front(m, 3, solver=s)),
    (deb.build, lambda m, s: ff.check(m, solver=s)),
    (zimmermann, lambda m, s: transformed(m, "max_min", solver=s)),
]


@pytest.mark.parametrize(("build", "call"), CALLS)
@pytest.mark.parametrize("fault", [crash, report_error])
def test_a_failure_at_any_call_leaves_the_model_alone(build, call, fault):
    def prepared():
        m = build()
        m.x.value, m.y.value = 4, 1
        return m

    healthy, m = Counting(), prepared()
    call(prepared(), healthy)
    before = printed(m)
    assert healthy.calls
    for at in range(1, healthy.calls + 1):
        with pytest.raises(ff.SolverError):
            call(m, Counting(at=at, interfere=fault))
        assert printed(m) == before


def shift_the_point(results):
    for entry in results.solution(0).variable.values():
        entry["Value"] += 50 * (entry["Value"] != 0)


def claim(condition):
    return lambda results: setattr(results.solver, "termination_condition", condition)


@pytest.mark.parametrize(
    "lie",
    [shift_the_point, claim(TerminationCondition.unbounded), claim(TerminationCondition.unknown)],
)
def test_an_answer_that_fails_verification_is_an_error(lie):
    with pytest.raises(ff.SolverError, match="verification"):
        ff.solve(first_ratio(), solver=Counting(at=1, interfere=lie))


@pytest.mark.parametrize(
    "method", ["max_min", "additive", "goal_programming", "lexicographic", "parametric"]
)
def test_ctrl_c_at_any_call_gives_an_honest_status(method):
    whole = ff.solve(two_peaks(), method)
    sign = -1 if method in ("goal_programming", "parametric") else 1
    statuses = set()
    for at in range(1, min(whole.solves, 9) + 1):
        m = two_peaks()
        result = ff.solve(m, method, solver=Counting(at=at, interfere=press_ctrl_c))
        statuses.add(result.status)
        assert result.efficient is None and "Ctrl-C" in result.message
        if result.status == "feasible":
            assert ff.check(m).feasible
            assert sign * result.value - 1e-7 <= sign * whole.value <= sign * result.bound + 1e-7
        else:
            assert point(m) == (None, None)
    assert statuses == {"stopped", "feasible"}


def market_split():
    """Far too hard to finish: split 40 items evenly in six respects."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 40)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(40), domain=pyo.Binary)
    loads = [sum(w * m.x[j] for j, w in enumerate(row)) for row in weights]
    m.room = pyo.Constraint(range(6), rule=lambda m, k: loads[k] <= sum(weights[k]) // 2)
    m.z = pyo.Objective(expr=sum(loads) / (1000 + m.x[0]), sense=MAX)
    return m


def test_a_time_limit_returns_the_best_point_with_its_bound(solver):
    m = market_split()
    result = ff.solve(m, solver=solver, time_limit=2)
    assert (result.status, result.efficient) == ("feasible", None)
    assert pyo.value(m.z) == approx(result.value)
    assert result.value < result.bound < np.inf
    assert all(row.slack() >= 0 for row in m.room.values())
    assert ff.solve(m, solver=solver, time_limit=0).status == "stopped"


def test_the_budget_is_shared_by_all_solves():
    limits = []

    class Watching(Counting):
        def solve(self, model, **keywords):
            limits.append(keywords["timelimit"])
            return super().solve(model, **keywords)

    ff.solve(deb.build(), solver=Watching(), time_limit=500)
    assert len(limits) > 5 and limits == sorted(limits, reverse=True) and limits[0] <= 500


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_real_ctrl_c_in_the_middle_of_a_solve(solver, tmp_path):
    script = (
        "import os, signal, threading, pyomo_fuzzyfrac as ff\n"
        "from tests.solvers import test_faults\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "m = test_faults.market_split()\n"
        "threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
        f"print(ff.solve(m, solver='{solver}').message)"
    )
    places = {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | places,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (run.stdout.startswith("Interrupted by Ctrl-C"), run.stderr) == (True, "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("wrapped", [False, True])
def test_silence_and_no_files(wrapped, solver, capfd, caplog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    m = deb.build()
    with caplog.at_level(logging.DEBUG, "pyomo_fuzzyfrac"):
        result = ff.solve(m, solver=Counting(solver) if wrapped else solver)
    assert sum("Solve" in record.message for record in caplog.records) == result.solves
    m.impossible = pyo.Constraint(expr=m.x + m.y >= 99)
    assert ff.solve(m, solver=Counting(solver) if wrapped else solver).status == "infeasible"
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_tee_shows_the_solvers_log(solver, capfd):
    ff.solve(first_ratio(), solver=solver, tee=True)
    assert solver in capfd.readouterr().out.lower()


def test_a_missing_solver_says_how_to_install_it(capfd):
    with pytest.raises(ff.SolverError, match="pip install highspy"):
        ff.solve(first_ratio(), solver="no_such_solver")
    lost = pyo.SolverFactory("glpk")
    lost.available = lambda exception_flag: False
    with pytest.raises(ff.SolverError, match="glpk-utils"):
        ff.solve(first_ratio(), solver=lost)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["highs", "appsi_highs"])
def test_a_users_solver_object_keeps_its_settings(name):
    plugin = pyo.SolverFactory(name)
    plugin.options["random_seed"] = 7
    result = ff.solve(deb.build(), solver=plugin, time_limit=99)
    assert result.value == approx(0.5705216)
    assert (dict(plugin.options), plugin.config.time_limit) == ({"random_seed": 7}, None)
    assert ff.solve(deb.build(), solver=name).value == approx(0.5705216)


def test_the_threads_of_highs_can_change_between_calls():
    for threads in (2, 1):
        assert ff.solve(first_ratio(), options={"threads": threads}).value == approx(5 / 11)


def test_a_loose_gap_in_the_options_is_not_called_optimal_unproven():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), domain=pyo.Binary)
    weights = np.random.default_rng(1).integers(1000, 2000, 12)
    m.room = pyo.Constraint(expr=weights @ list(m.x.values()) <= 7001)
    m.z = pyo.Objective(expr=weights @ list(m.x.values()), sense=MAX)
    sums = np.array(np.meshgrid(*[[0, 1]] * 12)).reshape(12, -1).T @ weights
    assert ff.solve(m, options={"mip_rel_gap": 0.3}).value == sums[sums <= 7001].max()
