"""ff.fuzzy_value"""

from __future__ import annotations

from typing import Any

from pyomo.core import Constraint, Objective
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzyfrac.components.constraint import FuzzyConstraintData
from pyomo_fuzzyfrac.errors import DenominatorError, ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, is_number
from pyomo_fuzzyfrac.provenance import origins, steps_of
from pyomo_fuzzyfrac.treatments.spread import spread


def fuzzy_value(expression: Any) -> FuzzyNumber:
    """An objective or expression as a fuzzy number, at the values that the variables hold.

    An objective that a transformation wrote is evaluated as the user declared it.
    """
    if not is_number(expression) and not getattr(expression, "is_numeric_type", bool)():
        raise ModelError(
            f"fuzzy_value takes one objective or expression, not {expression}. "
            + _what_to_pass(expression)
        )
    if getattr(expression, "ctype", None) is Objective:
        expression = origins(steps_of(expression.model())).get(id(expression), expression)
    try:
        return spread(expression)
    except (DenominatorError, ZeroDivisionError):
        name = expression.name if expression.is_component_type() else expression
        raise DenominatorError(
            f"A denominator of '{name}' can be zero at this point, so it has no bounded value. "
            "Narrow the denominator's coefficients, or evaluate it at another point."
        ) from None


def _what_to_pass(given: Any) -> str:
    if getattr(given, "is_indexed", bool)():
        return "Index an indexed component first."
    if isinstance(given, FuzzyConstraintData):
        return f"Pass one side of the relation, from {given.name}.declared.args."
    if getattr(given, "ctype", None) is Constraint:
        return f"Pass the constraint's body, {given.name}.body."
    if isinstance(given, RelationalExpression):
        return "Pass one side of the relation, from its .args."
    return "Pass one of those, or a number."
