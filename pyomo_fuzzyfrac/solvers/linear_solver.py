"""Answers to linear queries that can be trusted, whatever the plugin reports."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_fuzzyfrac.errors import SolverError
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron, Row, receding
from pyomo_fuzzyfrac.numeric.query import INFEASIBLE, UNBOUNDED, Query, Solution, with_helpers
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.numeric.verifying import FEASIBLE, Verifier, polished, snapped
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped
from pyomo_fuzzyfrac.solvers.families.base import Verdict
from pyomo_fuzzyfrac.solvers.integer_tolerance import branching_rows
from pyomo_fuzzyfrac.solvers.solver_model import RawSolution, SolverModel


class Unsettled(SolverError):
    """No attempt at a solve gave an answer that passed verification."""


class LinearSolver:
    """Maximises linear forms over one polyhedron."""

    def __init__(self, region: Polyhedron, backend: Backend, with_duals: bool = False) -> None:
        self.region, self.backend, self._with_duals = region, backend, with_duals

    @cached_property
    def _solver_model(self) -> SolverModel:
        return SolverModel(self.region, self.backend, self._with_duals)

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self.region)

    @cached_property
    def relaxation(self) -> LinearSolver:
        """The solver for the polyhedron without integrality."""
        return (
            LinearSolver(self.region.relaxed(), self.backend) if self.region.has_integers else self
        )

    @cached_property
    def cone(self) -> LinearSolver:
        """The solver for the directions in which the polyhedron goes on for ever."""
        return LinearSolver(self.region.cone(), self.backend)

    @cached_property
    def _plainly_empty(self) -> bool:
        crossed = bool((self.region.lower > self.region.upper).any())
        return crossed or any(map(_is_false, self.region.rows))

    @contextmanager
    def unless_unsettled(self) -> Iterator[None]:
        """Skip a solve that the caller can do without, if rounding keeps it from an answer.

        Only for the solvers of a known family is a rejected answer known to mean no more.
        """
        try:
            yield
        except Unsettled:
            if not self._solver_model.plugin.family.name:
                raise

    def maximize(self, query: Query, reachable: float = -math.inf) -> Solution:
        """Answer the query. An "optimum" below `reachable`, a value known to occur, is rejected."""
        if self._plainly_empty or any(map(_is_false, query.rows)):
            return INFEASIBLE
        region = self.region
        bounded = self._is_bounded(query)
        if region.has_integers and not (
            bounded and np.isfinite(region.box)[:, region.integer].all()
        ):
            # Branch and bound can run for ever on an unbounded or infeasible relaxation.
            relaxed = self.relaxation.maximize(query)
            if relaxed.status is Status.infeasible:
                return relaxed
            if relaxed.status is Status.unbounded:
                return relaxed if self._is_feasible(query) else INFEASIBLE
            bounded = True
        for attempt in range(len(self._solver_model.plugin.family.attempts(region.has_integers))):
            raw = self._solver_model.run(query, attempt)
            if raw.verdict is Verdict.LIMIT:
                raise Stopped(self._verified(query, raw.x), raw.bound)
            if raw.verdict is Verdict.OPTIMAL:
                answer = self._accept(query, raw, bounded, reachable)
            else:
                answer = self._diagnose(query, raw.verdict, bounded)
            if answer is not None:
                return answer
        raise Unsettled(
            f"The solver '{self.backend.name}' reported '{raw.verdict.value}', which did not "
            "pass verification against the model. Check the solver's options, try another "
            "solver, or remove coefficients and bounds that are far out of scale with the rest."
        )

    def _is_bounded(self, query: Query) -> bool:
        helpers = np.array(query.helpers, dtype=float).reshape(-1, 2).T
        lower, upper = map(np.concatenate, zip(self.region.box, helpers))
        return math.isfinite(query.objective.extremes(lower, upper)[1])

    def _is_feasible(self, query: Query) -> bool:
        return self.maximize(replace(query, objective=Form())).status is Status.optimal

    def _verified(self, query: Query, found: Vector | None) -> Vector | None:
        if found is None or not np.isfinite(found).all():
            return None
        extended = with_helpers(self.region, query)
        x = snapped(found, extended)
        # Snapping may only remove noise: a point far outside its bounds is a wrong answer.
        given = found != 0  # A variable that no row uses comes back as zero.
        allowed = 1e-4 * np.where(extended.integer, 1.0, np.abs(x) + extended.scale)
        if (given & (np.abs(x - found) > allowed)).any():
            return None
        verifiers = self._verifier, Verifier(extended, exactness=1e-5)
        x, size = polished(x, verifiers), self.region.size
        if (self._verifier.violations(x) > 1e-12).any():
            # Where the query's rows and the user's just miss each other, the user's win.
            x = np.concatenate([polished(x[:size], verifiers[:1]), x[size:]])
        return x if all((v.violations(x) <= FEASIBLE).all() for v in verifiers) else None

    def _accept(
        self, query: Query, raw: RawSolution, bounded: bool, reachable: float
    ) -> Solution | None:
        x = self._verified(query, raw.x)
        if x is None:
            if self.region.has_integers and raw.x is not None:
                return self._branch(query, raw.x)
            return None
        extended = with_helpers(self.region, query)
        value, noise = query.objective(x), extended.noise(query.objective, x)
        if value < reachable - 1e3 * noise:
            return None
        # CBC can take its internal stand-in for infinity as a bound.
        if not bounded and np.abs(x / extended.scale).max() > 1e9:
            ray = self._ray(query)
            if ray is not None:
                return UNBOUNDED
        if self.region.has_integers and raw.x is not None:
            step = extended.step(query.objective.without_constant()) or 0.0
            margin = max(100 * noise, step / 2, 1e-7 * extended.typical(query.objective))
            trusted = self._solver_model.plugin.family.closes_gap and not self.backend.options
            if query.objective(np.clip(raw.x, extended.lower, extended.upper)) > value + margin:
                # Part of the value came from the integer tolerance.
                return self._branch(query, raw.x) or Solution(Status.optimal, x)
            if not trusted and value + margin < raw.bound < math.inf:
                better = Row(query.objective, value + margin)
                beyond = self.maximize(replace(query, rows=[*query.rows, better]))
                if beyond.status is Status.optimal:
                    return beyond
        return Solution(Status.optimal, x, duals=raw.duals)

    def _branch(self, query: Query, x: Vector) -> Solution | None:
        """Branch where the solver's tolerances let it use an integer point that does not exist."""
        branches = branching_rows(self.region, query, x)
        if branches is None:
            return None
        best = INFEASIBLE
        if query.helpers or not self.region.integer.all():
            # A MILP solver is laxer than an LP solver, so the continuous part may be at fault.
            fixed = self.region.slice_at(np.round(x[: self.region.size]))
            point = self._verified(query, LinearSolver(fixed, self.backend).maximize(query).x)
            noise = with_helpers(self.region, query).noise(query.objective, x)
            if point is not None:
                best = Solution(Status.optimal, point)
                if query.objective(point) >= query.objective(x) - 1e3 * noise:
                    return best
        for row in branches:
            side = self.maximize(replace(query, rows=[*query.rows, row]))
            if side.x is not None and (
                best.x is None or query.objective(side.x) > query.objective(best.x)
            ):
                best = side
        return best

    def _diagnose(self, query: Query, verdict: Verdict, bounded: bool) -> Solution | None:
        if verdict is Verdict.UNKNOWN:
            return None
        if query.objective.is_constant or (bounded and verdict is Verdict.INFEASIBLE):
            return INFEASIBLE
        if not self._is_feasible(query):
            return INFEASIBLE
        ray = None if bounded else self._ray(query)
        return None if ray is None else UNBOUNDED

    def _ray(self, query: Query) -> Vector | None:
        """A direction in which the objective grows for ever, if there is one."""
        size = with_helpers(self.region, query).typical(query.objective)
        helpers = [tuple(s if math.isinf(s) else 0.0 for s in sides) for sides in query.helpers]
        growth = Row(query.objective.without_constant(), size, size)
        ray = Query(Form(), [*receding(query.rows), growth], [(lo, hi) for lo, hi in helpers])
        return self.cone.maximize(ray).x


def _is_false(row: Row) -> bool:
    """Whether a row without variables fails."""
    if not row.form.is_constant:
        return False
    slack = 1e-9 * abs(row.form.constant)
    return not row.lower - slack <= row.form.constant <= row.upper + slack
