"""SCIP."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.numeric.query import Gap
from pyomo_fuzzyfrac.solvers.families.base import Family, Options
from pyomo_fuzzyfrac.tolerances import FEASIBLE


class Scip(Family):
    """Its plugins have no duals, and call a gap that was met a limit."""

    name = "scip"
    package = "pyscipopt"
    lp_attempts = mip_attempts = ({"numerics/feastol": FEASIBLE}, {"presolving/maxrounds": 0})
    gap_options = ("limits/gap", "limits/absgap")
    value_options = "limits_(primal|dual|objectivestop)"
    time_options = ("limits/time",)
    has_duals = False

    def gap(self, gap: Gap) -> Options:
        return dict(zip(self.gap_options, (float(gap.relative), float(gap.absolute))))

    def takes_start(self, plugin: Any) -> bool:
        # A model that it has solved refuses one.
        return not plugin.is_persistent() if hasattr(plugin, "is_persistent") else True
