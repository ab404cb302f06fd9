"""Times the present package beside each release, so that a loss of speed shows."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks import plants, workload
from tests.releases.check import RELEASES, ROOT, unpack

#: The quickest of these counts, since other work on a machine only ever adds time.
ROUNDS = 5


def energy(*objectives):
    m = plants.energy(1000)
    m.objective.deactivate()
    m.goal = pyo.Objective(range(len(objectives)), rule=lambda m, k: objectives[k](m))
    return m


def value(m):
    return ff.solve(m).value


def front_sum(m):
    return sum(sum(point.objectives.values()) for point in ff.pareto_front(m, 50, progress=False))


#: They use only what the first release had.
TASKS = {
    "energy, one LP": (lambda: energy(lambda m: m.cost), value),
    "energy, one ratio": (lambda: energy(lambda m: m.cost / m.delivered), value),
    "energy, max-min": (lambda: energy(lambda m: m.cost, lambda m: m.co2), value),
    "wide, one ratio": (lambda: workload.one_ratio(workload.transport(200, 500)), value),
    "wide, 50-point front": (lambda: workload.two_costs(workload.transport(100, 100)), front_sum),
}


def measured(package_folder, task):
    """The seconds and the answer of one run, in a process that has the package of this folder."""
    places = {"PYTHONPATH": os.pathsep.join([str(package_folder), str(ROOT)])}
    command = [sys.executable, "-m", "benchmarks.releases", task]
    return json.loads(subprocess.check_output(command, cwd=package_folder, env=os.environ | places))


def beside(folders, task):
    """The packages take turns, so that a slow minute of the machine hits them alike."""
    rounds = [[measured(folder, task) for folder in (ROOT, *folders)] for _ in range(ROUNDS)]
    present, *released = (min(runs) for runs in zip(*rounds))
    shares = (f"{present[0] / then:.2f} of {name}" for name, (then, _) in zip(RELEASES, released))
    print(f"  {task:<22}{present[0]:6.2f} s, {', '.join(shares)}", flush=True)
    return all(math.isclose(present[1], known, rel_tol=1e-5) for _, known in released)


def releases():
    with ExitStack() as stack:
        folders = [
            unpack(commit, Path(stack.enter_context(tempfile.TemporaryDirectory())))
            for commit in RELEASES
        ]
        agreements = [beside(folders, task) for task in TASKS]
    return all(agreements)


JOBS = {"releases": releases}

if __name__ == "__main__":
    build, solve = TASKS[sys.argv[1]]
    model, start = build(), time.perf_counter()
    answer = solve(model)
    print(json.dumps([time.perf_counter() - start, answer]))
