"""Our time beside the peers'. Each job prints its figures and returns whether answers agree."""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks import peers
from benchmarks.timing import median_of, plugin_times, repeated, timed
from benchmarks.workload import network, one_ratio, ratio_goals, transport, two_costs, weighted
from tests.support import datasets


def show(name, seconds, note=""):
    print(f"  {name:<36}{seconds:8.2f} s  {note}", flush=True)


def show_peer(name, seconds, ours):
    show(name, seconds, f"we are {seconds / ours:.2f}x as fast")


def is_present(module=None, needs_data=False):
    if module and not find_spec(module):
        print(f"  {module} is not installed, so it is left out")
    elif needs_data and datasets.data_folder() is None:
        print("  FUZZYFRAC_DATA is not set, so this is left out")
    else:
        return True
    return False


def vectors(front):
    return sorted(tuple(point.objectives.values()) for point in front)


def ratio():
    data = transport(200, 500)
    m = one_ratio(data)
    ours, result = repeated(lambda: ff.solve(m))
    show("ff.solve", ours, f"{result.solves} solves, optimum {result.value:.7f}")
    scaled, other = repeated(lambda: ff.solve(m, ff.CharnesCooper()))
    show("ff.solve with CharnesCooper()", scaled)
    rivals = [
        ("Charnes-Cooper by hand in Pyomo", peers.charnes_cooper_by_hand),
        ("Dinkelbach on highspy arrays", peers.dinkelbach_on_arrays),
        *([("CVXPY, qcp=True", peers.cvxpy_ratio)] if is_present("cvxpy") else []),
    ]
    values = [other.value]
    for name, rival in rivals:
        seconds, value = median_of(partial(rival, data))
        show_peer(name, seconds, ours)
        values.append(value)
    return np.allclose(values, result.value, rtol=1e-6)


def max_min():
    data = transport(200, 500, ratios=3)
    table = ff.payoff_table(ratio_goals(data, [None] * 3, [None] * 3))
    ranges = list(table.best.values()), list(table.worst.values())
    m = ratio_goals(data, *ranges)
    ours, result = repeated(lambda: ff.solve(m, ff.MaxMin(refine=False)))
    show("ff.solve, step 1", ours, f"{result.solves} solves, degree {result.value:.7f}")
    whole, refined = repeated(lambda: ff.solve(m))
    show("ff.solve, all three steps", whole, f"{refined.solves} solves")
    values = [refined.value]
    if is_present("cvxpy"):
        seconds, value = median_of(partial(peers.cvxpy_max_min, data, *ranges))
        show_peer("CVXPY, qcp=True", seconds, ours)
        values.append(value)
    return np.allclose(values, result.value, atol=1e-5)


def front():
    data = transport(100, 100)
    m = two_costs(data)
    ours, found = repeated(lambda: ff.pareto_front(m, 50, progress=False))
    show("ff.pareto_front", ours, f"{len(found)} points, {found.solves} solves")
    if not is_present("pyaugmecon"):
        return len(found) == 50
    seconds, theirs = median_of(lambda: peers.pyaugmecon_front(two_costs(data), [50]))
    show_peer(f"pyaugmecon, {len(theirs)} points", seconds, ours * len(theirs) / len(found))
    # Its grid is not ours, so we solve again at its levels.
    again = ff.pareto_front(m, levels={"obj_list[2]": [b + 1e-7 for _, b in theirs[1::7]]})
    return np.allclose(vectors(again), theirs[1::7], rtol=1e-5)


def parallel_front():
    m = two_costs(transport(200, 500))
    alone, serial = repeated(lambda: ff.pareto_front(m, 50, progress=False))

    def with_pool():
        with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
            return ff.pareto_front(m, 50, executor=pool, progress=False)

    ours, spread = repeated(with_pool)
    show("two processes, with their start-up", ours, f"{spread.solves} solves")
    show_peer("serial", alone, ours)
    return np.allclose(vectors(spread), vectors(serial), rtol=1e-7)


def knapsack():
    if not is_present(needs_data=True):
        return True
    m, known = datasets.knapsack("2kp50"), datasets.reference_front("2kp50")
    ours, found = repeated(lambda: ff.pareto_front(m, "all", progress=False))
    show("2kp50", ours, f"{len(found)} points, {found.solves} solves")
    if not is_present("pyaugmecon"):
        return vectors(found) == known
    seconds, theirs = median_of(lambda: peers.pyaugmecon_front(datasets.knapsack("2kp50")))
    show_peer("pyaugmecon", seconds, ours)
    return vectors(found) == known and np.allclose(theirs, known)


def large_knapsacks():
    agree = True
    for name in ("2kp100", "3kp40") if is_present(needs_data=True) else ():
        found = ff.pareto_front(datasets.knapsack(name), "all", progress=False)
        print(f"  {name}: {len(found)} points, {found.solves / len(found):.2f} solves a point")
        agree &= found.complete and vectors(found) == datasets.reference_front(name)
    return agree


def corners():
    agree = True
    for count, size in ((2, 30), (3, 8)):
        data = transport(size, size, ratios=count)
        m = network(data)
        m.z = pyo.Objective(range(count), rule=lambda m, k, d=data: weighted(d.numerators[k], m.x))
        ours, found = repeated(lambda m=m: ff.pareto_front(m, "all", progress=False))
        note = f"{len(found)} corners, {found.solves} solves"
        show(f"{count} costs, {size} x {size}", ours, note)
        if is_present("benpy"):
            seconds, theirs = median_of(partial(peers.benpy_corners, data))
            show_peer(f"benpy, {len(theirs)} corners", seconds, ours)
            apart = np.abs(theirs[:, None] / np.array(vectors(found)) - 1).max(axis=2)
            agree &= bool(apart.min(axis=1).max() < 1e-5 and apart.min(axis=0).max() < 1e-3)
        agree &= found.complete
    return agree


def netlib():
    if not is_present(needs_data=True):
        return True
    agree = True
    for row in datasets.table("netlib/optima.csv"):
        if row["name"] in ("etamacro", "perold", "scrs8", "shell", "25fv47"):
            for method in (ff.Dinkelbach(), ff.CharnesCooper()):
                m = datasets.netlib(row["name"])
                seconds, result = timed(lambda m=m, method=method: ff.solve(m, method))
                show(
                    f"{row['name']}, {method}", seconds, f"{result.solves} solves, {result.status}"
                )
                known = float(row["ratio_value"])
                agree &= math.isclose(result.bound, known, rel_tol=1e-6, abs_tol=1e-9)
    return agree


def additive():
    agree = True
    for seed in range(3):
        m = ratio_goals(transport(20, 50, ratios=4, seed=seed), [None] * 4, [None] * 4)
        seconds, result = timed(lambda m=m: ff.solve(m, ff.Additive(), time_limit=120))
        show(
            f"4 ratios, 1000 variables, seed {seed}",
            seconds,
            f"{result.solves} solves, {result.status}, gap {result.gap:.1e}",
        )
        rival = ff.solve(m, ff.MaxMin()).memberships
        agree &= sum(rival.values()) / len(rival) <= result.bound
    return agree


def overhead():
    """The time outside the plugin, per solve, on a model with six variables."""
    data, agree = transport(2, 3, ratios=3), True
    goals = ratio_goals(data, [None] * 3, [None] * 3)
    for name, m in (("one ratio", one_ratio(data)), ("max-min", goals)):
        ff.solve(m)  # Imports are no part of a solve.
        with plugin_times() as inside:
            seconds, solves = timed(lambda m=m: sum(ff.solve(m).solves for _ in range(200)))
        own, plugin = (1000 * part / solves for part in (seconds - sum(inside), sum(inside)))
        print(f"  {name}: {own:.1f} ms a solve on top of the plugin's {plugin:.1f} ms")
        agree &= solves == len(inside)
    return agree


_BESIDE_PEERS = ratio, max_min, front, parallel_front, knapsack, corners
JOBS = {job.__name__: job for job in (*_BESIDE_PEERS, large_knapsacks, netlib, additive, overhead)}
