"""ff.optimal_range"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

from pyomo_fuzzyfrac.api.arguments import refuse_misplaced
from pyomo_fuzzyfrac.api.call import INTERRUPTIONS, Call, enclosure, sentences
from pyomo_fuzzyfrac.api.worst_scenario import ScenarioSearch
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.fuzzy.numbers import checked_alpha, extended_interval
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.numeric.criteria import Least, reaching
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reporting.progress import progress_bar
from pyomo_fuzzyfrac.reporting.ranges import OptimalRange
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.tolerances import FEASIBLE
from pyomo_fuzzyfrac.treatments.cut import Cut
from pyomo_fuzzyfrac.treatments.scenarios import WorstCase
from pyomo_fuzzyfrac.workers import checked_executor, distribute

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

    At each α the range runs from the optimum of the worst scenario to that of the best. Soft
    constraints hold in full in the first, and to degree α in the second. Where an end is not
    proven, `exact` is False and the truth lies inside the range. It takes its own cuts, so
    `coefficients` must stay None. `executor` and `progress` are as for `pareto_front`, and the
    other keywords as for `solve`.
    """
    if coefficients is not None:
        raise ModelError(
            "optimal_range takes its own cuts of the coefficients. Leave coefficients= out."
        )
    refuse_misplaced("alphas", alphas, takes_coefficients=False)
    call = Call(model, solver, None, time_limit, options, tee, mip_gap)
    executor = checked_executor(executor)
    reading = call.read(call.steps[0] if call.steps else None)
    if len(reading.objectives) != 1:
        names = ", ".join(f"'{objective.name}'" for objective in reading.objectives) or "none"
        way_out = "Keep just one" if reading.objectives else "Add or activate one"
        raise ModelError(f"optimal_range takes one active objective, not {names}. {way_out}.")
    given = alphas if isinstance(alphas, Iterable) else [alphas]
    levels = list(dict.fromkeys(map(checked_alpha, given)))
    if not levels:
        raise ModelError("alphas is empty. Give at least one level from 0 to 1.")
    cases = [(alpha, case) for alpha in levels for case in _CASES]

    doubts: dict[tuple[float, str], list[str]] = {}
    worst_cases: dict[float, WorstCase] = {}

    def problems(alpha: float, case: str) -> Iterator[Problem]:
        if case == "worst":
            worst = worst_cases[alpha] = WorstCase(reading, alpha)
            readings, doubts[alpha, case] = worst.readings(), worst.doubts
        else:
            best = Cut(alpha, case)._apply(reading)
            readings, doubts[alpha, case] = iter([best]), list(best.enclosures)
        return (Formulation(crisp, call.backend).problem for crisp in readings)

    tasks = ((problems(alpha, case), alpha if case == "best" else 1) for alpha, case in cases)
    ends: dict[tuple[float, str], tuple[Status, float]] = {}
    interrupted, found, sign = "", {}, 1.0 if reading.objectives[0].maximize else -1.0
    with progress_bar(progress, len(cases), "cases") as bar:
        try:
            solved: Iterator[tuple[int, tuple[Status, float]]]
            if executor is None:
                solved = enumerate(_optima(call.backend, tasks))
            else:
                solved = distribute(
                    executor,
                    _optima,
                    call.backend,
                    [(list(each), degree) for each, degree in tasks],
                )
            for place, end in solved:
                ends[cases[place]] = end
                bar.update()
            for alpha in (alpha for alpha in levels if doubts[alpha, "worst"]):
                key = alpha, "worst"
                ends[key], found[alpha] = _closed_in(
                    worst_cases[alpha], call.backend, ends[key], sign
                )
                if found[alpha][0] == ends[key][1]:
                    doubts[key] = []
        except INTERRUPTIONS as interruption:
            interrupted = f"{call.why_ended(interruption, bool(ends))} Some levels are missing."

    done = [alpha for alpha in levels if all((alpha, case) in ends for case in _CASES)]
    failed = [(key, ends[key][0]) for key in cases if key[0] in done]
    failed = [(key, status) for key, status in failed if status is not Status.optimal]
    notes = [
        f"At alpha = {alpha:g} the {case} case is {status}."
        for (alpha, case), status in failed
        if not doubts[alpha, case]
    ]
    open_ends = {a: worst for a, worst in found.items() if doubts[a, "worst"]}
    reasons = [reason for (alpha, _), own in doubts.items() if alpha in done for reason in own]
    scenarios = [
        f"At alpha = {alpha:g} the worst scenario found has the optimum {optimum:.7g}."
        for alpha, (optimum, _) in open_ends.items()
    ]
    status = failed[0][1] if failed else Status.optimal
    if interrupted:
        status = Status.feasible if done else Status.stopped
    return OptimalRange(
        status,
        {alpha: (ends[alpha, "worst"][0], ends[alpha, "best"][0]) for alpha in done},
        call.backend.solves,
        sentences(interrupted, *notes, enclosure(reasons), *scenarios),
        reading.objectives[0].name,
        {a: extended_interval(*sorted(ends[a, case][1] for case in _CASES)) for a in done},
        exact=not reasons,
        worst_found=open_ends,
    )


def _closed_in(
    case: WorstCase, backend: Backend, end: tuple[Status, float], sign: float
) -> tuple[tuple[Status, float], tuple[float, dict[str, float]]]:
    """The worst end, as near as it can be proven, and the worst scenario found with its optimum."""
    search, (status, bound) = ScenarioSearch(case, backend), (end[0], sign * end[1])
    worst = search.worst(bound)
    if bound < worst.optimum < math.inf and (assured := search.assured(worst.optimum)) > bound:
        status, bound = Status.optimal, assured
    if worst.x is not None:
        ratio = worst.formulation.problem.objectives[0].ratio.at(worst.optimum)
        size = ratio.numerator.magnitude(worst.x) / ratio.denominator(worst.x)
        bound = worst.optimum if worst.optimum - bound <= FEASIBLE * size else bound
    values = {name: worst.values[id(leaf)] for name, leaf in search.quantities.items()}
    return (status, sign * bound + 0.0), (sign * worst.optimum + 0.0, values)


def _optima(
    backend: Backend, tasks: Iterable[tuple[Iterable[Problem], float]]
) -> Iterator[tuple[Status, float]]:
    """The worst optimum of each task's problems, with soft constraints at the given degree."""
    for problems, degree in tasks:
        found = []
        for problem in problems:
            (objective,) = problem.objectives
            rows = reaching(Least(problem.soft), degree)
            optimum = maximize(Search(problem, backend), objective.ratio, rows)
            is_infeasible = optimum.status is Status.infeasible
            found.append((-math.inf if is_infeasible else optimum.bound, optimum.status))
            if is_infeasible:
                break
        best, status = min(found)
        yield status, objective.sign * best + 0.0
