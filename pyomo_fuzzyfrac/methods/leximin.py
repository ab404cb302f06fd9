"""The leximin plan: Ogryczak, "On the lexicographic minimax approach to location problems"."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzyfrac.methods.base import Method, MethodRun
from pyomo_fuzzyfrac.methods.max_min import raise_least
from pyomo_fuzzyfrac.searching.endings import MethodResult
from pyomo_fuzzyfrac.searching.fairness import leximin


@dataclass(frozen=True)
class Leximin(Method):
    """Make the least degree as high as it can be, then the second least, and so on."""

    _value_name = "Least degree"
    _ignores = ("weight", "priority")

    def _run(self, run: MethodRun) -> MethodResult:
        return raise_least(run, leximin)
