"""What is known about particular solvers. Any other plugin runs with its own defaults."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Profile:
    """Settings for one solver."""

    installation: str = (
        "Check the name and that it is installed, or use solver='highs' (pip install highspy)."
    )
    #: Options for the first attempt at a solve, and for the attempts after a rejected answer.
    lp: Sequence[Options] = ({},)
    mip: Sequence[Options] = ({},)
    silence: Options = field(default_factory=dict)
    #: Whether nothing reaches the terminal once `silence` is set.
    is_silent: bool = False
    #: Whether the `mip` options leave no gap.
    closes_gap: bool = False
    whole_seconds: bool = True
    #: Whether the first `mip` options can crash the solver, where the next ones do not.
    is_brittle: bool = False
    #: Whether its simplex can go round for ever on a problem at the edge of its tolerance.
    may_cycle: bool = False
    #: Whether its plugin loads a point into a model much faster than it returns one.
    loads_faster: bool = False

    def seconds_before_retry(self, is_mip: bool, attempt: int, entries: int) -> float:
        """The seconds after which an attempt is given up for the next, far above its usual time."""
        is_last = attempt == self.attempts(is_mip) - 1
        return 1 + entries // 500 if self.may_cycle and not is_mip and not is_last else math.inf

    def may_crash(self, is_mip: bool, attempt: int) -> bool:
        """Whether a crash on this attempt is a known fault that the next attempt gets round."""
        return self.is_brittle and is_mip and attempt == 0

    def attempts(self, is_mip: bool) -> int:
        """How many different settings there are to try."""
        return len(self.mip if is_mip else self.lp)

    def options(self, is_mip: bool, attempt: int, tee: bool) -> dict[str, Any]:
        """The options for one attempt."""
        return {**(self.mip if is_mip else self.lp)[attempt], **({} if tee else self.silence)}

    def allow(self, options: Options) -> None:
        """Make way for the user's options: HiGHS has one pool of threads per process."""
        if self is _PROFILES["highs"] and "threads" in options:
            import highspy

            highspy.Highs.resetGlobalScheduler(True)

    def prepare(self, plugin: Any) -> None:
        """Spare a persistent plugin the search for changes that our models never have."""
        updates = getattr(getattr(plugin, "config", None), "auto_updates", None)
        if updates is not None:
            updates.update_vars = updates.update_named_expressions = False


_NO_HIGHS_GAP = {"mip_rel_gap": 0, "mip_abs_gap": 1e-7}
_NO_CBC_GAP = {"ratioGap": 0, "allowableGap": 1e-7, "increment": 1e-7, "integerTolerance": 1e-8}

_PROFILES = {
    "highs": Profile(
        installation="Install it with: pip install highspy",
        lp=(
            {"primal_feasibility_tolerance": 1e-9, "presolve": "off"},
            {"presolve": "on"},
            {"solver": "ipm"},
        ),
        mip=(_NO_HIGHS_GAP, {**_NO_HIGHS_GAP, "presolve": "off"}),
        silence={"output_flag": False},
        is_silent=True,
        closes_gap=True,
        whole_seconds=False,
        loads_faster=True,
    ),
    # GLPK's presolvers accept points that break rows by 1e-3, and can loop on unbounded integers.
    "glpk": Profile(
        installation="Install it with: apt-get install glpk-utils, brew install glpk, "
        "or conda install -c conda-forge glpk",
        lp=({"nopresol": "", "dual": ""}, {"nopresol": ""}, {"exact": ""}),
        may_cycle=True,
        mip=({"nointopt": "", "nopresol": ""}, {}),
        is_silent=True,
        closes_gap=True,
    ),
    # CBC's preprocessing calls some feasible problems infeasible. Without it, some infeasible
    # ones crash CBC.
    "cbc": Profile(
        installation="Install it with: apt-get install coinor-cbc, brew install cbc, "
        "or conda install -c conda-forge coincbc",
        lp=({"primalTolerance": 1e-9}, {"presolve": "off", "scaling": "off"}, {}),
        mip=({**_NO_CBC_GAP, "preprocess": "off"}, _NO_CBC_GAP),
        is_brittle=True,
        is_silent=True,
        closes_gap=True,
        whole_seconds=False,
    ),
}


def profile_of(plugin: Any) -> Profile:
    """The profile of a plugin, known by the Pyomo module that its class comes from."""
    modules = [c.__module__.lower() for c in type(plugin).__mro__]
    own = [module.rsplit(".", 1)[-1] for module in modules if module.startswith("pyomo.")]
    known = (_PROFILES[name] for name in _PROFILES if any(m.startswith(name) for m in own))
    return next(known, Profile())
