"""Checks what a solver has said of a trial, and names the fault if there is one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.units import units_for_plan
from pyomo_fuzzyfrac.numeric.verifying import mended, snapped, without_specks
from pyomo_fuzzyfrac.solvers.families.base import Verdict
from pyomo_fuzzyfrac.solvers.inquiry import Answer, Fault, Inquiry, Trial
from pyomo_fuzzyfrac.solvers.integer_tolerance import blurred_rows, is_within_tolerance
from pyomo_fuzzyfrac.solvers.solver_model import RawSolution
from pyomo_fuzzyfrac.tolerances import (
    CLAIM_FINENESS,
    FEASIBLE,
    HORIZON,
    MOST_NOISE,
    STRIDE,
    dwarfs,
    halfway,
)

#: A solver may choose another of several optima each time, so the units stop following them.
_MOST_REFITS = 4


def examine(inquiry: Inquiry, trial: Trial, raw: RawSolution) -> Answer:
    """The answer, with its point only if that passes the check."""
    if raw.verdict is not Verdict.OPTIMAL:
        return Answer(trial, raw, _fault_without_point(inquiry, trial, raw.verdict))
    if raw.x is None or not np.isfinite(raw.x).all():
        return Answer(trial, raw, Fault.UNSOUND)
    found, x = raw.x[: trial.space.size], verified(trial, raw.x)
    if (refitted := _refitted(inquiry, trial, found, x)) is not None:
        return Answer(trial, raw, Fault.MISFIT, mended=refitted)
    if trial.view.region.has_integers:
        return _examine_integers(inquiry, trial, raw, found, x)
    if x is None or _falls_short(inquiry, trial, x):
        return Answer(trial, raw, Fault.UNSOUND)
    return Answer(trial, raw, x=x)


def verified(trial: Trial, found: Vector | None) -> Vector | None:
    """The solver's point without its noise, if it then meets every row."""
    if found is None or not np.isfinite(found).all():
        return None
    space = trial.space
    x = mended(found[: space.size], [trial.view.region, space])
    return x if x is not None and (space.residuals.shares(x) <= FEASIBLE).all() else None


def _fault_without_point(inquiry: Inquiry, trial: Trial, verdict: Verdict) -> Fault | None:
    # A zoom includes the point that it starts from, so it cannot be infeasible.
    if verdict is Verdict.UNKNOWN or (trial.zoom and trial.is_whole):
        return Fault.UNSOUND
    is_bounded = inquiry.is_bounded and trial.view.nearest_hidden == math.inf
    is_empty = trial.query.objective.is_constant or (is_bounded and verdict is Verdict.INFEASIBLE)
    return None if is_empty else Fault.NO_OPTIMUM


def _refitted(inquiry: Inquiry, trial: Trial, found: Vector, x: Vector | None) -> Trial | None:
    """The trial in the units that its point calls for, if those are far from its own."""
    view, guessed, objective = trial.view, inquiry.region.scale, trial.query.objective
    region, priced = view.region, objective.part(objective.columns < guessed.size)
    point = snapped(found[: region.size], region)
    shares = np.abs(point) / region.scale
    is_far = shares.max(initial=0) > view.horizon
    is_far |= shares[~region.exact].max(initial=0) > HORIZON
    of_priced = shares[priced.columns[~region.exact[priced.columns]]].max(initial=0)
    # A value of 1e-8 calls for smaller units only if some limit is tiny too. Else it is noise.
    is_tiny = of_priced > 0 and dwarfs(1, of_priced) and dwarfs(1, _least_limit(trial))
    is_raised = (region.scale > guessed).any()
    if trial.refits >= _MOST_REFITS or not (x is None or is_far or is_tiny or is_raised):
        return None
    misses = region.check.misses(without_specks(point, region)) * (x is None)
    priced = priced if is_tiny else Form()
    start = region.with_units(np.minimum(region.scale, guessed))
    units = units_for_plan(start, point, misses, priced)
    if not is_far and not dwarfs(region.scale, units).any():
        return None
    return replace(trial, view=view.in_units(units, point), refits=trial.refits + 1)


def _least_limit(trial: Trial) -> float:
    """The least bound or side that is not zero, in units."""
    region, limits = trial.view.region, []
    for space in (region, trial.space):
        smallest, _ = space.matrix.term_range(space.scale)
        limits += [
            side / np.where(smallest > 0, smallest, 1.0)
            for side in (space.matrix.lower, space.matrix.upper)
        ]
    sizes = np.abs(
        np.concatenate([*limits, region.lower / region.scale, region.upper / region.scale])
    )
    return float(sizes[sizes > 0].min(initial=math.inf))


def _falls_short(inquiry: Inquiry, trial: Trial, x: Vector) -> bool:
    """Whether the witness is clearly better than what the solver calls its optimum."""
    objective, witness = trial.query.objective, trial.witness
    if witness is None or trial.query.helpers or trial.view.lowered:
        return False
    doubt = inquiry.doubt(trial.query, x) + STRIDE * trial.space.noise(objective, x)
    return objective(x) + trial.query.gap.at(objective(x)) < objective(witness) - doubt


def _tie(inquiry: Inquiry, trial: Trial, x: Vector) -> float:
    """How much higher than at `x` the objective may be, and still count as the same."""
    query, space = trial.query, trial.space
    step = min(query.resolution or math.inf, space.resolution(query.objective, x) / CLAIM_FINENESS)
    return max(MOST_NOISE * space.noise(query.objective, x), halfway(step), inquiry.doubt(query, x))


def _examine_integers(
    inquiry: Inquiry, trial: Trial, raw: RawSolution, found: Vector, x: Vector | None
) -> Answer:
    query, space, family = trial.query, trial.space, inquiry.family
    blurred = blurred_rows(trial.view.without_big_ms, found, trial.resolutions)
    blurred |= blurred_rows(space, found, trial.resolutions)
    if blurred:
        finer = replace(trial, resolutions={**trial.resolutions, **blurred})
        return Answer(trial, raw, Fault.BLURRED, mended=finer)
    point = found.clip(space.lower, space.upper)
    claimed = query.objective(point)
    allowed = query.gap.at(claimed)
    is_reported = family.reports_bound and math.isfinite(raw.bound)
    bound = (raw.bound if is_reported else claimed + allowed) if query.gap else -math.inf
    if _falls_short(inquiry, trial, point):
        return Answer(trial, raw, Fault.UNSOUND)
    if x is None:
        is_leak = is_within_tolerance(trial.view, query, found)
        return Answer(trial, raw, Fault.LEAK if is_leak else Fault.UNSOUND, bound=bound)
    if trial.zoom is not None:
        return Answer(trial, raw, x=x)
    same = query.objective(x) + _tie(inquiry, trial, x)
    if claimed > same + allowed:
        return Answer(trial, raw, Fault.LEAK, x, bound)
    if not family.gap_options and same + allowed < raw.bound < math.inf:
        better = query.with_rows([Row(query.objective, same + allowed)])
        beyond = replace(trial, query=better, witness=None, is_whole=False)
        return Answer(trial, raw, Fault.OWN_GAP, x, same + allowed if allowed else bound, beyond)
    return Answer(trial, raw, x=x, bound=bound if bound > same else -math.inf)
