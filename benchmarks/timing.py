"""Stopwatches."""

import time
from contextlib import contextmanager
from unittest.mock import patch

import pyomo.environ as pyo


def timed(job):
    start = time.perf_counter()
    answer = job()
    return time.perf_counter() - start, answer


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
