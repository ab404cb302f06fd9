"""HiGHS."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Verdict

_NO_GAP = {"mip_rel_gap": 0, "mip_abs_gap": 1e-7}


class Highs(Family):
    """Its plugins are persistent, and re-solve warm."""

    name = "highs"
    installation = "Install it with: pip install highspy"
    lp_attempts = (
        {"primal_feasibility_tolerance": 1e-9, "presolve": "off"},
        {"presolve": "on"},
        {"solver": "ipm"},
    )
    mip_attempts = (_NO_GAP, {**_NO_GAP, "presolve": "off"})
    silence = {"output_flag": False}
    closes_gap = True
    loads_faster = True

    _seconds_on_its_clock = 0.0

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
