"""The interface of a solver family. A plugin of no known family runs with these defaults."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import Any, ClassVar

from pyomo_fuzzyfrac.tolerances import FEASIBLE

Options = Mapping[str, Any]


class Verdict(Enum):
    """What a plugin reported, before it is verified."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    #: Infeasible or unbounded: the plugins confuse the two.
    NO_OPTIMUM = "no optimum"
    LIMIT = "limit"
    UNKNOWN = "unknown"


_VERDICTS = {
    **dict.fromkeys(["optimal", "globallyOptimal", "locallyOptimal"], Verdict.OPTIMAL),
    **dict.fromkeys(["unbounded", "infeasibleOrUnbounded", "other"], Verdict.NO_OPTIMUM),
    **dict.fromkeys(["maxTimeLimit", "maxIterations", "maxEvaluations"], Verdict.LIMIT),
    **dict.fromkeys(["feasible", "intermediateNonInteger"], Verdict.LIMIT),
    **dict.fromkeys(["userInterrupt", "resourceInterrupt"], Verdict.LIMIT),
    "infeasible": Verdict.INFEASIBLE,
    "unknown": Verdict.UNKNOWN,
}


class Family:
    """How to drive one plugin of a family. Each plugin has an instance of its own."""

    #: How the names of the family's modules in Pyomo begin.
    name: ClassVar[str] = ""
    installation: ClassVar[str] = (
        "Check the name and that it is installed, or use solver='highs' (pip install highspy)."
    )
    #: Options for the first attempt at a solve, and for the attempts after a rejected answer.
    lp_attempts: ClassVar[Sequence[Options]] = ({},)
    mip_attempts: ClassVar[Sequence[Options]] = ({},)
    #: The options that keep it off the terminal. None if its output must be captured.
    silence: ClassVar[Options | None] = None
    #: The share of an objective's size by which its "optimum" may fall short.
    precision: ClassVar[float] = FEASIBLE
    #: Whether the options for a MILP leave no gap.
    closes_gap: ClassVar[bool] = False
    #: Whether its plugin loads a point into a model much faster than it returns one.
    loads_faster: ClassVar[bool] = False

    def attempts(self, is_mip: bool, has_carries: bool = False) -> Sequence[Options]:
        """The settings to try in turn. Carries are the integers of rows written in digits."""
        return self.mip_attempts if is_mip else self.lp_attempts

    def allow(self, options: Options) -> None:
        """Make way for the user's options."""

    def prepare(self, plugin: Any) -> None:
        """Spare a persistent plugin the search for changes that our models never have."""
        updates = getattr(getattr(plugin, "config", None), "auto_updates", None)
        if updates is not None:
            updates.update_vars = updates.update_named_expressions = False

    def time_limit(self, seconds: float, is_mip: bool) -> float:
        """The limit to pass on, so that a solve takes no longer than `seconds`."""
        return math.ceil(seconds)

    def seconds_before_retry(self, is_mip: bool, attempt: int, entries: int) -> float:
        """The time after which an attempt is given up for the next."""
        return math.inf

    def may_crash(self, is_mip: bool, attempt: int) -> bool:
        """Whether a crash on this attempt is a known fault that the next attempt gets round."""
        return False

    def verdict(self, results: Any) -> Verdict | None:
        """What the results say. None if the solver failed."""
        return _VERDICTS.get(str(results.solver.termination_condition))

    def cancel(self, plugin: Any) -> bool:
        """At Ctrl-C, ask the running solve to stop and hand over its point. False if it cannot."""
        return False
