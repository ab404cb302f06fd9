"""GLPK."""

from __future__ import annotations

import math
from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Request, Verdict
from pyomo_fuzzyfrac.tolerances import TWO_PLANS

#: Coefficients.
_SMALL = 2000


class Glpk(Family):
    """Its presolvers accept points that break rows by 1e-3, and can loop on unbounded integers."""

    name = "glpk"
    installation = (
        "Install it with: apt-get install glpk-utils, brew install glpk, "
        "or conda install -c conda-forge glpk"
    )
    lp_attempts = ({"nopresol": "", "dual": ""}, {"nopresol": ""}, {"exact": ""})
    mip_attempts = ({"nointopt": "", "nopresol": ""}, {})
    silence = {}
    # It prunes a node that is within 1e-7 of the incumbent, and has no option for that.
    precision = TWO_PLANS
    gap_options = ("mipgap",)
    value_options = "objbnd|max"
    time_options = ("tmlim",)
    reports_bound = False

    def __init__(self) -> None:
        #: The plugin that was last given a time limit.
        self._limited: Any = None

    def time_limit(self, plugin: Any, seconds: float, request: Request) -> float:
        self._limited = plugin
        return math.ceil(seconds)

    def seconds_before_retry(self, request: Request, attempt: int) -> float:
        # Its simplex can go round for ever on a problem at the edge of its tolerance. Only for a
        # problem that takes milliseconds does a long solve show that.
        is_last = attempt == len(self.lp_attempts) - 1
        return math.inf if request.is_mip or is_last or request.entries > _SMALL else 3

    def verdict(self, results: Any, request: Request, options: Options) -> Verdict | None:
        condition = str(results.solver.termination_condition)
        # The plugin judges a solve that was cut off by its last basis. So it may say "infeasible",
        # and before Pyomo 6.11 "optimal".
        if condition == "maxTimeLimit" or self._was_cut_off():
            return Verdict.LIMIT
        # Time is its only limit. So "other" means no optimum, and "feasible" a gap that was met.
        if request.gap.relative and condition == "feasible":
            return Verdict.WITHIN_GAP
        return super().verdict(results, request, {})

    def _was_cut_off(self) -> bool:
        return self._limited is not None and "TIME LIMIT EXCEEDED" in self._limited._log
