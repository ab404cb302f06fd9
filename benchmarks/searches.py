"""Rosters and sums with diminishing returns, each beside what a user would write by hand."""

import math
from functools import partial
from itertools import product

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import brentq, minimize

import pyomo_fuzzyfrac as ff
from benchmarks import plants
from benchmarks.timing import median_time


def soft_rules():
    m = plants.roster()
    m.cost.deactivate(), m.senior.deactivate()
    return m


def levels_by_hand(m):
    """Ask for the degrees 1 and 0.5 in turn, with each side rounded."""
    soft = [*m.cover.values(), *m.contract.values()]
    m.cover.deactivate(), m.contract.deactivate()
    m.level, m.nothing = pyo.ConstraintList(), pyo.Objective(expr=0)
    for degree in (1, 0.5, 0):
        m.level.clear()
        for row in soft:
            below, above = row.tolerance if row.equality else (row.tolerance, None)
            m.level.add(row.body >= math.ceil(row.lb - (1 - degree) * below))
            if above is not None:
                m.level.add(row.body <= math.floor(row.ub + (1 - degree) * above))
        results = pyo.SolverFactory("highs").solve(m, load_solutions=False)
        if pyo.check_optimal_termination(results):
            return degree


def best_returns(count):
    """At the optimum, every term that gets anything has the same slope."""
    _, a, b = plants.saturating_returns(count)

    def spent(slope):
        return np.maximum((np.sqrt(b / slope) - b) / a, 0)

    x = spent(brentq(lambda slope: spent(slope).sum() - count, 1e-9, 10, xtol=1e-14))
    return (x / (a * x + b)).sum()


def best_irrigation(shape):
    """A local solver will do, since the shape is concave."""
    weights = plants.irrigation(shape)[1]
    found = minimize(
        lambda x: -np.average([shape(each) for each in x], weights=weights),
        np.full(24, 0.7),
        bounds=[(0, 1)] * 24,
        constraints={"type": "eq", "fun": lambda x: x.mean() - 0.7},
        tol=1e-10,
    )
    return -found.fun


def best_classes():
    marks = plants.MARKS
    splits = (np.array(split) for split in product(range(3), repeat=9) if len(set(split)) == 3)
    return min(sum(abs(marks[s == g].mean() - marks.mean()) for g in range(3)) for s in splits) / 10


def returns(count):
    return lambda: plants.saturating_returns(count)[0], {}, lambda _: best_returns(count)


def irrigation(shape):
    return (
        lambda: plants.irrigation(shape)[0],
        {"method": "additive"},
        lambda _: best_irrigation(shape),
    )


#: Each task's model, the arguments of ff.solve, and the way by hand if there is one.
TASKS = {
    "a week's roster": (plants.roster, {}, None),
    "its soft rules, step 1": (soft_rules, {"method": ff.MaxMin(refine=False)}, levels_by_hand),
    "four weeks, 30 nurses": (plants.ward, {"mip_gap": 0.01}, None),
    "20 saturating returns": returns(20),
    "200 saturating returns": returns(200),
    "24 goals, Exponential(-3)": irrigation(ff.Exponential(-3)),
    "24 goals, a shape of one's own": irrigation(plants.Squared()),
    "three classes": (plants.classes, {"method": "goal_programming"}, lambda _: best_classes()),
}


def searches():
    agree = True
    for task, (build, arguments, by_hand) in TASKS.items():
        seconds, result = median_time(build, partial(ff.solve, progress=False, **arguments))
        line = f"  {task:<32}{seconds:6.2f} s, {result.solves} solves"
        agree &= result.status == "optimal"
        if by_hand:
            rival, known = median_time(build, by_hand)
            line += f"; by hand {rival:.2f} s"
            agree &= math.isclose(result.value, known, rel_tol=2e-4)
        print(line, flush=True)
    return agree


JOBS = {"searches": searches}
