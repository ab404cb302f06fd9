"""ff.optimal_range"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

from pyomo_fuzzyfrac.api.call import INTERRUPTIONS, Call, sentences
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.fuzzy.numbers import checked_alpha, extended_interval
from pyomo_fuzzyfrac.numeric.criteria import Least, reaching
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.treatments import Cut
from pyomo_fuzzyfrac.reporting.progress import progress_bar
from pyomo_fuzzyfrac.reporting.ranges import OptimalRange
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.garbage import with_collector_paused
from pyomo_fuzzyfrac.solvers.workers import checked_executor, distribute

_CASES = ("worst", "best")


@with_collector_paused
def optimal_range(
    model: Any,
    alphas: Iterable[float] = (0, 0.25, 0.5, 0.75, 1),
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    solver: Any = "highs",
    coefficients: None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    mip_gap: float | None = None,
) -> OptimalRange:
    """The optimum of the one objective as a fuzzy number. The model is left as it is.

    At each α the range runs from the worst case over the certain region to the best case over
    the possible one. Soft constraints hold in full in the first, and to degree α in the second.
    """
    if coefficients is not None:
        raise ModelError("optimal_range takes its own cuts of the coefficients. Leave that out.")
    call = Call(model, solver, None, time_limit, options, tee, mip_gap)
    executor = checked_executor(executor)
    reading = call.read(call.steps[0] if call.steps else None)
    if len(reading.objectives) != 1:
        names = ", ".join(f"'{objective.name}'" for objective in reading.objectives) or "none"
        raise ModelError(f"optimal_range takes one active objective, not {names}. Keep just one.")
    given = alphas if isinstance(alphas, Iterable) else [alphas]
    levels = list(dict.fromkeys(map(checked_alpha, given)))
    if not levels:
        raise ModelError("alphas is empty. Give at least one level from 0 to 1.")
    cases = [(alpha, case) for alpha in levels for case in _CASES]

    tasks = (
        (
            Formulation(Cut(a, case)._apply(reading), call.backend).problem,
            a if case == "best" else 1,
        )
        for a, case in cases
    )
    ends: dict[tuple[float, str], tuple[Status, float]] = {}
    interrupted = ""
    with progress_bar(progress, len(cases), "cases") as bar:
        try:
            solved: Iterator[tuple[int, tuple[Status, float]]]
            if executor is None:
                solved = enumerate(_optima(call.backend, tasks))
            else:
                solved = distribute(executor, _optima, call.backend, list(tasks))
            for place, end in solved:
                ends[cases[place]] = end
                bar.update()
        except INTERRUPTIONS as interruption:
            interrupted = f"{call.why_ended(interruption, bool(ends))} Some levels are missing."

    done = [alpha for alpha in levels if all((alpha, case) in ends for case in _CASES)]
    problems = [(key, ends[key][0]) for key in cases if key[0] in done]
    problems = [(key, status) for key, status in problems if status is not Status.optimal]
    notes = (f"At α = {alpha:g} the {case} case is {status}." for (alpha, case), status in problems)
    status = problems[0][1] if problems else Status.optimal
    if interrupted:
        status = Status.feasible if done else Status.stopped
    return OptimalRange(
        status,
        {alpha: (ends[alpha, "worst"][0], ends[alpha, "best"][0]) for alpha in done},
        call.backend.solves,
        sentences(interrupted, *notes),
        reading.objectives[0].name,
        {a: extended_interval(*sorted(ends[a, case][1] for case in _CASES)) for a in done},
    )


def _optima(
    backend: Backend, tasks: Iterable[tuple[Problem, float]]
) -> Iterator[tuple[Status, float]]:
    """The status and optimum of each problem, with its soft constraints at the given degree."""
    for problem, degree in tasks:
        (objective,) = problem.objectives
        rows = reaching(Least(problem.soft), degree)
        optimum = maximize(Search(problem, backend), objective.ratio, rows)
        best = -math.inf if optimum.status is Status.infeasible else optimum.bound
        yield optimum.status, objective.sign * best + 0.0
