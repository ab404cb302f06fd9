"""ff.pareto_front"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from numbers import Integral
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.api.arguments import refuse_misplaced
from pyomo_fuzzyfrac.api.call import INTERRUPTIONS, Call, enclosure, sentences
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.fuzzy.memberships import Linear
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.methods.fronts.corners import find_corners
from pyomo_fuzzyfrac.methods.fronts.curve import sample_curve
from pyomo_fuzzyfrac.methods.fronts.grid import grid_probes, sample_surface
from pyomo_fuzzyfrac.methods.fronts.probing import ProbeResult
from pyomo_fuzzyfrac.methods.fronts.sweep import SATISFACTION, Sweep
from pyomo_fuzzyfrac.methods.fronts.zones import enumerate_front
from pyomo_fuzzyfrac.numeric.criteria import reaching
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.records import Reading, find_name
from pyomo_fuzzyfrac.reporting.front import Front, Point
from pyomo_fuzzyfrac.reporting.progress import progress_bar
from pyomo_fuzzyfrac.reporting.tables import counted
from pyomo_fuzzyfrac.searching.endings import Infeasible, NoPlan
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.treatments.by_component import Coefficients
from pyomo_fuzzyfrac.workers import checked_executor

_MOST_POINTS = 100_000


@with_collector_paused
def pareto_front(
    model: Any,
    points: int | str = 20,
    *,
    primary: Any = None,
    levels: Mapping[Any, Sequence[float]] | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    solver: Any = "highs",
    coefficients: Coefficients = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    mip_gap: float | None = None,
) -> Front:
    """Pareto-optimal points, by the ε-constraint method. The model is left as it is.

    `points` is how many, or "all" for every point of an integer front, or every corner of a linear
    one. `primary` names the objective that is optimised, and `levels` maps the others' names to
    lists of levels that replace `points`. The least degree of the soft constraints is one more
    objective, "satisfaction". `executor` spreads the work, and `progress` forces the bar on or off.
    The other keywords are as for `solve`.
    """
    refuse_misplaced("points", points)
    call = Call(model, solver, coefficients, time_limit, options, tee, mip_gap)
    executor = checked_executor(executor)
    reading = call.treatment._apply(call.read())
    senses = _senses(reading)
    names = list(senses)
    grid = _grid(levels, points, names)
    first = _primary(primary, grid, names)

    sweep, found, complete, status, message = None, None, False, Status.optimal, ""
    has_corners, conflict = False, list[str]()
    total = None if grid or isinstance(points, str) else points
    with progress_bar(progress, total if len(names) == 2 else None, "points") as bar:
        try:
            formulation = call.formulate_crisp(
                reading, aims={names[k]: own for k, own in grid.items()}
            )
            problem = formulation.with_whole_helpers() if points == "all" else formulation.problem
            sweep = Sweep(Search(problem, call.backend), executor, bar.update)
            if grid:
                found, message = _at_levels(sweep, first, grid)
            elif isinstance(points, str) and sweep.is_discrete:
                enumerate_front(sweep, first)
                complete = True
            elif isinstance(points, str):
                _require_corners(sweep, formulation)
                found, complete, has_corners = _in_order(find_corners(sweep)), True, True
            elif len(names) == 2:
                complete = sample_curve(sweep, first, points)
            else:
                found = _in_order(sample_surface(sweep, first, points))
                complete = len(found) == 1
            complete &= not sweep.search.is_approximate
            for miss in sweep.misses:
                raise sweep.ending(miss)
        except NoPlan as ending:
            outcome, complete = call.explain(ending), False
            status, message, conflict = outcome.status, outcome.message, list(outcome.conflict)
        except INTERRUPTIONS as interruption:
            status = Status.feasible if sweep and sweep.points else Status.stopped
            reason = call.why_ended(interruption, status is Status.feasible)
            message = f"{reason} These are the points found so far."

    front = []
    if sweep is not None:
        loader = Loader.of(model, formulation)
        for probed in sweep.undominated(_in_order(sweep.points) if found is None else found):
            x = probed.optimum.x
            assert x is not None
            values = dict(zip(names, probed.values)) | formulation.problem.values(x)
            front.append(Point(values, loader.completed(x), loader))
    is_continuous = sweep is not None and not sweep.search.region.has_integers
    if sweep is not None and sweep.search.is_approximate:
        message = sentences(
            message, "Each point is optimal within mip_gap, and not proven efficient."
        )
    message = sentences(message, enclosure(reading.enclosures), call.caveat)
    solves = call.backend.solves
    return Front(
        status, complete, solves, message, front, senses, is_continuous, has_corners, conflict
    )


def _senses(reading: Reading) -> dict[str, bool]:
    senses = {objective.name: objective.maximize for objective in reading.objectives}
    if reading.soft_rows:
        if SATISFACTION in senses:
            raise ModelError(
                f"The name '{SATISFACTION}' is taken by the soft constraints' least degree. "
                "Rename the objective."
            )
        senses[SATISFACTION] = True
    if len(senses) < 2:
        raise ModelError(
            f"A front needs two objectives, or one and a soft constraint, and the model has only "
            f"'{next(iter(senses))}'. Use ff.solve."
        )
    return senses


def _grid(levels: Any, points: Any, names: list[str]) -> dict[int, list[float]]:
    if points != "all" and not (isinstance(points, Integral) and int(points) >= 2):
        raise ModelError(f"points is {points!r}. Give a whole number, 2 or more, or 'all'.")
    if points != "all" and points > _MOST_POINTS:
        raise _too_many(f"points is {points:,}")
    if levels is None:
        return {}
    if not isinstance(levels, Mapping) or not levels:
        example = {names[-1]: [0.5, 1] if names[-1] == SATISFACTION else [1, 2]}
        raise ModelError(f"levels is {levels!r}. Give a dict such as {example}.")
    if points == "all":
        raise ModelError("levels and points='all' exclude each other. Leave points out.")
    grid = {}
    for name, given in levels.items():
        values = list(given) if hasattr(given, "__iter__") else [given]
        if not values or not all(is_number(value) and math.isfinite(value) for value in values):
            raise ModelError(f"The levels of '{name}' are {given!r}. Give a list of numbers.")
        if find_name(name, names) == SATISFACTION and not 0 <= min(values) <= max(values) <= 1:
            raise ModelError(
                f"The levels of '{SATISFACTION}' are degrees. Keep them within 0 to 1."
            )
        grid[names.index(find_name(name, names))] = [float(value) for value in values]
    if (choices := math.prod(map(len, grid.values()))) > _MOST_POINTS:
        raise _too_many(f"The levels have {choices:,} combinations")
    return grid


def _too_many(what: str) -> ModelError:
    return ModelError(f"{what}, and each takes a solve. Ask for at most {_MOST_POINTS:,}.")


def _primary(primary: Any, grid: dict[int, list[float]], names: list[str]) -> int:
    free = [place for place in range(len(names)) if place not in grid]
    first = (free or [0])[0] if primary is None else names.index(find_name(primary, names))
    if first in grid:
        way_out = f"Give primary={names[free[0]]!r}, which has none" if free else "Remove them"
        raise ModelError(f"The primary objective '{names[first]}' has levels. {way_out}.")
    return first


def _at_levels(
    sweep: Sweep, first: int, grid: dict[int, list[float]]
) -> tuple[list[ProbeResult], str]:
    """The distinct points in the order of the levels, and a note on levels out of reach."""
    signed = {k: [sweep.signs[k] * level for level in levels] for k, levels in grid.items()}
    results = sweep.run(grid_probes(sweep, first, signed))
    unreached = sum(probed.optimum.status is Status.infeasible for probed in results)
    if unreached == len(results):
        loosest = [(sweep.names[k], reaching(sweep.criteria[k], min(signed[k]))) for k in signed]
        raise Infeasible(loosest, "Here a limit is the loosest of the levels.")
    found = list(dict.fromkeys(probed for probed in results if probed.optimum.x is not None))
    return found, f"No point reaches {counted(unreached, 'choice')} of levels." * (unreached > 0)


def _require_corners(sweep: Sweep, formulation: Formulation) -> None:
    """Refuse a continuous front that a list of corners does not describe."""
    problem, region = formulation.problem, formulation.problem.region
    ratios = [*(o.name for o in problem.objectives if not o.ratio.is_linear)]
    ratios += [goal.name for goal in problem.soft if not goal.is_linear]
    shaped = [goal.name for goal in problem.soft if goal.sides and goal.shape != Linear()]
    integers = np.flatnonzero(region.integer & (region.lower < region.upper))
    if ratios:
        reason = f"'{ratios[0]}' is a ratio, so the front is curved"
    elif shaped:
        reason = f"the degree of '{shaped[0]}' is not linear, so the front may be curved"
    elif integers.size:
        own = formulation.own_variables
        cause = "special ordered sets or fuzzy data need binaries"
        cause = f"'{own[integers[0]].name}' is integer" if integers[0] < len(own) else cause
        reason = f"{cause}, so the front can have gaps and open ends"
    else:
        return
    column, variables = sweep.continuous_column() or 0, formulation.columns.variables
    moving = f"'{variables[column].name}' is continuous"
    for helper, record, _ in (
        formulation.reading.helpers.follows if formulation.reading.helpers else ()
    ):
        if helper is variables[column]:
            moving = f"the values of '{record.name}' have no common step,"
    raise ModelError(
        f"points='all' gives the points of an integer front or the corners of a linear one. Here "
        f"{moving} and {reason}. Ask for a number of points."
    )


def _in_order(results: Sequence[ProbeResult]) -> list[ProbeResult]:
    """From the first objective's best to its worst."""
    return sorted(results, key=lambda probed: [-float(f"{v:.12g}") for v in probed.values])
