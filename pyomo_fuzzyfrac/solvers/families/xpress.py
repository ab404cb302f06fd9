"""Xpress."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Request, Verdict
from pyomo_fuzzyfrac.tolerances import FEASIBLE, FINE_INTEGER, NOISE

_FINE = {"feastol": NOISE, "miptol": FINE_INTEGER}
# Left to itself, it takes only a plan that beats the last one by a share of 1e-4.
_ANY_GAIN = {"miprelcutoff": 0.0, "mipaddcutoff": -FEASIBLE}


class Xpress(Family):
    """Its older plugins report "other" for a MILP that was cut off with a point."""

    name = "xpress"
    package = "xpress"
    lp_attempts = (_FINE, {"presolve": 0})
    mip_attempts = ({**_FINE, **_ANY_GAIN}, {**_ANY_GAIN, "presolve": 0})
    gap_options = ("miprelstop", "mipabsstop", "mipgap")
    value_options = "mip(abs|add|rel)cutoff"
    time_options = ("timelimit", "maxtime")
    takes_timelimit = False

    def verdict(self, results: Any, request: Request, options: Options) -> Verdict | None:
        is_cut_off = str(results.solver.termination_condition) == "other"
        return Verdict.LIMIT if is_cut_off else super().verdict(results, request, options)
