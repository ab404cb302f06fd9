"""GLPK."""

from __future__ import annotations

import math

from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.tolerances import FEASIBLE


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
    precision = 2 * FEASIBLE
    closes_gap = True

    def seconds_before_retry(self, is_mip: bool, attempt: int, entries: int) -> float:
        # Its simplex can go round for ever on a problem at the edge of its tolerance.
        is_last = attempt == len(self.lp_attempts) - 1
        return math.inf if is_mip or is_last else 1 + entries // 500
