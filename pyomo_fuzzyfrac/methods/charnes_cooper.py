"""One objective, by Charnes and Cooper's change of variables."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.methods.base import Method, Run
from pyomo_fuzzyfrac.methods.dinkelbach import optimize_lone, watch_lone
from pyomo_fuzzyfrac.solving.criteria import Ratio
from pyomo_fuzzyfrac.solving.forms import Form, Vector
from pyomo_fuzzyfrac.solving.oracle import Oracle, Unsettled
from pyomo_fuzzyfrac.solving.outcome import Outcome
from pyomo_fuzzyfrac.solving.polyhedron import Polyhedron, Row
from pyomo_fuzzyfrac.solving.program import Query
from pyomo_fuzzyfrac.solving.search import Search
from pyomo_fuzzyfrac.solving.verifying import FEASIBLE, Verifier, polished, snapped


@dataclass(frozen=True)
class CharnesCooper(Method):
    """Optimise one objective by one scaled LP, and confirm the answer over the original rows.

    Dinkelbach's iteration takes over where that LP proves nothing (t = 0), and for integers.
    """

    def _run(self, run: Run) -> Outcome:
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
    region = search.region
    t = Form.of_column(region.size)

    def scaled(form: Form, level: float = 0.0) -> Form:
        return form.without_constant() + t * (form.constant - level)

    bounds = [
        Row(Form.of_column(column), lower, upper)
        for column, (lower, upper) in enumerate(zip(region.lower.tolist(), region.upper.tolist()))
        if {lower, upper} - {0.0, math.inf, -math.inf}
    ]
    # With t·D near the size of D, t is near 1 and far from the solver's tolerance.
    size = ratio.denominator.magnitude(region.scale)
    rows = [Row(scaled(ratio.denominator), size, size)]
    for row in [*region.rows, *bounds]:
        if math.isfinite(row.lower):
            rows.append(
                Row(scaled(row.form, row.lower), 0, 0 if row.lower == row.upper else math.inf)
            )
        if math.isfinite(row.upper) and row.lower != row.upper:
            rows.append(Row(scaled(row.form, row.upper), -math.inf, 0))
    cone = Polyhedron(
        np.append(np.where(region.lower >= 0, 0.0, -math.inf), 0.0),
        np.append(np.where(region.upper <= 0, 0.0, math.inf), math.inf),
        np.append(region.integer, False),
        np.append(region.scale, 1.0),
        rows,
    )
    oracle = Oracle(cone, search.gateway)
    try:
        y = oracle.maximize(Query(scaled(ratio.numerator))).x
    except Unsettled:
        if not oracle.can_retry:
            raise
        return None
    if y is None or y[-1] <= 1e-9:
        return None
    verifier = Verifier(region)
    x = polished(snapped(y[:-1] / y[-1], region), [verifier])
    return x if (verifier.violations(x) <= FEASIBLE).all() and search.is_valid(x) else None
