"""Torabi and Hassini, "An interactive possibilistic programming approach for multiple objective
supply chain master planning".
"""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzyfrac.methods.additive import raise_mean
from pyomo_fuzzyfrac.methods.base import Method, MethodRun, check_option
from pyomo_fuzzyfrac.searching.endings import MethodResult
from pyomo_fuzzyfrac.tolerances import GLOBAL_GAP


@dataclass(frozen=True)
class Compensatory(Method):
    """Maximise `gamma` × the least degree + (1 − `gamma`) × the weighted mean degree.

    Ratios and non-concave shapes are solved globally, until the proven bound is within `gap`.
    """

    gamma: float = 0.5
    gap: float = GLOBAL_GAP

    _value_name = "Blend of least and mean degree"
    _ignores = ("priority",)

    def __post_init__(self) -> None:
        check_option(self, "gamma", 0, 1)
        check_option(self, "gap", 0, 1)

    def _run(self, run: MethodRun) -> MethodResult:
        return raise_mean(run, self.gap, least_share=self.gamma)
