"""How our own time and memory grow. Each size runs in a process of its own."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

import pyomo_fuzzyfrac as ff
from benchmarks.timing import plugin_times, timed
from benchmarks.workload import COST_SPREAD, GAIN_SPREAD, fuzzy_ratio, one_ratio, transport


def apart(job, *arguments):
    # A spawned process would inherit this one's peak memory.
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
        return pool.submit(job, *arguments).result()


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure_solve(sources, sinks):
    ff.solve(one_ratio(transport(2, 3)))  # Imports and caches are not part of the growth.
    before = peak_megabytes()
    m = one_ratio(transport(sources, sinks))
    with plugin_times() as inside:
        seconds, result = timed(lambda: ff.solve(m))
    return seconds - sum(inside), peak_megabytes() - before, result.status


def growth():
    """Each variable has four non-zeros: two in the rows and two in the ratio."""
    statuses = []
    for sources, sinks in ((50, 50), (125, 200), (400, 625)):
        seconds, megabytes, status = apart(measure_solve, sources, sinks)
        count = 4 * sources * sinks
        print(
            f"  {count:>9,} non-zeros: {seconds:6.2f} s outside the plugin "
            f"({1e6 * seconds / count:.1f} µs each), {megabytes:4.0f} MB with the model "
            f"({2**20 * megabytes / count:.0f} bytes each)"
        )
        statuses.append(status)
    return set(statuses) == {"optimal"}


def measure_transformations():
    data = transport(500, 1000)
    building, m = timed(lambda: fuzzy_ratio(data))
    seconds = [
        timed(lambda name=name: pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m))[0]
        for name in ("rank", "charnes_cooper")
    ]
    peak = peak_megabytes()
    # Whatever its unit, a variable's gain over its cost is the same in the LP as in the model.
    block = m.fuzzyfrac_charnes_cooper
    scale = block.scale["ratio.denominator"]
    gains, costs = (generate_standard_repn(e).linear_coefs for e in (block.ratio, scale.body))
    written = np.array(gains) * scale.ub / costs[: len(gains)]
    ranks = np.dot([GAIN_SPREAD, COST_SPREAD], [1, 2, 1])
    known = ranks[0] * data.numerators / (ranks[1] * data.denominators)
    return building, seconds, peak, np.allclose(written, known.ravel(), rtol=1e-9)


def million():
    building, (rank, scale), megabytes, agree = apart(measure_transformations)
    print(f"  building {building:.1f} s, rank {rank:.1f} s, charnes_cooper {scale:.1f} s")
    print(f"  {(rank + scale) / building:.2f}x the building, peak {megabytes:.0f} MB")
    return agree


JOBS = {"growth": growth, "million": million}
