"""Keeps solvers from reading an active goal as if it were a stock objective or constraint."""

from __future__ import annotations

import inspect
from typing import Any

from pyomo.core import Constraint, Objective
from pyomo.core.expr.numeric_expr import DivisionExpression
from pyomo.core.expr.numvalue import polynomial_degree

from pyomo_fuzzyfrac.errors import ModelError

#: Pyomo's modules that only print or check. The first writes the tables of pprint and display.
_REPORTS = frozenset(
    {
        "pyomo.common.formatting",
        "pyomo.util.check_units",
        "pyomo.util.infeasible",
        "pyomo.util.model_size",
    }
)
#: Those that pass a question on, as `body` does to `to_bounded_expression`.
_GO_BETWEENS = (
    "pyomo_fuzzyfrac.components.",
    "pyomo.common.numeric_types",
    "pyomo.core.base.constraint",
    "pyomo.core.base.objective",
)


def is_read_by_a_report() -> bool:
    """Whether one of Pyomo's reports is asking.

    They read the same attributes as solvers do, so only the caller tells them apart.
    """
    frame = inspect.currentframe()
    while frame is not None:
        module = frame.f_globals.get("__name__") or ""
        if not module.startswith(_GO_BETWEENS):
            return module in _REPORTS
        frame = frame.f_back
    return False


def refuse_untransformed(data: Any, kind: str, transformation: str) -> None:
    """Stop whoever, a solver as a rule, reads one of our components while it is active."""
    if data.active and not is_read_by_a_report():
        if transformation != "max_min" and _has_other_goals(data):
            transformation = "max_min"
        elif transformation != "max_min" and not _is_over_linear_forms(data.declared):
            transformation = "dinkelbach"
        raise ModelError(
            f"'{data.name}' is a {kind}, which a solver cannot read. Call ff.solve(model), or "
            f"apply TransformationFactory('fuzzyfrac.{transformation}') first, after "
            "'fuzzyfrac.rank' if there are fuzzy coefficients. To look at it, read its "
            ".declared property."
        )


def _is_over_linear_forms(ratio: Any) -> bool:
    parts = ratio.args if isinstance(ratio, DivisionExpression) else ()
    return all(polynomial_degree(part) in (0, 1) for part in parts)


def _has_other_goals(objective: Any) -> bool:
    model = objective.model()
    if model is None:
        return False
    others = (o is not objective for o in model.component_data_objects(Objective, active=True))
    rows = model.component_objects(Constraint, active=True)
    return any(others) or any("tolerance" in getattr(row, "_OPTIONS", ()) for row in rows)
