"""One suite over every plugin."""

import os
import signal
import subprocess
import sys
import time

import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, first_ratio, goal, plane, point, ratio_model, zimmermann
from tests.support.plugins import (
    FAMILY,
    close_knapsack,
    easy_plans,
    hidden_plan,
    option,
    usable,
)

pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")


@pytest.fixture(params=FAMILY)
def plugin(request):
    return usable(request.param)


def two_shares():
    """The least and the mean degree both peak at 2/3."""
    m = plane(lambda x, y: [x + y <= 1])
    m.first, m.second = goal(m.x / (m.x + 1), 0.5, 0), goal(m.y / (m.y + 1), 0.5, 0)
    return m


def test_statuses(plugin):
    def status(*model, **variables):
        return ff.solve(ratio_model(*model, **variables), solver=plugin).status

    for method in ("dinkelbach", "charnes_cooper"):
        m = first_ratio()
        assert (ff.solve(m, method, solver=plugin).value, *point(m)) == approx((5 / 11, 2, 0))
    assert status(lambda x, y: x / (y + 1), lambda x, y: [x - y >= 1, y - x >= 1]) == "infeasible"
    assert status(lambda x, y: (x + 1) / (y + 1), y=(0, 1)) == "unbounded"
    assert status(lambda x, y: x / (x + 1)) == "not_attained"
    whole = {"domain": pyo.Integers, "x": (0, 9), "y": (0, 9)}
    assert (
        status(lambda x, y: x / (y + 1), lambda x, y: [2 * x == 4 * y + 1], **whole) == "infeasible"
    )


def test_goals_and_fronts(plugin):
    assert ff.solve(two_shares(), solver=plugin, time_limit=60).value == approx(2 / 3)
    assert ff.solve(two_shares(), "additive", solver=plugin).value == approx(2 / 3, abs=1e-4)
    m = plane(lambda x, y: [x + y <= 3], domain=pyo.Integers)
    m.first, m.second = goal(m.x), goal(m.y / (m.x + 1))
    front = ff.pareto_front(m, "all", solver=plugin)
    assert front.complete and [p.objectives["second"] for p in front] == approx([0, 1 / 3, 1, 3])


def test_the_plan_comes_back_with_or_without_duals(plugin):
    m = first_ratio()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert ff.solve(m, solver=plugin).value == approx(5 / 11)
    assert m.dual.get(m.row[2]) == (None if FAMILY[plugin] == "scip" else approx(7 / 121))


@pytest.mark.parametrize("on_object", [False, True])
def test_a_gap_in_the_solvers_options_is_closed(plugin, on_object, caplog):
    (m, best), solver, options = close_knapsack(0), plugin, {option(plugin, "gap"): 0.2}
    if on_object:
        solver = pyo.SolverFactory(plugin)
        for name, value in options.items():
            solver.options[name] = value
    result = ff.solve(m, solver=solver, options=None if on_object else options)
    assert (result.status, result.value, result.bound) == ("optimal", best, best)
    assert caplog.text.count("mip_gap=") == 1
    assert not on_object or dict(solver.options) == options


def test_an_accepted_gap_has_a_true_bound(plugin):
    m, best = close_knapsack(1)
    result = ff.solve(m, solver=plugin, mip_gap=0.02)
    assert result.status == "optimal" and result.value <= best <= result.bound
    assert result.gap <= 0.0201 * result.value


def test_the_tighter_time_limit_holds(plugin):
    start = time.monotonic()
    result = ff.solve(
        easy_plans(), solver=plugin, time_limit=1, options={option(plugin, "seconds"): 60}
    )
    assert time.monotonic() - start < 30
    assert result.status == "feasible" and result.bound <= 1e-6 < result.value


def test_a_solve_that_was_cut_off_proves_nothing(plugin):
    assert (
        ff.solve(hidden_plan(), solver=plugin, options={option(plugin, "seconds"): 1}).status
        == "stopped"
    )
    if option(plugin, "nodes"):
        options = {option(plugin, "nodes"): 50}
        assert ff.solve(hidden_plan(), solver=plugin, options=options).status == "stopped"
        assert ff.solve(easy_plans(), solver=plugin, options=options).status == "feasible"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", [name for name in FAMILY if FAMILY[name] != "xpress"])
def test_ctrl_c(name):
    """Xpress is left out: Ctrl-C ends the process under plain Pyomo too."""
    script = (
        "import signal, pyomo_fuzzyfrac as ff\n"
        "from tests.support import models, plugins\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"ff.solve(models.first_ratio(), solver={usable(name)!r})\n"
        "m = plugins.easy_plans(); print('ready', flush=True)\n"
        f"print(ff.solve(m, solver={name!r}, time_limit=60).message)"
    )
    places = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", script]
    with subprocess.Popen(
        command, env=places, stdout=-1, text=True, start_new_session=True
    ) as child:
        assert "ready\n" in iter(child.stdout.readline, "")
        time.sleep(1)
        os.killpg(child.pid, signal.SIGINT)
        assert "Interrupted by Ctrl-C" in child.stdout.read()


@pytest.mark.parametrize("name", ["highs", "gurobi_direct", "gurobi_persistent", "scip_direct"])
def test_an_object_of_the_new_interface(name):
    assert ff.solve(first_ratio(), solver=NewFactory(usable(name))).value == approx(5 / 11)


def test_an_appsi_object_and_its_own_limit():
    solver = appsi.solvers.Highs()
    solver.config.time_limit = 1
    assert ff.solve(easy_plans(), solver=solver).status == "feasible"
    assert (solver.config.time_limit, solver.highs_options) == (1, {})


@pytest.mark.parametrize("name", ["gurobi_persistent", "cplex_persistent"])
def test_a_persistent_object_keeps_its_model(name):
    own, solver = plane(x=(0, 2)), pyo.SolverFactory(usable(name))
    own.z = pyo.Objective(expr=own.x, sense=MAX)
    solver.set_instance(own)
    ff.solve(zimmermann(), solver=solver)
    solver.solve()
    assert own.x.value == 2


def test_an_object_is_as_it_was_after_an_error():
    solver = pyo.SolverFactory("appsi_highs")
    with pytest.raises(ff.SolverError):
        ff.solve(first_ratio(), solver=solver, options={"threads": object()})
    assert (solver.options, solver.config.load_solution) == ({}, True)
