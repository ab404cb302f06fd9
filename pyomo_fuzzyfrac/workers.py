"""Runs a list of tasks in order, or in chunks on an executor."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from pyomo_fuzzyfrac.errors import FuzzyFracError, ModelError, SolverError
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped
from pyomo_fuzzyfrac.solvers.output_lock import recover_output_lock

#: Yields one result per task, in order. It runs in a worker, so it must be picklable.
Work = Callable[[Backend, Sequence[Any]], Iterator[Any]]


@dataclass
class _Delivery:
    results: list[Any]
    solves: int
    has_open_gap: bool
    is_complete: bool


def checked_executor(executor: Any) -> Executor | None:
    """The executor for an `executor=` argument, which may also be a Dask client."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor is {executor!r}. Give a concurrent.futures.Executor.")
    return executor


def distribute(
    executor: Executor, work: Work, backend: Backend, tasks: Sequence[Any]
) -> Iterator[tuple[int, Any]]:
    """Yield each task's place and result. Neighbouring tasks share a worker and its warm start."""
    count = min(len(tasks), _workers(executor))
    edges = [len(tasks) * chunk // max(count, 1) for chunk in range(count + 1)]
    futures: dict[Future[_Delivery], int] = {}
    is_complete = True
    try:
        for start, end in pairwise(edges):
            parcel = _packed(work, replace(backend, solves=0, on_progress=None), tasks[start:end])
            futures[executor.submit(_run_chunk, parcel)] = start
        for future in as_completed(futures):
            delivery = future.result()
            backend.solves += delivery.solves
            backend.has_open_gap |= delivery.has_open_gap
            is_complete &= delivery.is_complete
            yield from enumerate(delivery.results, futures[future])
    except FuzzyFracError:
        raise
    except Exception as error:
        recover_output_lock()
        raise SolverError(
            f"A worker of the executor failed or was lost ({type(error).__name__}: {error}). "
            "Run again with a healthy executor, or with none."
        ) from error
    finally:
        for future in futures:
            future.cancel()
    if not is_complete:
        raise Stopped


def _workers(executor: Any) -> int:
    cluster = getattr(executor, "_client", None)  # That of a Dask executor.
    known = len(cluster.nthreads()) if cluster else getattr(executor, "_max_workers", None)
    return known or os.cpu_count() or 1


def _packed(*contents: Any) -> bytes:
    import cloudpickle  # It also takes the lambdas that a model keeps as its rules.

    try:
        return cloudpickle.dumps(contents)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ModelError(
            f"The work cannot be sent to the executor ({error}). Give the solver by name, and "
            "keep open files and solver objects out of the model."
        ) from None


def _run_chunk(parcel: bytes) -> _Delivery:
    work, backend, tasks = pickle.loads(parcel)
    results: list[Any] = []
    try:
        results.extend(work(backend, tasks))
    except (Stopped, KeyboardInterrupt):
        return _Delivery(results, backend.solves, backend.has_open_gap, is_complete=False)
    return _Delivery(results, backend.solves, backend.has_open_gap, is_complete=True)
