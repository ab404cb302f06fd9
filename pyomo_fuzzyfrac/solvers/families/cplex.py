"""CPLEX."""

from __future__ import annotations

from typing import Any

from pyomo.contrib.appsi import base as appsi
from pyomo.opt.solver import SystemCallSolver

from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.tolerances import FINE_INTEGER, NOISE

_FINE = {"simplex_tolerances_feasibility": NOISE, "mip_tolerances_integrality": FINE_INTEGER}
#: Its statuses for an LP and for a MILP, with and without a point, that the user aborted.
_ABORTED = (13, 113, 114)


class Cplex(Family):
    """Its default feasibility tolerance is wider than ours, and it catches Ctrl-C itself."""

    name = "cplex"
    package = "cplex"
    lp_attempts = mip_attempts = (_FINE, {"emphasis_numerical": 1, "preprocessing_presolve": 0})
    gap_options = ("mip_tolerances_mipgap", "mip_tolerances_absmipgap", "mipgap")
    value_options = ".*(cutoff|objdifference|(lower|upper)obj(stop)?)"
    time_options = ("timelimit",)
    takes_timelimit = False

    def was_interrupted(self, plugin: Any, results: Any) -> bool:
        if str(results.solver.termination_condition) not in ("error", "unknown"):
            return super().was_interrupted(plugin, results)
        if isinstance(plugin, SystemCallSolver):  # An executable leaves no model behind.
            return False
        solved = plugin._cplex_model if isinstance(plugin, appsi.Solver) else plugin._solver_model
        return solved is not None and solved.solution.get_status() in _ABORTED
