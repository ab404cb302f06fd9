import json
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo import kernel
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.opt import OptSolver
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import first_ratio, point, ratio_model, two_peaks

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_plugin_returns_pyomos_results(solver):
    m = first_ratio()
    results = pyo.SolverFactory("fuzzyfrac").solve(m, solver=solver)
    pyo.assert_optimal_termination(results)
    assert (results.problem.upper_bound, *point(m)) == approx((5 / 11, 2, 0))
    assert results.fuzzyfrac.objectives == approx({"z": 5 / 11})


def test_arguments_can_come_as_options():
    plugin = pyo.SolverFactory("fuzzyfrac")
    plugin.options["method"] = "additive"
    assert plugin.solve(two_peaks(), timelimit=500).fuzzyfrac.value == approx(0.4458120)


def test_loading_can_be_put_off():
    m = first_ratio()
    results = pyo.SolverFactory("fuzzyfrac").solve(m, load_solutions=False)
    assert point(m) == (None, None)
    m.solutions.load_from(results)
    assert point(m) == approx((2, 0))


def test_an_unattained_supremum_is_not_optimal():
    results = pyo.SolverFactory("fuzzyfrac").solve(ratio_model(lambda x, y: x / (x + 1)))
    assert not pyo.check_optimal_termination(results)
    assert results.solver.message.startswith("not_attained")


def test_the_pyomo_command(tmp_path, solver):
    command = [sys.executable, "-m", "pyomo.scripting.pyomo_main", "solve", "--solver=fuzzyfrac"]
    command += [f"--solver-options=solver={solver}", "--results-format=json"]
    files = [EXAMPLES / "ward_staffing.py", EXAMPLES / "ward_staffing.dat"]
    subprocess.run([*command, *files], cwd=tmp_path, check=True, capture_output=True)
    solution = json.loads((tmp_path / "results.json").read_text())["Solution"][1]
    wards = ("surgery", "medicine", "children", "intensive")
    nurses = [solution["Variable"][f"nurses[{ward}]"]["Value"] for ward in wards]
    treated = sum(rank * count for rank, count in zip((5.25, 7.75, 3.875, 1.5), nurses))
    assert solution["Objective"]["patients"]["Value"] == approx(treated)
    assert treated >= 270


@pytest.mark.parametrize(
    "keywords",
    [
        {"warmstart": True, "mip_gap": 0.01, "logfile": None},
        {"options_string": "method=charnes_cooper", "solver_options": {"presolve": "on"}},
        {"solver": "highs", "options": {"solver": "ipm"}},
        {"keepfiles": True, "symbolic_solver_labels": True, "report_timing": True},
    ],
)
def test_the_keywords_of_pyomos_own_solvers(keywords):
    m, solver = first_ratio(), pyo.SolverFactory("fuzzyfrac")
    pyo.assert_optimal_termination(solver.solve(m, **keywords))
    assert point(m) == approx((2, 0))
    assert (
        isinstance(solver, OptSolver) and solver.warm_start_capable() and solver.version() >= (0, 1)
    )


def test_the_log_goes_to_a_file(tmp_path, capfd):
    pyo.SolverFactory("fuzzyfrac").solve(first_ratio(), logfile=tmp_path / "log")
    assert "HiGHS" in (tmp_path / "log").read_text() and capfd.readouterr() == ("", "")


def test_duals_wait_for_load_from():
    m = first_ratio()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("fuzzyfrac").solve(m, load_solutions=False)
    assert not m.dual
    m.solutions.load_from(results)
    assert m.dual[m.row[2]] == approx(7 / 121)


def test_store_to_with_duals_that_were_asked_for():
    m = ratio_model(lambda x, y: x / (x + y + 1), lambda x, y: [x + y <= 3])
    results = pyo.SolverFactory("fuzzyfrac").solve(m, suffixes=["dual"])
    m.solutions.store_to(results)
    stored = results.solution(0)
    assert (stored.variable["x"]["Value"], stored.constraint["row[1]"]["Dual"]) == approx(
        (3, 1 / 16)
    )


def test_the_command_writes_duals(tmp_path):
    (tmp_path / "model.py").write_text(
        "from pyomo.environ import *\nmodel = ConcreteModel()\nmodel.x = Var(bounds=(0, 4))\n"
        "model.room = Constraint(expr=model.x <= 3)\n"
        "model.share = Objective(expr=model.x / (model.x + 1), sense=maximize)\n"
    )
    command = [Path(sys.executable).with_name("pyomo"), "solve", "--solver=fuzzyfrac", "model.py"]
    subprocess.run(
        [*command, "--solver-suffix=dual", "--save-results=out.yml"], cwd=tmp_path, check=True
    )
    assert "0.0625" in (tmp_path / "out.yml").read_text()


def test_a_kernel_model_is_refused_with_the_way_out():
    with pytest.raises(ff.ModelError, match=r"pyomo\.kernel.*ConcreteModel"):
        ff.solve(kernel.block())


def test_a_matrix_constraint_is_refused_by_name():
    m = first_ratio()
    m.matrix = MatrixConstraint([1.0], [0], [0, 1], [None], [1.0], [m.x])
    with pytest.raises(ff.ModelError, match="'matrix' is a MatrixConstraint"):
        ff.solve(m)
