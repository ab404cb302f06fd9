"""What makes an object a fuzzy leaf of a Pyomo expression."""

from __future__ import annotations

import inspect
from typing import Any

from pyomo.common.numeric_types import check_if_numeric_type
from pyomo.core.expr.numvalue import NumericValue

from pyomo_fuzzyfrac.errors import ModelError


class FuzzyLeaf(NumericValue):
    """A leaf that is fixed but not constant, so Pyomo never folds it, and has no float value."""

    __slots__ = ()

    def is_fixed(self) -> bool:
        return True

    def _compute_polynomial_degree(self, values: Any) -> int:
        return 0

    def __lt__(self, other: Any) -> Any:
        # Pyomo takes whatever answers its `< 0` for a plain number, and registers the class as
        # one for the rest of the process. Everyone else gets the usual inequality.
        frame: Any = inspect.currentframe()
        if frame.f_back.f_code is check_if_numeric_type.__code__:
            raise TypeError(f"{self} is not a plain number.")
        return super().__lt__(other)

    def __call__(self, exception: Any = True) -> None:
        if exception is False:
            return None
        raise ModelError(
            f"{self} is fuzzy and has no single value. To solve the model, call "
            "ff.solve(model) or apply 'fuzzyfrac.rank', 'fuzzyfrac.split' or "
            "'fuzzyfrac.alpha_cut' first. To evaluate an expression, use ff.fuzzy_value. "
            "To hold fuzzy data, use a FuzzyParam: a Param or a Var takes plain numbers only."
        )
