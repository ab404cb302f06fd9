"""What to ask a solver next, when its answer does not settle a query.

A remedy yields further trials. Each is solved, checked and remedied in turn before the remedy goes
on, so the remedy finds what it has shown in the inquiry. Every remedy has a test that fails
without it, in tests/solvers/test_remedies.py.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.query import NO_GAP, Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.solvers.backend import unsettled
from pyomo_fuzzyfrac.solvers.inquiry import Answer, Fault, Inquiry, Trial
from pyomo_fuzzyfrac.solvers.integer_tolerance import branches, with_integers_at
from pyomo_fuzzyfrac.solvers.reach import reach_of_better_points
from pyomo_fuzzyfrac.solvers.solver_model import request_for
from pyomo_fuzzyfrac.tolerances import HORIZON, STRIDE

Trials = Iterator[Trial]


def refit_units(inquiry: Inquiry, answer: Answer) -> Trials:
    """Ask again in the units of the point: a variable found at 3e7 was no variable of size 1."""
    assert answer.mended is not None and answer.raw.x is not None
    trial = answer.trial
    # CBC can take its internal stand-in for infinity as a bound.
    is_far = np.abs(answer.raw.x[: trial.space.size] / trial.space.scale).max() > HORIZON
    if is_far and not inquiry.is_bounded and inquiry.has_ray(trial.query):
        yield _for_any_point(trial)
        inquiry.is_unbounded = True
    else:
        yield answer.mended


def write_in_digits(inquiry: Inquiry, answer: Answer) -> Trials:
    """Ask again with the blurred rows written out digit by digit. Each time they get finer."""
    assert answer.mended is not None
    yield answer.mended


def fix_integers_then_branch(inquiry: Inquiry, answer: Answer) -> Trials:
    """Solve the LP at the rounded integers. If that is worse, split on the one most to blame.

    It ends because each branch narrows the range of an integer, and none is split whose claim the
    best point already matches.
    """
    assert answer.raw.x is not None
    trial = replace(answer.trial, witness=None, is_whole=False, attempt=0)
    region, query, found = trial.view.region, trial.query, answer.raw.x[: trial.space.size]
    claimed = query.objective(found) - STRIDE * trial.space.noise(query.objective, found)

    def is_matched() -> bool:
        return inquiry.x is not None and query.objective(inquiry.x) >= claimed

    if not is_matched() and (query.helpers or not region.integer.all()):
        # A MILP solver is laxer than an LP solver, so the continuous part may be at fault.
        whole = np.round(found[: region.size]).clip(region.lower, region.upper)
        fixed = replace(trial.view, region=region.slice_at(whole))
        rest = replace(with_integers_at(region, query, whole), gap=NO_GAP)
        yield replace(trial, view=fixed, query=rest, resolutions={}, zoom=None)
    if is_matched():
        inquiry.bound = max(inquiry.bound, answer.bound)
        return
    for lower, upper in branches(trial.view, query, found):
        yield replace(trial, view=trial.view.within(lower, upper))


def ask_for_better(inquiry: Inquiry, answer: Answer) -> Trials:
    """Ask for a point that beats the last, until the solver finds none."""
    assert answer.mended is not None
    yield answer.mended


def tell_empty_from_endless(inquiry: Inquiry, answer: Answer) -> Trials:
    """Look for any point, then for a ray, and then for the hidden limit that stops that ray."""
    trial, known = answer.trial, inquiry.points
    if trial.view.lowered or not (trial.is_whole and known):
        yield _for_any_point(trial)
        if inquiry.points == known:
            return
    if not inquiry.is_bounded and inquiry.has_ray(trial.query):
        inquiry.is_unbounded = True
    elif trial.view.nearest_hidden < math.inf:
        yield replace(trial, view=trial.view.further())
    else:
        yield from try_next_settings(inquiry, answer)


def try_next_settings(inquiry: Inquiry, answer: Answer) -> Trials:
    """Ask again with the family's next settings, while it has any."""
    trial = answer.trial
    request = request_for(trial.view.region, trial.query)
    if trial.attempt + 1 >= len(inquiry.family.attempts(request)):
        fault = f"reported '{answer.raw.verdict.value}', which did not pass verification"
        raise unsettled(inquiry.backend, inquiry.family, fault)
    yield replace(trial, attempt=trial.attempt + 1)


def raise_big_ms(inquiry: Inquiry) -> Trials:
    """Make sure that no better point was cut off by showing the solver a smaller big M.

    It may have seen x ≤ 1e9·on as x ≤ 1e3·on. If it found no point, or one with x over half of
    that M, it gets a larger one. Then LPs bound x over all better points, and if that bound
    exceeds the M shown, the query is asked again within it.
    """
    root = inquiry.root
    if not root.view.lowered or (inquiry.x is not None and root.query.objective.is_constant):
        return
    if inquiry.x is None or any(-side.rest(inquiry.x) > m / 2 for side, m in root.view.lowered):
        yield replace(root, view=replace(root.view, trial_m=STRIDE * root.view.trial_m), attempt=0)
    view, box = inquiry.root.view, reach_of_better_points(inquiry)
    if box is not None and any(side.need(box) > most for side, most in view.lowered):
        yield replace(root, view=replace(view.within(*box), trial_m=math.inf), witness=None)


def zoom_in(inquiry: Inquiry) -> Trials:
    """Look for gains in an integer objective that are too small to show beside its large terms.

    In 1e9·a + b, a solver may overlook a gain of 1 in b. A zoom of size s asks only for the gain
    over the best point, and tells gains from s to STRIDE·s apart. A gain near the top of that range
    may be part of a larger one, so s grows. Otherwise it shrinks, down to the resolution.
    """
    root = replace(inquiry.root, witness=None, attempt=0)
    if not _may_hide_a_gain(inquiry, root.query) or not root.space.is_whole(root.query.objective):
        return
    assert inquiry.x is not None
    size = resolution = inquiry.resolution(root.query, inquiry.x)
    while True:  # The size grows only after a large gain, and the objective is bounded.
        before, wider = inquiry.value, STRIDE * size
        yield replace(root, zoom=(inquiry.x, size))
        if inquiry.value - before >= wider / 2:
            size = wider
        elif size > resolution:
            size = max(size / STRIDE, resolution)
        else:
            return


def solve_for_small_terms(inquiry: Inquiry) -> Trials:
    """Hold the large terms of the objective, and maximise the small ones alone.

    In 1e9·x + y, all of y may lie within the solver's tolerance, so it can leave y anywhere.
    """
    root, query = inquiry.root, inquiry.root.query
    if root.space.is_whole(query.objective):
        return
    while _may_hide_a_gain(inquiry, query):  # Each round leaves fewer terms.
        assert inquiry.x is not None
        sizes = root.space.terms(query.objective)
        is_large = sizes * STRIDE > sizes.max()
        if is_large.all():
            return
        large, small = query.objective.part(is_large), query.objective.part(~is_large)
        query = replace(query, objective=small).with_rows([Row(large, large(inquiry.x))])
        yield replace(root, query=query, witness=inquiry.x, attempt=0)


def _may_hide_a_gain(inquiry: Inquiry, query: Query) -> bool:
    x = inquiry.x
    if x is None or query.objective.is_constant or query.gap:
        return False
    return inquiry.doubt(query, x) > inquiry.resolution(query, x)


def _for_any_point(trial: Trial) -> Trial:
    query = replace(trial.query, objective=Form(), gap=NO_GAP, with_duals=False)
    return replace(trial, query=query, witness=None, attempt=0, zoom=None)


#: The remedy for each fault that one answer can have.
REMEDIES: dict[Fault, Callable[[Inquiry, Answer], Trials]] = {
    Fault.MISFIT: refit_units,
    Fault.BLURRED: write_in_digits,
    Fault.LEAK: fix_integers_then_branch,
    Fault.OWN_GAP: ask_for_better,
    Fault.NO_OPTIMUM: tell_empty_from_endless,
    Fault.UNSOUND: try_next_settings,
}
#: Then, in this order, the remedies for a better point that no answer could have shown.
LAST_LOOKS: list[Callable[[Inquiry], Trials]] = [raise_big_ms, zoom_in, solve_for_small_terms]
