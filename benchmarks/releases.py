"""Times the present package beside each release, so that a loss of speed shows."""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks import plants, workload
from benchmarks.timing import median_time
from tests.releases.check import RELEASES, ROOT, unpack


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


def measured(package_folder):
    """Each task's seconds and answer, in a process that has the package of this folder."""
    places = {"PYTHONPATH": os.pathsep.join([str(package_folder), str(ROOT)])}
    command = [sys.executable, "-m", "benchmarks.releases"]
    return json.loads(subprocess.check_output(command, cwd=package_folder, env=os.environ | places))


def releases():
    present, agree = measured(ROOT), True
    for commit in RELEASES:
        with tempfile.TemporaryDirectory() as folder:
            released = measured(unpack(commit, Path(folder)))
        for task, (seconds, answer) in present.items():
            then, known = released[task]
            print(f"  {task:<22}{seconds:6.2f} s, {seconds / then:.2f} of {commit}", flush=True)
            agree &= math.isclose(answer, known, rel_tol=1e-5)
    return agree


JOBS = {"releases": releases}

if __name__ == "__main__":
    print(json.dumps({task: median_time(*parts) for task, parts in TASKS.items()}))
