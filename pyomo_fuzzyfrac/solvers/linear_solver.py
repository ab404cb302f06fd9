"""Answers to linear queries that can be trusted, whatever the plugin reports.

Each query goes through one loop: ask the solver, check its answer, and remedy the fault if it has
one. The check is in `examining.py`, and the list of remedies is at the end of `remedies.py`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import (
    INFEASIBLE,
    NO_GAP,
    UNBOUNDED,
    Query,
    Solution,
    box_of,
    with_helpers,
    without_kinks,
)
from pyomo_fuzzyfrac.numeric.rows import Row, receding
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.numeric.view import View
from pyomo_fuzzyfrac.numeric.wide_rows import Rewriter, loosened
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped, Unsettled, unsettled
from pyomo_fuzzyfrac.solvers.examining import examine, verified
from pyomo_fuzzyfrac.solvers.families.base import Family, Verdict
from pyomo_fuzzyfrac.solvers.inquiry import Answer, Inquiry, Trial
from pyomo_fuzzyfrac.solvers.remedies import LAST_LOOKS, REMEDIES, Trials
from pyomo_fuzzyfrac.solvers.solver_model import NO_POINT, SolverModel
from pyomo_fuzzyfrac.tolerances import HORIZON, NOISE, ROUNDING


class LinearSolver:
    """Maximises linear forms over one polyhedron."""

    def __init__(self, region: Polyhedron, backend: Backend, priced: Sequence[Form] = ()) -> None:
        """`priced` has the forms that a series of objectives will be made of, if there is one."""
        self.region, self.backend, self._priced = region, backend, priced
        #: What the last query ended with, and the next one starts from.
        self._view = View(region)
        self._resolutions: dict[Row, float] = {}
        self._models: WeakKeyDictionary[View, SolverModel] = WeakKeyDictionary()

    def maximize(self, query: Query, witness: Vector | None = None) -> Solution:
        """Answer the query. A `witness` meets its rows, so the optimum cannot be worse."""
        if self._plainly_empty or any(map(_is_false, query.rows)):
            return INFEASIBLE
        region = self.region
        straight = without_kinks(region, query)
        asked = straight if region.has_integers else replace(straight, gap=NO_GAP)
        is_bounded = math.isfinite(asked.objective.extremes(*box_of(region, asked))[1])
        if region.has_integers and not (is_bounded and self._has_bounded_integers):
            # Branch and bound can run for ever on an unbounded or infeasible relaxation.
            relaxed = self.relaxation.maximize(asked)
            if relaxed.status is Status.infeasible:
                return INFEASIBLE
            is_bounded = relaxed.status is not Status.unbounded
            if not is_bounded and self._has_ray(asked):
                any_point = self._inquire(replace(asked, objective=Form(), gap=NO_GAP), None, True)
                return INFEASIBLE if any_point.x is None else UNBOUNDED
        solution = self._inquire(asked, witness, is_bounded)
        if straight is query or solution.x is None:
            return solution
        return replace(solution, x=solution.x[: region.size + len(query.helpers)], duals=None)

    def _inquire(self, query: Query, witness: Vector | None, is_bounded: bool) -> Solution:
        first = Trial(self._view, query, witness, resolutions=self._resolutions)
        inquiry = Inquiry(
            first,
            self.region,
            self.backend,
            self._family,
            is_bounded,
            lambda asked: self.relaxation.maximize(asked),
            self._has_ray,
        )
        pending: list[Trials] = [*(look(inquiry) for look in reversed(LAST_LOOKS)), iter([first])]
        try:
            # A stack: the remedy for the latest fault goes first. Each yields finitely many trials.
            while pending and not inquiry.is_unbounded:
                trial = next(pending[-1], None)
                if trial is None:
                    pending.pop()
                    continue
                answer = self._ask_and_check(inquiry, trial)
                inquiry.keep(answer)
                self._remember(inquiry.root)
                if answer.fault is not None:
                    pending.append(REMEDIES[answer.fault](inquiry, answer))
        except Stopped:
            raise Stopped(inquiry.x, inquiry.ceiling) from None
        return inquiry.solution()

    def _ask_and_check(self, inquiry: Inquiry, trial: Trial) -> Answer:
        rewriter, resolutions = Rewriter(trial.view.region, trial.query), dict(trial.resolutions)
        if trial.zoom is None:
            asked = rewriter.rewritten(resolutions)
        else:
            asked = rewriter.zoomed(*trial.zoom, resolutions)
        if any(map(_is_false, asked.rows)):
            return Answer(trial, NO_POINT)
        start = None if trial.attempt else trial.witness
        raw = self._model(trial.view).run(asked, trial.attempt, start)
        raw = raw if asked is trial.query else replace(raw, duals=None)
        is_root = trial.is_whole and trial.query is inquiry.root.query and trial.zoom is None
        if is_root and not trial.view.lowered and raw.verdict in (Verdict.OPTIMAL, Verdict.LIMIT):
            inquiry.ceiling = raw.bound
        if raw.verdict is Verdict.LIMIT:
            inquiry.keep(Answer(trial, raw, x=verified(trial, raw.x)))
            raise Stopped
        return examine(inquiry, trial, raw)

    def _remember(self, root: Trial) -> None:
        """Keep the corrected units and the region's blurred rows for later queries."""
        if root.view.trial_m == self._view.trial_m:
            self._view = root.view
        if len(root.resolutions) > len(self._resolutions):
            own = set(self.region.rows)
            self._resolutions = {r: size for r, size in root.resolutions.items() if r in own}

    def _model(self, view: View) -> SolverModel:
        if view not in self._models:
            load = self.backend.shelf.take if self.backend.shelf else SolverModel
            self._models[view] = load(loosened(view.shown), self.backend, self._priced)
        return self._models[view]

    @property
    def _family(self) -> Family:
        return self._model(self._view).plugin.family

    @cached_property
    def relaxation(self) -> LinearSolver:
        """The solver for the polyhedron without integrality, in which a big M binds nothing."""
        if not self.region.has_integers:
            return self
        opened = View(self.region, trial_m=math.inf).without_big_ms
        return LinearSolver(opened.relaxed(), self.backend, self._priced)

    @cached_property
    def cone(self) -> LinearSolver:
        """The solver for the directions in which the polyhedron goes on for ever."""
        return LinearSolver(self.region.cone(), self.backend)

    @cached_property
    def _plainly_empty(self) -> bool:
        crossed = bool((self.region.lower > self.region.upper).any())
        return crossed or any(map(_is_false, self.region.rows))

    @cached_property
    def _has_bounded_integers(self) -> bool:
        return bool((np.abs(self.region.box)[:, self.region.integer] <= HORIZON).all())

    def _has_ray(self, query: Query) -> bool:
        """Whether the objective grows for ever in some direction."""
        if query.objective.is_constant:
            return False
        size = with_helpers(self.region, query).typical(query.objective)
        helpers = [tuple(s if math.isinf(s) else 0.0 for s in sides) for sides in query.helpers]
        growth = Row(query.objective.without_constant(), size, size)
        ray = Query(Form(), [*receding(query.rows), growth], [(lo, hi) for lo, hi in helpers])
        return self.cone.maximize(ray).x is not None

    def unsettled(self, fault: str) -> Unsettled:
        """The error for a query that the solver gives no sound answer to."""
        return unsettled(self.backend, self._family, fault)


def _is_false(row: Row) -> bool:
    """Whether a row without variables fails."""
    form = row.form
    if not form.is_constant:
        return False
    lost = 0.0 if form.cancelled is None else form.cancelled.constant
    slack = NOISE * abs(form.constant) + ROUNDING * lost
    return not row.lower - slack <= form.constant <= row.upper + slack
