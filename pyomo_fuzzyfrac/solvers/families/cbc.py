"""CBC."""

from __future__ import annotations

from typing import Any

from pyomo.contrib.appsi import base as appsi

from pyomo_fuzzyfrac.numeric.query import Gap
from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Request, Verdict
from pyomo_fuzzyfrac.tolerances import FEASIBLE, FINE_INTEGER, NOISE

_FINE = {"increment": FEASIBLE, "integerTolerance": FINE_INTEGER}


class Cbc(Family):
    """Its preprocessing calls some feasible problems infeasible."""

    name = "cbc"
    installation = (
        "Install it with: apt-get install coinor-cbc, brew install cbc, "
        "or conda install -c conda-forge coincbc"
    )
    lp_attempts = ({"primalTolerance": NOISE}, {"presolve": "off", "scaling": "off"}, {})
    mip_attempts = (
        {**_FINE, "preprocess": "off"},
        _FINE,
        {**_FINE, "preprocess": "off", "cuts": "off", "heuristicsOnOff": "off"},
    )
    silence = {}
    gap_options = ("ratioGap", "allowableGap", "ratio", "allow")
    value_options = "cuto(ff?)?|inc(rement)?|direction|maximi[sz]e"
    time_options = ("sec", "seconds")
    reports_bound = False

    def gap(self, gap: Gap) -> Options:
        # Its gap is relative to the larger of value and bound.
        return super().gap(Gap(gap.relative / (1 + gap.relative), gap.absolute))

    def may_crash(self, request: Request, attempt: int) -> bool:
        # Some infeasible MILPs crash it without preprocessing, and some others with cuts.
        return request.is_mip and attempt + 1 < len(self.mip_attempts)

    def verdict(self, results: Any, request: Request, options: Options) -> Verdict | None:
        is_cut_off = str(results.solver.termination_condition) == "other"
        return Verdict.LIMIT if is_cut_off else super().verdict(results, request, options)

    def withheld_point(self, plugin: Any) -> dict[int, float] | None:
        read = plugin._primal_sol if isinstance(plugin, appsi.Solver) else None
        return {key: value for key, (_, value) in read.items()} if read else None
