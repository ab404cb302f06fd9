"""The risk of a plan with 10,000 quantities, and what naming the risky rows adds to a solve."""

import tracemalloc
from functools import partial

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks.timing import median_time, repeated
from pyomo_fuzzyfrac.api.risking import at_risk
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.reading.reader import read


def yields(rows, terms, is_ratio=False, count=10_000):
    """Each row needs the sum of its modes. The yields are symmetric, so half the draws break it."""
    rng = np.random.default_rng(0)
    modes = rng.uniform(2, 4, count).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(0, 2), initialize=1)
    m.p = ff.FuzzyParam(
        range(count), initialize={k: (v - 1, v, v + 1) for k, v in enumerate(modes)}
    )

    def need(m, row):
        own = [(row * (count // rows) + k) % count for k in range(terms)]
        made, typical = sum(m.p[k] * m.x[k] for k in own), sum(modes[k] for k in own)
        return made / (made + typical) >= 0.5 if is_ratio else made >= typical

    m.need = pyo.Constraint(range(rows), rule=need)
    m.cost = pyo.Objective(expr=sum(m.p[k] * m.x[k] for k in m.x))
    return m


#: Each task's model, with its plan loaded.
TASKS = {
    "10,000 rows of 1": partial(yields, 10_000, 1),
    "10,000 rows of 5": partial(yields, 10_000, 5),
    "100 rows of 2,000": partial(yields, 100, 2_000),
    "1,000 ratios of 10": partial(yields, 1_000, 10, is_ratio=True),
}


def risks():
    agree = True
    for task, build in TASKS.items():
        m = build()
        seconds, found = repeated(partial(ff.risk, m))
        tracemalloc.start()
        ff.risk(m, draws=200)  # The draws come in chunks, so more of them take no more memory.
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        agree &= all(abs(share - 0.5) < 0.03 for share in found.frequency.values())
        print(f"  {task:<32}{seconds:6.2f} s, {peak / 1e6:.0f} MB", flush=True)
    build = TASKS["10,000 rows of 1"]
    solving, _ = median_time(build, partial(ff.solve, progress=False))
    reading = read(build())
    reading.first_fuzzy()  # A solve has found the fuzzy rows by then.
    naming, _ = repeated(partial(with_collector_paused(at_risk), reading))
    print(f"  {'naming the rows at risk':<32}{naming:6.3f} s, of a solve's {solving:.2f} s")
    return agree


JOBS = {"risks": risks}
