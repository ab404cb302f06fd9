"""The library beside other threads, forked workers and the solvers' own options."""

import gc
import logging
import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac.solvers.turns import turn
from tests.support.models import first_ratio, zimmermann
from tests.support.plugins import usable


def test_threads_with_a_model_each(solver):
    log = logging.getLogger("pyomo")
    before = log.level, log.propagate, list(log.handlers)
    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(lambda _: ff.solve(first_ratio(), solver=solver).value, range(12)))
    assert values == approx([5 / 11] * 12)
    assert (log.level, log.propagate, log.handlers) == before and gc.isenabled()


def test_a_turn_that_does_not_come_in_time():
    def waits():
        with turn(0.01) as has_turn:
            return has_turn

    with ThreadPoolExecutor(1) as pool, turn():
        assert pool.submit(waits).result() is False


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_keeps_its_garbage_collector(glpk):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork")) as pool:
        ff.pareto_front(zimmermann(), 4, executor=pool, solver=glpk)
        assert pool.submit(gc.isenabled).result()


def knapsack_value(**options):
    """Twenty items that are worth their weight, of which the even ones fill the sack."""
    weights = random.Random(1).sample(range(1000, 9000), 20)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(20), domain=pyo.Binary)
    m.worth = pyo.Objective(expr=sum(w * m.x[i] for i, w in enumerate(weights)), sense=pyo.maximize)
    m.sack = pyo.Constraint(expr=m.worth.expr <= sum(weights[::2]))
    return ff.solve(m, options=options).value / sum(weights[::2])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_worker_that_is_forked_after_highs_has_started_threads():
    assert knapsack_value(threads=2) == approx(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(knapsack_value).get(30) == approx(1)
    assert knapsack_value() == approx(1)


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("highs", "objective_bound"),
        ("cbc", "cutoff"),
        ("gurobi_direct", "Cutoff"),
        ("cplex_direct", "mip_tolerances_uppercutoff"),
        ("xpress_direct", "mipabscutoff"),
        ("scip_direct", "limits/primal"),
    ],
)
def test_an_option_in_the_objectives_values_is_not_used(name, option, caplog):
    rng, m = random.Random(0), pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(15), domain=pyo.Binary), pyo.ConstraintList()
    for _ in range(3):
        m.rows.add(sum(rng.randint(1, 30) * x for x in m.x.values()) >= 100)
    m.cost = pyo.Objective(expr=sum(round(rng.uniform(1, 5), 3) * x for x in m.x.values()))
    result = ff.solve(m, solver=usable(name), options={option: 16})
    assert (result.status, result.value) == ("optimal", approx(10.864))
    assert caplog.text.count(f"{option!r} is not used") == 1


@pytest.mark.parametrize("name", ["scip", "cplex"])
def test_the_advice_for_a_missing_executable_works(name):
    direct, lost = usable(f"{name}_direct"), pyo.SolverFactory(name)
    lost.available = lambda exception_flag: False
    with pytest.raises(ff.SolverError, match=f"is installed, and works with solver='{direct}'"):
        ff.solve(first_ratio(), solver=lost)
    assert ff.solve(first_ratio(), solver=direct).value == approx(5 / 11)


def test_the_log_file_of_highs(tmp_path, capfd):
    ff.solve(first_ratio(), options={"log_file": str(tmp_path / "log")})
    assert "Optimal" in (tmp_path / "log").read_text() and capfd.readouterr() == ("", "")
