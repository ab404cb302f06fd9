"""Stopwatches."""

import os
import statistics
import time
from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

import pyomo.environ as pyo

RUNS = int(os.environ.get("FUZZYFRAC_RUNS", 3))


def timed(job):
    start = time.perf_counter()
    answer = job()
    return time.perf_counter() - start, answer


def median_of(run):
    """The median seconds of a run that times itself, and its answer."""
    runs = [run() for _ in range(RUNS)]
    return statistics.median(seconds for seconds, _ in runs), runs[0][1]


def repeated(job):
    return median_of(partial(timed, job))


def median_time(build, job):
    """The same for a job on newly built models."""
    return median_of(lambda: timed(partial(job, build())))


@contextmanager
def plugin_times():
    """Collects the seconds of each call into the HiGHS plugin."""
    plugin_class, seconds = type(pyo.SolverFactory("highs")), []
    plain = plugin_class.solve

    def watched(*arguments, **keywords):
        taken, results = timed(lambda: plain(*arguments, **keywords))
        seconds.append(taken)
        return results

    with patch.object(plugin_class, "solve", watched):
        yield seconds
