import json
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
from pytest import approx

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
