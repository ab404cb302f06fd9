"""Answers to linear queries that can be trusted, whatever the plugin reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_fuzzyfrac.errors import SolverError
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
from pyomo_fuzzyfrac.numeric.verifying import Verifier, polished, snapped
from pyomo_fuzzyfrac.numeric.wide_rows import Rewriter, loosened
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped
from pyomo_fuzzyfrac.solvers.families.base import Verdict
from pyomo_fuzzyfrac.solvers.integer_tolerance import blurred_rows, branching_rows, with_integers_at
from pyomo_fuzzyfrac.solvers.solver_model import RawSolution, SolverModel
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LOOSEST, NOISE, ROUNDING, STRIDE


class Unsettled(SolverError):
    """No attempt at a solve gave an answer that passed verification."""


class Imprecise(Unsettled):
    """The same from a solver of a known family, where it means no more than lost precision."""


#: The rows that a solver's tolerance has blurred, each with the difference that it must tell.
Resolutions = dict[Row, float]


class LinearSolver:
    """Maximises linear forms over one polyhedron."""

    def __init__(self, region: Polyhedron, backend: Backend, priced: Sequence[Form] = ()) -> None:
        """`priced` has the forms that a series of objectives will be made of, if there is one."""
        self.region, self.backend, self._priced = region, backend, priced
        self._blurred: Resolutions = {}

    @cached_property
    def _model(self) -> SolverModel:
        return SolverModel(loosened(self.region), self.backend, self._priced)

    @cached_property
    def _verifier(self) -> Verifier:
        return Verifier(self.region)

    @cached_property
    def relaxation(self) -> LinearSolver:
        """The solver for the polyhedron without integrality."""
        region = self.region
        return (
            LinearSolver(region.relaxed(), self.backend, self._priced)
            if region.has_integers
            else self
        )

    @cached_property
    def cone(self) -> LinearSolver:
        """The solver for the directions in which the polyhedron goes on for ever."""
        return LinearSolver(self.region.cone(), self.backend)

    @cached_property
    def _plainly_empty(self) -> bool:
        crossed = bool((self.region.lower > self.region.upper).any())
        return crossed or any(map(_is_false, self.region.rows))

    def maximize(self, query: Query, witness: Vector | None = None) -> Solution:
        """Answer the query. A `witness` meets its rows: it is a start, and a floor."""
        if self._plainly_empty or any(map(_is_false, query.rows)):
            return INFEASIBLE
        region = self.region
        if (straight := without_kinks(region, query)) is not query:
            found = self.maximize(straight, witness)
            x = None if found.x is None else found.x[: region.size + len(query.helpers)]
            return replace(found, x=x, duals=None)
        query = query if region.has_integers else replace(query, gap=NO_GAP)
        bounded = math.isfinite(query.objective.extremes(*box_of(region, query))[1])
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
        solution = self._solve(query, bounded, witness)
        if solution.x is None or query.objective.is_constant or query.gap:
            return solution
        return self._sharpened(query, solution, solution.x)

    def _solve(
        self,
        query: Query,
        bounded: bool,
        witness: Vector | None = None,
        zoom: tuple[Vector, float] | None = None,
    ) -> Solution:
        """Try each setting in turn. With `zoom`, look for gains of about that size over a point."""
        resolutions, attempt = dict(self._blurred), 0
        while attempt < len(self._model.plugin.family.attempts(self._model.request(query))):
            rewriter = Rewriter(self.region, query)
            asked = rewriter.zoomed(*zoom, resolutions) if zoom else rewriter.rewritten(resolutions)
            if any(map(_is_false, asked.rows)):
                return Solution(Status.optimal, zoom[0]) if zoom else INFEASIBLE
            raw = self._model.run(asked, attempt, None if attempt else witness)
            raw = raw if asked is query else replace(raw, duals=None)
            if raw.verdict is Verdict.LIMIT:
                raise Stopped(self._verified(query, raw.x), math.inf if zoom else raw.bound)
            if raw.verdict is not Verdict.OPTIMAL:
                solution = self._diagnose(query, raw.verdict, bounded)
            elif raw.x is not None and self._found_blurred(query, raw.x, resolutions):
                continue
            else:
                solution = self._accept(query, raw, bounded, is_zoomed=zoom is not None)
            if solution is INFEASIBLE and not attempt and not zoom:
                return self._second_opinion(query, asked, bounded) or solution
            is_lost = zoom is not None and solution is INFEASIBLE
            if solution and not is_lost and not self._falls_short(query, solution, witness):
                return solution
            attempt += 1
        raise self.unsettled(f"reported '{raw.verdict.value}', which did not pass verification")

    def _second_opinion(self, query: Query, asked: Query, bounded: bool) -> Solution | None:
        """The optimum by another setting, if very wide rows may have made an LP look empty."""
        space = with_helpers(self.region, asked)
        smallest, largest = space.matrix.term_range(space.scale)
        attempt = self._model.plugin.family.careful_attempt(self._model.request(query))
        if space.has_integers or not attempt or (largest * FEASIBLE <= smallest).all():
            return None
        raw = replace(self._model.run(asked, attempt), duals=None)
        return self._accept(query, raw, bounded, False) if raw.verdict is Verdict.OPTIMAL else None

    def unsettled(self, fault: str) -> Unsettled:
        """The error for a query that the solver gives no sound answer to."""
        return (Imprecise if self._model.plugin.family.name else Unsettled)(
            f"The solver '{self.backend.name}' {fault}. Check the solver's options, try another "
            "solver, or remove coefficients and bounds that are far out of scale with the rest."
        )

    def _falls_short(self, query: Query, solution: Solution, witness: Vector | None) -> bool:
        if solution.x is None or witness is None or query.helpers:
            return False
        space = with_helpers(self.region, query)
        doubt = self._doubt(space, query.objective, solution.x)
        doubt += STRIDE * space.noise(query.objective, solution.x)
        return solution.bound < query.objective(witness) - doubt

    def _doubt(self, space: Polyhedron, objective: Form, x: Vector) -> float:
        """How much better than the solver's optimum a point may be."""
        size = max(space.terms(objective).max(initial=0), space.size_at(objective, x))
        return self._model.plugin.family.precision * size

    def _sharpened(self, query: Query, solution: Solution, x: Vector) -> Solution:
        """Ask again for as long as the objective's large terms may have hidden a gain."""
        space, objective = with_helpers(self.region, query), query.objective
        doubt = self._doubt(space, objective, x)
        resolution = query.resolution or space.resolution(objective, x)
        if doubt <= resolution:
            return solution
        if space.is_whole(objective):
            x = self._zoom_in(query, x, resolution)
        else:
            sizes = space.terms(objective)
            is_large = sizes * STRIDE > sizes.max()
            if is_large.all():
                return solution
            large, small = objective.part(is_large), objective.part(~is_large)
            rest = replace(query, objective=small).with_rows([Row(large, large(x))])
            y = self.maximize(rest, x).x
            x = x if y is None or objective(y) < objective(x) else y
        is_same = objective(x) <= solution.bound + resolution
        return Solution(Status.optimal, x, objective(x), solution.duals if is_same else None)

    def _zoom_in(self, query: Query, x: Vector, resolution: float) -> Vector:
        """A gain that fills the view calls for a wider one, and any other for a closer one."""
        objective, view = query.objective, resolution
        while True:
            y = self._solve(query, True, zoom=(x, view)).x
            assert y is not None
            gain = objective(y) - objective(x)
            x = y if gain > 0 else x
            if gain >= STRIDE * view / 2:
                view *= STRIDE
            elif view > resolution:
                view = max(view / STRIDE, resolution)
            else:
                return x

    def _is_feasible(self, query: Query) -> bool:
        return (
            self.maximize(replace(query, objective=Form(), gap=NO_GAP, with_duals=False)).status
            is Status.optimal
        )

    def _verified(self, query: Query, found: Vector | None) -> Vector | None:
        if found is None or not np.isfinite(found).all():
            return None
        space = with_helpers(self.region, query)
        found = found[: space.size]
        x = snapped(found, space)
        # Snapping may only remove noise: a point far outside its bounds is a wrong answer.
        given = found != 0  # A variable that no row uses comes back as zero.
        allowed = LOOSEST * np.where(space.integer, 1.0, np.abs(x) + space.scale)
        if (given & (np.abs(x - found) > allowed)).any():
            return None
        verifiers = self._verifier, Verifier(space)
        x, size = polished(x, verifiers), self.region.size
        if query.rows and (self._verifier.violations(x) > 10 * ROUNDING).any():
            # Where the query's rows and the user's just miss each other, the user's win.
            x = np.concatenate([polished(x[:size], verifiers[:1]), x[size:]])
        return x if all((v.violations(x) <= FEASIBLE).all() for v in verifiers) else None

    def _found_blurred(self, query: Query, found: Vector, resolutions: Resolutions) -> bool:
        """Note the rows in integers that only a tolerance let the point meet. False if none."""
        if not self.region.has_integers:
            return False
        space = with_helpers(self.region, query)
        of_region = blurred_rows(self._verifier, found[: space.size], self._blurred)
        self._blurred |= of_region
        blurred = of_region | blurred_rows(Verifier(space), found[: space.size], resolutions)
        resolutions |= blurred
        return bool(blurred)

    def _accept(
        self, query: Query, raw: RawSolution, bounded: bool, is_zoomed: bool
    ) -> Solution | None:
        x, space = self._verified(query, raw.x), with_helpers(self.region, query)
        if raw.x is None:
            return None
        found = raw.x[: space.size]
        if x is None:
            return self._branch(query, found) if self.region.has_integers else None
        value = query.objective(x)
        # CBC can take its internal stand-in for infinity as a bound.
        if not bounded and np.abs(x / space.scale).max() * NOISE > 1 and self._has_ray(query):
            return UNBOUNDED
        if self.region.has_integers and not is_zoomed:
            margin = max(
                100 * space.noise(query.objective, x),
                min(query.resolution or math.inf, space.resolution(query.objective, x) / 5) / 2,
                self._doubt(space, query.objective, x),
            )
            family, allowed = self._model.plugin.family, query.gap.at(value)
            if query.objective(np.clip(found, space.lower, space.upper)) > value + margin + allowed:
                # Part of the value came from the integer tolerance.
                return self._branch(query, found) or Solution(Status.optimal, x, value)
            if not family.gap_options and value + margin + allowed < raw.bound < math.inf:
                # It has kept a gap of its own, which we have no option for.
                better = Row(query.objective, value + margin + allowed)
                beyond = self.maximize(query.with_rows([better]))
                if beyond.status is Status.optimal:
                    return beyond
                raw = replace(raw, bound=better.lower)
            if query.gap:
                is_reported = family.reports_bound and math.isfinite(raw.bound)
                bound = raw.bound if is_reported else query.objective(found) + allowed
                if bound > value + margin:
                    self.backend.has_open_gap = True
                    return Solution(Status.optimal, x, bound)
        return Solution(Status.optimal, x, value, raw.duals)

    def _branch(self, query: Query, x: Vector) -> Solution | None:
        """Branch where the solver's tolerances let it use an integer point that does not exist."""
        branches = branching_rows(self.region, query, x)
        if branches is None:
            return None
        best = INFEASIBLE
        if query.helpers or not self.region.integer.all():
            # A MILP solver is laxer than an LP solver, so the continuous part may be at fault.
            fixed = self.region.slice_at(np.round(x[: self.region.size]))
            rest = with_integers_at(self.region, query, np.round(x))
            point = self._verified(query, LinearSolver(fixed, self.backend).maximize(rest).x)
            noise = with_helpers(self.region, query).noise(query.objective, x)
            if point is not None:
                best = Solution(Status.optimal, point, query.objective(point))
                if best.bound >= query.objective(x) - STRIDE * noise:
                    return best
        for row in branches:
            side = self.maximize(query.with_rows([row]))
            if side.x is not None and best.x is not None:
                better = max(best.x, side.x, key=query.objective)
                side = Solution(Status.optimal, better, max(best.bound, side.bound))
            best = best if side.x is None else side
        return best

    def _diagnose(self, query: Query, verdict: Verdict, bounded: bool) -> Solution | None:
        if verdict is Verdict.UNKNOWN:
            return None
        if query.objective.is_constant or (bounded and verdict is Verdict.INFEASIBLE):
            return INFEASIBLE
        if not self._is_feasible(query):
            return INFEASIBLE
        return UNBOUNDED if not bounded and self._has_ray(query) else None

    def _has_ray(self, query: Query) -> bool:
        """Whether the objective grows for ever in some direction."""
        size = with_helpers(self.region, query).typical(query.objective)
        helpers = [tuple(s if math.isinf(s) else 0.0 for s in sides) for sides in query.helpers]
        growth = Row(query.objective.without_constant(), size, size)
        ray = Query(Form(), [*receding(query.rows), growth], [(lo, hi) for lo, hi in helpers])
        return self.cone.maximize(ray).x is not None


def _is_false(row: Row) -> bool:
    """Whether a row without variables fails."""
    form = row.form
    if not form.is_constant:
        return False
    lost = 0.0 if form.cancelled is None else form.cancelled.constant
    slack = NOISE * abs(form.constant) + ROUNDING * lost
    return not row.lower - slack <= form.constant <= row.upper + slack
