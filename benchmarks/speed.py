"""Our time beside the peers'. Each job prints its figures and returns whether answers agree."""

import math
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np

import pyomo_fuzzyfrac as ff
from benchmarks import peers
from benchmarks.timing import plugin_times, timed
from benchmarks.workload import one_ratio, ratio_goals, transport, two_costs
from tests.support import datasets


def show(name, seconds, note=""):
    print(f"  {name:<36}{seconds:8.2f} s  {note}", flush=True)


def show_peer(name, seconds, ours, target=None):
    verdict = (
        ""
        if target is None
        else f" (target {target}x: {'met' if seconds >= target * ours else 'MISSED'})"
    )
    show(name, seconds, f"we are {seconds / ours:.2f}x as fast{verdict}")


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
    ours, result = timed(lambda: ff.solve(m))
    show("ff.solve", ours, f"{result.solves} solves, optimum {result.value:.7f}")
    scaled, other = timed(lambda: ff.solve(m, ff.CharnesCooper()))
    show("ff.solve with CharnesCooper()", scaled)
    rivals = [
        ("Charnes-Cooper by hand in Pyomo", peers.charnes_cooper_by_hand, 1.5),
        ("Dinkelbach on highspy arrays", peers.dinkelbach_on_arrays, None),
        *([("CVXPY, qcp=True", peers.cvxpy_ratio, 3)] if is_present("cvxpy") else []),
    ]
    values = [other.value]
    for name, rival, target in rivals:
        seconds, value = rival(data)
        show_peer(name, seconds, ours, target)
        values.append(value)
    return np.allclose(values, result.value, rtol=1e-6)


def max_min():
    data = transport(200, 500, ratios=3)
    table = ff.payoff_table(ratio_goals(data, [None] * 3, [None] * 3))
    ranges = list(table.best.values()), list(table.worst.values())
    m = ratio_goals(data, *ranges)
    ours, result = timed(lambda: ff.solve(m, ff.MaxMin(refine=False)))
    show("ff.solve, step 1", ours, f"{result.solves} solves (target 10), degree {result.value:.7f}")
    whole, refined = timed(lambda: ff.solve(m))
    show("ff.solve, all three steps", whole, f"{refined.solves} solves")
    values = [refined.value]
    if is_present("cvxpy"):
        seconds, value = peers.cvxpy_max_min(data, *ranges)
        show_peer("CVXPY, qcp=True", seconds, ours, 2)
        values.append(value)
    return np.allclose(values, result.value, atol=1e-5)


def front():
    data = transport(100, 100)
    m = two_costs(data)
    ours, found = timed(lambda: ff.pareto_front(m, 50, progress=False))
    show("ff.pareto_front", ours, f"{len(found)} points, {found.solves} solves")
    if not is_present("pyaugmecon"):
        return len(found) == 50
    seconds, theirs = peers.pyaugmecon_front(two_costs(data), [50])
    show_peer(f"pyaugmecon, {len(theirs)} points", seconds, ours * len(theirs) / len(found), 3)
    # Its grid is not ours, so we solve again at its levels.
    again = ff.pareto_front(m, levels={"obj_list[2]": [b + 1e-7 for _, b in theirs[1::7]]})
    return np.allclose(vectors(again), theirs[1::7], rtol=1e-5)


def parallel_front():
    m = two_costs(transport(200, 500))
    alone, serial = timed(lambda: ff.pareto_front(m, 50, progress=False))

    def with_pool():
        with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
            return ff.pareto_front(m, 50, executor=pool, progress=False)

    ours, spread = timed(with_pool)
    show("two processes, with their start-up", ours, f"{spread.solves} solves")
    show_peer("serial", alone, ours, 1.5)
    return np.allclose(vectors(spread), vectors(serial), rtol=1e-7)


def knapsacks():
    if not is_present(needs_data=True):
        return True
    agree = True
    for name in ("2kp50", "2kp100", "3kp40"):
        m, known = datasets.knapsack(name), datasets.reference_front(name)
        ours, found = timed(lambda m=m: ff.pareto_front(m, "all", progress=False))
        show(name, ours, f"{len(found)} points, {found.solves / len(found):.2f} solves a point")
        agree &= found.complete and vectors(found) == known
        if name == "2kp50" and is_present("pyaugmecon"):
            seconds, theirs = peers.pyaugmecon_front(datasets.knapsack(name))
            show_peer("2kp50 by pyaugmecon", seconds, ours, 1)
            agree &= np.allclose(theirs, known)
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
        print(f"  {name}: {own:.1f} ms a solve (target 5) on top of the plugin's {plugin:.1f} ms")
        agree &= solves == len(inside)
    return agree


JOBS = {
    job.__name__: job
    for job in (ratio, max_min, front, parallel_front, knapsacks, netlib, additive, overhead)
}
