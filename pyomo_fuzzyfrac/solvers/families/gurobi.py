"""Gurobi."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.tolerances import FINE_INTEGER, NOISE

_FINE = {"FeasibilityTol": NOISE, "IntFeasTol": FINE_INTEGER}


class Gurobi(Family):
    """It catches Ctrl-C itself, which its older plugins report as an error."""

    name = "gurobi"
    package = "gurobipy"
    lp_attempts = mip_attempts = (_FINE, {"NumericFocus": 3, "Presolve": 0})
    gap_options = ("MIPGap", "MIPGapAbs")
    value_options = "cutoff|best(obj|bd)stop"
    time_options = ("TimeLimit",)
    takes_timelimit = False

    def was_interrupted(self, plugin: Any, results: Any) -> bool:
        said = f"{results.solver.termination_message} {results.solver.message}"
        return "by the user" in said or super().was_interrupted(plugin, results)
