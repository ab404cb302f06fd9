"""HiGHS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Verdict
from pyomo_fuzzyfrac.tolerances import FEASIBLE, NOISE

_NO_GAP = {"mip_rel_gap": 0, "mip_abs_gap": FEASIBLE}


class Highs(Family):
    """Its plugins are persistent, and re-solve warm."""

    name = "highs"
    installation = "Install it with: pip install highspy"
    lp_attempts = (
        {"primal_feasibility_tolerance": NOISE, "presolve": "off"},
        {"presolve": "on"},
        {"solver": "ipm"},
    )
    mip_attempts = ({**_NO_GAP, "presolve": "choose"}, {**_NO_GAP, "presolve": "off"})
    silence = {"output_flag": False}
    precision = NOISE
    closes_gap = True
    loads_faster = True

    _seconds_on_its_clock = 0.0

    def attempts(self, is_mip: bool, has_carries: bool = False) -> Sequence[Options]:
        # Its presolve can put the digits together again, and then loses points.
        return super().attempts(is_mip)[:: -1 if has_carries else 1]

    def allow(self, options: Options) -> None:
        if "threads" in options:  # It has one pool of threads per process.
            import highspy

            highspy.Highs.resetGlobalScheduler(True)

    def time_limit(self, seconds: float, is_mip: bool) -> float:
        # It holds an LP's limit against its time over all solves of the model.
        return seconds if is_mip else seconds + self._seconds_on_its_clock

    def verdict(self, results: Any) -> Verdict | None:
        timing = getattr(results, "timing_info", None)
        if isinstance(timing, dict):
            self._seconds_on_its_clock = timing.get("highs_time", 0.0)
        return super().verdict(results)

    def cancel(self, plugin: Any) -> bool:
        # It would turn a KeyboardInterrupt into an error status.
        running = getattr(plugin, "_solver_model", None)
        if running is not None:
            running.cancelSolve()
        return running is not None
