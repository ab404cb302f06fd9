"""One objective, by Charnes and Cooper's change of variables."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.methods.dinkelbach import optimize_lone, watch_lone
from pyomo_fuzzyfrac.numeric.charnes_cooper import Projection
from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.searching.endings import MethodResult
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Imprecise
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import NOISE


@dataclass(frozen=True)
class CharnesCooper(Method):
    """Optimise one objective by one scaled LP, and confirm the answer over the original rows.

    Dinkelbach's iteration takes over where that LP proves nothing (t = 0), and for integers.
    """

    _ignores = ("weight", "priority")

    def _run(self, run: MethodRun) -> MethodResult:
        objective, search = watch_lone(run, self), run.search
        start = None
        if not search.region.has_integers and not objective.ratio.is_linear:
            start = _scaled_optimum(search, objective.ratio.pieces[0])
        if start is not None:
            search.offer(start)
            run.record("scaled LP", objective.value(start), start)
        return optimize_lone(run, objective, start)


def _scaled_optimum(search: Search, ratio: Ratio) -> Vector | None:
    """The optimum of the LP in y = t·x and t, if it stands for a valid point."""
    projection = Projection(search.region, ratio.denominator)
    linear_solver, point = LinearSolver(projection.region, search.backend), None
    with suppress(Imprecise):
        point = linear_solver.maximize(Query(projection.form(ratio.numerator))).x
    x = None if point is None or point[-1] <= NOISE else projection.back(point)
    return x if x is not None and search.is_valid(x) else None
