"""HiGHS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Request
from pyomo_fuzzyfrac.tolerances import NOISE


class Highs(Family):
    """Its plugins are persistent, and re-solve warm."""

    name = "highs"
    installation = "Install it with: pip install highspy"
    lp_attempts = (
        {"primal_feasibility_tolerance": NOISE, "presolve": "off"},
        {"presolve": "on"},
        {"solver": "ipm"},
    )
    mip_attempts = ({"presolve": "choose"}, {"presolve": "off"})
    silence = {"output_flag": False}
    gap_options = ("mip_rel_gap", "mip_abs_gap")
    time_options = ("time_limit",)
    precision = NOISE
    loads_faster = True

    def attempts(self, request: Request) -> Sequence[Options]:
        # Its presolve can put the digits together again, and then loses points.
        return super().attempts(request)[:: -1 if request.has_carries else 1]

    def allow(self, options: Options) -> None:
        if "threads" in options:  # It has one pool of threads per process.
            import highspy

            highspy.Highs.resetGlobalScheduler(True)

    def time_limit(self, plugin: Any, seconds: float, request: Request) -> float:
        # It holds an LP's limit against its time over all solves of the model.
        loaded = getattr(plugin, "_solver_model", None)
        return seconds if request.is_mip or loaded is None else seconds + loaded.getRunTime()

    def cancel(self, plugin: Any) -> bool:
        # It would turn a KeyboardInterrupt into an error status.
        running = getattr(plugin, "_solver_model", None)
        if running is not None:
            running.cancelSolve()
        return running is not None
