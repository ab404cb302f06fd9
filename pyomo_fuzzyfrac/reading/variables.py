"""Reads the bounds and the integrality of variables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.tolerances import INFINITE


def bound_value(bound: Any, missing: float, owner: Any) -> float:
    """The present value of a bound of `owner`, or `missing` (an infinity) if it is no bound."""
    if bound is None:
        return missing
    if bound.__class__ in (float, int) and -INFINITE < bound < INFINITE:
        return bound
    present = number(bound)
    if abs(present) >= INFINITE and (present > 0) == (missing > 0):
        return missing
    if not abs(present) < INFINITE:
        raise ModelError(
            f"'{owner.name}' has the bound {bound}, which is NaN, unset, or infinite on the "
            "wrong side. Give a finite number, or None for no bound; fuzzy data needs a "
            "FuzzyParam."
        )
    return present


def ranges(
    variables: Iterable[Any], bounds: dict[int, tuple[Any, Any, Any]], as_declared: bool = False
) -> Iterator[tuple[float, float, bool]]:
    """Each variable's bounds and integrality. A fixed one is a point, unless `as_declared`."""
    domains: dict[int, tuple[float, float, bool]] = {}
    for variable in variables:
        if variable.fixed and not as_declared:
            if variable.value is None or not math.isfinite(variable.value):
                raise ModelError(f"'{variable.name}' is fixed without a value. Give it one.")
            yield variable.value, variable.value, False
            continue
        key = id(variable.domain)
        domain = domains.get(key) or domains.setdefault(key, _domain(variable))
        lower, upper = variable._lb, variable._ub
        if bounds and id(variable) in bounds:
            _, lower, upper = bounds[id(variable)]
        if lower is None and upper is None:
            yield domain
        else:
            lower = max(domain[0], bound_value(lower, -math.inf, variable))
            yield lower, min(domain[1], bound_value(upper, math.inf, variable)), domain[2]


def _domain(variable: Any) -> tuple[float, float, bool]:
    if not (variable.is_continuous() or variable.is_integer()):
        raise ModelError(
            f"The domain of '{variable.name}' is not a range of reals or of integers. "
            "Model the choice with binary variables."
        )
    lower, upper = variable.domain.bounds()
    return (
        bound_value(lower, -math.inf, variable),
        bound_value(upper, math.inf, variable),
        variable.is_integer(),
    )
