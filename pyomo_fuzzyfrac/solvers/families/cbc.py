"""CBC."""

from __future__ import annotations

from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.tolerances import FEASIBLE, NOISE

_NO_GAP = {
    "ratioGap": 0,
    "allowableGap": FEASIBLE,
    "increment": FEASIBLE,
    "integerTolerance": 10 * NOISE,
}


class Cbc(Family):
    """Its preprocessing calls some feasible problems infeasible."""

    name = "cbc"
    installation = (
        "Install it with: apt-get install coinor-cbc, brew install cbc, "
        "or conda install -c conda-forge coincbc"
    )
    lp_attempts = ({"primalTolerance": NOISE}, {"presolve": "off", "scaling": "off"}, {})
    mip_attempts = ({**_NO_GAP, "preprocess": "off"}, _NO_GAP)
    silence = {}
    closes_gap = True

    def time_limit(self, seconds: float, is_mip: bool) -> float:
        return seconds

    def may_crash(self, is_mip: bool, attempt: int) -> bool:
        # Without preprocessing, some infeasible MILPs crash it.
        return is_mip and attempt == 0
