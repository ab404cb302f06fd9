"""What makes an object a fuzzy leaf of a Pyomo expression."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr.numvalue import NumericValue

from pyomo_fuzzyfrac.errors import ModelError


class FuzzyLeaf(NumericValue):
    """A leaf that is fixed but not constant, so Pyomo never folds it, and has no float value."""

    __slots__ = ()

    def is_fixed(self) -> bool:
        return True

    def _compute_polynomial_degree(self, values: Any) -> int:
        return 0

    def __call__(self, exception: Any = True) -> None:
        if exception is False:
            return None
        raise ModelError(
            f"{self} is fuzzy and has no single value. To solve the model, call "
            "ff.solve(model) or apply 'fuzzyfrac.rank', 'fuzzyfrac.split' or "
            "'fuzzyfrac.alpha_cut' first. To evaluate an expression, use ff.fuzzy_value."
        )
