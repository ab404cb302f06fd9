"""ff.payoff_table"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzyfrac.api.arguments import refuse_misplaced
from pyomo_fuzzyfrac.api.call import INTERRUPTIONS, Call, sentences
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reporting.ranges import PayoffTable
from pyomo_fuzzyfrac.searching.endings import NoPlan, no_maximum
from pyomo_fuzzyfrac.searching.payoff import Payoff, fill_payoff
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.searching.separate_ranges import fill_separately
from pyomo_fuzzyfrac.treatments.by_component import Coefficients


@with_collector_paused
def payoff_table(
    model: Any,
    separate: bool = False,
    *,
    solver: Any = "highs",
    coefficients: Coefficients = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    mip_gap: float | None = None,
) -> PayoffTable:
    """The lexicographic payoff table, with each objective's best and worst value in it.

    With `separate`, the ranges are Nayak and Ojha's estimates from separate tables for the
    numerators and the denominators, which can cut off part of the front. The keywords are as
    for `solve`.
    """
    refuse_misplaced("separate", separate)
    call = Call(model, solver, coefficients, time_limit, options, tee, mip_gap)
    reading = call.read()
    if not reading.objectives:
        raise ModelError("A payoff table needs an objective. Add or activate one.")
    table, status, message = Payoff(), Status.optimal, ""
    conflict: list[str] = []
    try:
        search = Search(call.formulate(reading).problem, call.backend)
        if separate:
            fill_separately(search, table)
            message = "Approximate: best and worst come from numerators and denominators apart."
        else:
            fill_payoff(search, table)
        for objective, optimum in table.failures.items():
            raise no_maximum(f"'{objective.name}'", optimum, objective.sign)
    except NoPlan as ending:
        outcome = call.explain(ending)
        status, message, conflict = outcome.status, outcome.message, list(outcome.conflict)
    except INTERRUPTIONS as interruption:
        status = Status.feasible if table.points else Status.stopped
        message = f"{call.why_ended(interruption, bool(table.points))} The table is incomplete."

    def named(points: dict[Any, Any]) -> dict[str, dict[str, float]]:
        return {first.name: search.problem.values(x) for first, x in points.items()}

    def in_user_sense(values: dict[Any, float]) -> dict[str, float]:
        return {objective.name: objective.sign * v + 0.0 for objective, v in values.items()}

    return PayoffTable(
        status,
        named(table.relaxed),
        named(table.hard),
        in_user_sense(table.best),
        in_user_sense(table.worst if status is Status.optimal else {}),
        call.backend.solves,
        sentences(message, call.caveat),
        conflict,
    )
