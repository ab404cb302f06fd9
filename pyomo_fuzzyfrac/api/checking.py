"""ff.check"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.api.call import INTERRUPTIONS, Call
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.auditing import cleaned, present_point, violations
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.reporting.audit import Audit
from pyomo_fuzzyfrac.reporting.front import Point
from pyomo_fuzzyfrac.searching.efficiency import dominating_point, restore
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import TWO_ROUNDED
from pyomo_fuzzyfrac.treatments.by_component import Coefficients


@with_collector_paused
def check(
    model: Any,
    *,
    solver: Any = "highs",
    coefficients: Coefficients = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    mip_gap: float | None = None,
) -> Audit:
    """Audit the point that the variables hold, and leave it there.

    Tells which constraints it breaks and by how much, whether it is Pareto-optimal, and if not,
    gives a better point. A transformed model is judged by its original goals. The keywords are as
    for `solve`.
    """
    return audit(
        Call(model, solver, coefficients, time_limit, options, tee, mip_gap), find_better=True
    )


def audit(call: Call, find_better: bool) -> Audit:
    """The audit, against the model as it was before its goals were rewritten."""
    before = next((step for step in call.steps if step.treatment is None or step.has_helpers), None)
    formulation = call.formulate(call.read(before), is_priced=True)
    problem, columns = formulation.problem, formulation.columns
    x = present_point(formulation)
    for column in np.flatnonzero(~np.isfinite(x)).tolist():
        raise ModelError(
            f"'{columns.variables[column].name}' has no value, so there is no point to check. "
            "Give every variable a value; after solving a transformed model, call ff.recover."
        )
    search = Search(problem, call.backend)
    broken = violations(formulation, search, x)
    objectives: dict[str, float] = {}
    for record in formulation.reading.objectives:
        objectives[record.name] = objectives.get(record.name, 0.0) + formulation.ratios[
            record
        ].value(x)
    if broken:
        return Audit(broken, objectives)
    better, efficient = None, None
    try:
        better, is_final = dominating_point(
            search, problem.criteria, cleaned(search, x), share=TWO_ROUNDED
        )
        # The terms of a sum can trade off among themselves, which this test does not see.
        is_open = search.is_approximate or problem.has_sums
        efficient = None if better is None and is_open else better is None
        if better is not None and find_better and not is_final:
            better = restore(search, problem.criteria, better).x
    except INTERRUPTIONS:
        pass
    if better is None:
        return Audit({}, objectives, efficient)
    loader = Loader.of(call.model, formulation, is_latest_stage=False)
    return Audit(
        {}, objectives, False, Point(problem.values(better), loader.completed(better), loader)
    )
