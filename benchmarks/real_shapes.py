"""Square LPs, hard MILPs and many goals, beside a direct solve and loops written by hand."""

import math
from functools import partial
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks import by_hand, peers, shapes
from benchmarks.timing import median_time
from tests.support import datasets

SHAPES = {
    "energy": partial(shapes.plant, "energy", 3000),
    "production": shapes.production,
    "commodities": shapes.commodities,
    "blending": shapes.blending,
}
if datasets.data_folder():
    SHAPES |= {name: partial(shapes.netlib, name) for name in ("25fv47", "perold")}


def aiming(build, *objectives):
    m = build()
    m.obj_list = pyo.ObjectiveList()
    for objective in objectives:
        m.obj_list.add(objective(m))
    return m


def cost(m):
    return m.cost.expr


def harm(m):
    return m.harm.expr


def unit_cost(m):
    return m.cost / m.output


def front_sum(m, **options):
    return sum(point.objectives["obj_list[1]"] for point in ff.pareto_front(m, 10, **options))


def value(m, **options):
    return ff.solve(m, **options).value


#: Each job's objectives, our way to do it, and the way by hand.
JOBS_ON_A_SHAPE = {
    "one LP": ([cost], value, by_hand.direct),
    "one ratio": ([unit_cost], value, by_hand.dinkelbach),
    "max-min": ([cost, harm], value, by_hand.max_min),
    "10-point front": ([cost, harm], front_sum, by_hand.front),
}


def on_shape(name):
    build, agree = SHAPES[name], True
    unit, _ = median_time(build, by_hand.direct)
    print(f"  one direct solve takes {unit:.2f} s")
    for job, (objectives, ours, theirs) in JOBS_ON_A_SHAPE.items():
        seconds, answer = median_time(partial(aiming, build, *objectives), ours)
        rival, known = (unit, answer) if theirs is by_hand.direct else median_time(build, theirs)
        print(
            f"  {job:<16}{seconds / unit:5.1f} direct solves; by hand {rival / unit:5.1f}",
            flush=True,
        )
        agree &= math.isclose(answer, known, rel_tol=1e-3)
    if find_spec("pyaugmecon") and name != "energy":
        pair = partial(aiming, build, cost, harm)
        try:
            rival, points = median_time(pair, lambda m: peers.pyaugmecon_front(m, [10])[1])
        except RuntimeError as error:
            print(f"  pyaugmecon fails: {error}")
            return agree
        print(f"  pyaugmecon      {rival / unit:5.1f} direct solves for {len(points)} points")
    return agree


def year():
    build = partial(shapes.plant, "energy", 8760)
    unit, _ = median_time(build, by_hand.direct)
    seconds, result = median_time(partial(aiming, build, cost, harm), ff.solve)
    print(f"  max-min {seconds:.0f} s, {seconds / unit:.1f} direct solves")
    return result.status == "optimal"


def commitment():
    build, agree = partial(shapes.plant, "unit_commitment", 40), True
    unit, _ = median_time(build, partial(by_hand.direct, mip_rel_gap=0.01))
    print(f"  one direct solve at a gap of 1% takes {unit:.2f} s")
    for job, (objectives, _, _) in list(JOBS_ON_A_SHAPE.items())[:3]:
        seconds, result = median_time(
            partial(aiming, build, *objectives), partial(ff.solve, mip_gap=0.01)
        )
        print(f"  {job:<16}{seconds / unit:5.1f} direct solves, {result.solves} solves", flush=True)
        agree &= result.status == "optimal"
    return agree


def soft_rows():
    agree = True
    for method in ("max_min", "additive", "goal_programming"):
        times = []
        for count in (1000, 10_000):
            seconds, answer = median_time(
                partial(shapes.roster, count), partial(value, method=method)
            )
            plain = partial(shapes.roster, count, is_soft=False)
            rival, known = median_time(plain, partial(by_hand.roster, method=method))
            print(
                f"  {method:<17}{count:>7,} rows: {seconds:5.2f} s, {seconds / rival:.1f}x by hand"
            )
            times.append(seconds)
            agree &= math.isclose(answer, known, rel_tol=1e-5)
        print(f"  ten times the rows take {times[1] / times[0]:.1f} times as long", flush=True)
    return agree


def many_objectives():
    rng, m = np.random.default_rng(0), shapes.blending(20, 4)
    m.goal = pyo.Objective(range(50), rule=lambda m, k: shapes.priced(rng, m.x))
    result = ff.solve(m)
    print(f"  50 objectives without targets: {result.solves} solves")
    return result.status == "optimal"


JOBS = {name: partial(on_shape, name) for name in SHAPES}
JOBS |= {job.__name__: job for job in (year, commitment, soft_rows, many_objectives)}
