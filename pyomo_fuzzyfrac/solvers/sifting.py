"""Solves a wide LP over a working set of its columns, and prices the others with the duals.

Pyomo's plugins spend more time per variable than the solver does, and an optimum of a wide LP
leaves almost every variable at zero. So the plugin sees only the columns that may matter.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query, Solution, with_helpers, without_kinks
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import POLISHED, ROUNDED

#: Sifting pays from this many columns, if there are also this many for each row.
_FEWEST_COLUMNS, _COLUMNS_PER_ROW = 20_000, 25
#: How many columns each row brings into the working set at a time.
_TAKEN_PER_ROW = 6


def is_wide(region: Polyhedron) -> bool:
    """Whether the polyhedron is one for sifting."""
    needed = max(_FEWEST_COLUMNS, _COLUMNS_PER_ROW * len(region.rows))
    return not region.has_integers and int((region.lower == 0).sum()) >= needed


class Sifter:
    """Keeps the working set from one query to the next."""

    def __init__(self, region: Polyhedron, backend: Backend) -> None:
        self._region, self._backend = region, backend
        # A column that is left out stands at zero.
        self._working: Mask = region.lower != 0
        self._is_seeded = False

    def maximize(self, query: Query, enough: float, witness: Vector | None) -> Solution | None:
        """The optimum, or any point whose value exceeds `enough`. None where sifting fails."""
        size = self._region.size
        if without_kinks(self._region, query) is not query:
            return None
        whole = with_helpers(self._region, query).with_rows(self._region.rows)
        if witness is not None:
            self._working |= witness != 0
        if not self._is_seeded:
            self._seed(query)
        # Each round takes in at least one more column.
        while self._working.sum() < size / 3:
            kept = np.append(self._working, np.ones(len(query.helpers), dtype=bool))
            answer = self._solve(whole, query.objective, kept)
            if answer.x is None or answer.duals is None:
                return None
            gains = _reduced_costs(whole, query.objective, answer.x, answer.duals, kept)
            if gains is None:
                return None
            entering = (gains > 0) & ~kept
            self._take(gains[:size], entering[:size])
            if not entering.any() or query.objective(answer.x) > enough:
                return replace(
                    answer,
                    duals=np.roll(answer.duals, -len(query.rows)),
                    is_proven=not entering.any(),
                )
        return None

    def _seed(self, query: Query) -> None:
        """Start from the columns that do most for the objective and for the query's own rows."""
        region, merit = self._region, np.zeros(self._region.size + len(query.helpers))
        for form in (query.objective, *(row.form for row in query.rows)):
            own = form.columns < region.size
            terms = form.coefficients[own] * region.scale[form.columns[own]]
            if terms.size:
                merit[form.columns[own]] += terms / np.abs(terms).mean()
        self._take(merit[: region.size], ~self._working)
        self._is_seeded = True

    def _take(self, merit: Vector, candidates: Mask) -> None:
        """Add each row's best candidates, and the best overall."""
        matrix = self._region.matrix
        entries = np.flatnonzero(candidates[matrix.columns])
        entries = entries[np.lexsort((-merit[matrix.columns[entries]], matrix.owners[entries]))]
        owners = matrix.owners[entries]
        ranks = np.arange(entries.size) - np.searchsorted(owners, owners)
        self._working[matrix.columns[entries[ranks < _TAKEN_PER_ROW]]] = True
        columns = np.flatnonzero(candidates)
        self._working[
            columns[
                np.argsort(-merit[columns])[: max(matrix.count, self._working.sum() // 4) + 100]
            ]
        ] = True

    def _solve(self, whole: Polyhedron, objective: Form, kept: Mask) -> Solution:
        places = np.cumsum(kept) - 1

        def narrowed(form: Form) -> Form:
            inside = kept[form.columns]
            return Form(places[form.columns[inside]], form.coefficients[inside], form.constant)

        def widened(x: Vector) -> Vector:
            full = np.zeros(whole.size)
            full[kept] = x
            return full

        rows = [Row(narrowed(row.form), row.lower, row.upper) for row in whole.rows]
        parts = whole.lower[kept], whole.upper[kept], whole.integer[kept], whole.scale[kept]
        linear_solver = LinearSolver(Polyhedron(*parts, rows), self._backend)
        try:
            answer = linear_solver.maximize(Query(narrowed(objective), with_duals=True))
        except Stopped as stop:
            raise Stopped(None if stop.x is None else widened(stop.x)) from None
        return answer if answer.x is None else replace(answer, x=widened(answer.x))


def _reduced_costs(
    whole: Polyhedron, objective: Form, x: Vector, duals: Vector, kept: Mask
) -> Vector | None:
    """What each column would gain, with noise as zero. None if the duals do not prove `x` best."""
    matrix, costs = whole.matrix, np.zeros(whole.size)
    costs[objective.columns] = objective.coefficients
    charges = matrix.coefficients * duals[matrix.owners]
    gains = costs - np.bincount(matrix.columns, charges, whole.size)
    sizes = np.abs(costs) + np.bincount(matrix.columns, np.abs(charges), whole.size)
    noise = ROUNDED * (sizes + (sizes * whole.scale).mean() / whole.scale)
    can_improve = ((gains > noise) & (x < whole.upper)) | ((gains < -noise) & (x > whole.lower))
    terms = matrix.coefficients * x[matrix.columns]
    activity = matrix.row_sums(terms)
    slack = np.where(duals > 0, matrix.upper - activity, activity - matrix.lower)
    unpaid = np.abs(duals) * np.minimum(slack, matrix.row_sums(np.abs(terms)))
    if (can_improve & kept).any() or unpaid.sum() > ROUNDED * (sizes * np.abs(x)).sum():
        return None
    return np.where(gains > POLISHED * sizes, gains * whole.scale, 0.0)
