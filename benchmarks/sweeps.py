"""ff.sweep beside the loop that a user would write on a persistent plugin."""

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks import plants
from benchmarks.timing import median_time

X, Y = plants.dea_data(500)


def dea_model():
    m = plants.dea(X, Y)
    m.score = ff.FractionalObjective(expr=m.made / m.used, sense=pyo.maximize)
    return m


def dea_swept(m):
    cases = [{"x0": dict(enumerate(x)), "y0": dict(enumerate(y))} for x, y in zip(X, Y)]
    return [result.value for result in ff.sweep(m, cases, progress=False).values()]


def dea_by_hand(m):
    solver, scores = pyo.SolverFactory("highs"), []
    for unit in range(len(X)):
        plants.choose_unit(m, X, Y, unit)
        solver.solve(m)
        scores.append(pyo.value(m.score))
    return scores


def costs_swept(m):
    m.unit_cost = pyo.Objective(expr=m.cost / m.sold)
    cases = [{"capacity": capacity} for capacity in plants.SWEEP]
    return [result.value for result in ff.sweep(m, cases, progress=False).values()]


def costs_by_hand(m):
    """Dinkelbach's loop, with each capacity starting from the level of the last."""
    m.level = pyo.Param(mutable=True, initialize=0.0)
    m.excess = pyo.Objective(expr=m.cost - m.level * m.sold)
    solver, costs = pyo.SolverFactory("highs"), []
    for m.capacity in plants.SWEEP:
        earlier = np.inf
        while abs(m.level.value - earlier) > 1e-9 * m.level.value:
            solver.solve(m)
            earlier, m.level = m.level.value, pyo.value(m.cost / m.sold)
        costs.append(m.level.value)
    return costs


TASKS = {
    "DEA of 500 units": ((dea_model, dea_swept), (lambda: plants.dea_by_hand(X, Y), dea_by_hand)),
    "a cost per unit at 50 capacities": (
        (plants.production_sweep, costs_swept),
        (plants.production_sweep, costs_by_hand),
    ),
}


def sweeps():
    agree = True
    for task, (ours, by_hand) in TASKS.items():
        (seconds, values), (unit, known) = median_time(*ours), median_time(*by_hand)
        print(f"  {task:<34}{seconds:6.2f} s, {seconds / unit:.2f} times the loop", flush=True)
        agree &= np.allclose(values, known, rtol=1e-5)
    return agree


JOBS = {"sweeps": sweeps}
