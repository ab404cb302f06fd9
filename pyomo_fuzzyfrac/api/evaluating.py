"""ff.fuzzy_value"""

from __future__ import annotations

from typing import Any

from pyomo.core import Objective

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
            "Index an indexed component first, and pass a constraint's body."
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
