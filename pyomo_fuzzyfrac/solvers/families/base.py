"""The interface of a solver family. A plugin of no known family runs with these defaults."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from importlib.util import find_spec
from typing import Any, ClassVar

from pyomo_fuzzyfrac.numeric.query import NO_GAP, Gap
from pyomo_fuzzyfrac.tolerances import FEASIBLE

Options = Mapping[str, Any]


class Verdict(Enum):
    """What a plugin reported, before it is verified."""

    OPTIMAL = "optimal"
    #: Optimal within the gap that was asked for, unless the time ran out.
    WITHIN_GAP = "within the gap"
    INFEASIBLE = "infeasible"
    #: Infeasible or unbounded: the plugins confuse the two.
    NO_OPTIMUM = "no optimum"
    LIMIT = "limit"
    UNKNOWN = "unknown"


_VERDICTS = {
    **dict.fromkeys(["optimal", "globallyOptimal", "locallyOptimal"], Verdict.OPTIMAL),
    **dict.fromkeys(["unbounded", "infeasibleOrUnbounded", "other"], Verdict.NO_OPTIMUM),
    **dict.fromkeys(["maxTimeLimit", "maxIterations", "maxEvaluations"], Verdict.LIMIT),
    **dict.fromkeys(["feasible", "intermediateNonInteger", "minFunctionValue"], Verdict.LIMIT),
    **dict.fromkeys(["userInterrupt", "resourceInterrupt"], Verdict.LIMIT),
    "infeasible": Verdict.INFEASIBLE,
    "unknown": Verdict.UNKNOWN,
}
#: How the names of options that cut a solve short look, in any solver.
_LIMIT = re.compile("lim|max|stop", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """What kind of solve is asked for, which is all that settings are chosen by."""

    is_mip: bool
    #: The number of coefficients.
    entries: int
    #: Whether some rows are written in digits, with integer carries.
    has_carries: bool = False
    gap: Gap = NO_GAP
    #: Whether the variables hold a feasible point to start from.
    has_start: bool = False
    has_helpers: bool = False
    #: How it differs from the last solve of the same model: the cosine between their costs, which
    #: is 1 only for the same ones, and whether a row or its bound has changed.
    cost_likeness: float = 0.0
    has_new_rows: bool = True
    has_fewer_rows: bool = False


class Family:
    """How to drive one plugin of a family. Each plugin has an instance of its own."""

    #: How the names of the family's modules in Pyomo begin.
    name: ClassVar[str] = ""
    installation: ClassVar[str] = (
        "Check the name and that it is installed, or use solver='highs' (pip install highspy)."
    )
    #: The Python package that its plugin `<name>_direct` needs, if it has one.
    package: ClassVar[str] = ""
    #: Options for the first attempt at a solve, and for the attempts after a rejected answer.
    lp_attempts: ClassVar[Sequence[Options]] = ({},)
    mip_attempts: ClassVar[Sequence[Options]] = ({},)
    #: The options that keep it off the terminal. None if its output must be captured.
    silence: ClassVar[Options | None] = None
    #: Its options for the relative and the absolute MIP gap, and then other spellings of them.
    gap_options: ClassVar[Sequence[str]] = ()
    #: A pattern for its options that speak of the objective's value, in lower case with "_".
    value_options: ClassVar[str] = ".*cutoff"
    #: Its options for a time limit in seconds.
    time_options: ClassVar[Sequence[str]] = ()
    #: Whether its plugins act on Pyomo's `timelimit`. If not, the first of those is set.
    takes_timelimit: ClassVar[bool] = True
    #: The share of an objective's size by which its "optimum" may fall short.
    precision: ClassVar[float] = FEASIBLE
    #: Whether the bound that comes with an accepted gap is the solver's own.
    reports_bound: ClassVar[bool] = True
    #: Whether its plugin keeps the basis while only mutable numbers change.
    keeps_basis: ClassVar[bool] = False
    has_duals: ClassVar[bool] = True

    def how_to_get(self, plugin: str) -> str:
        """What to do about a plugin that is not available."""
        if not self.package:
            return self.installation
        if find_spec(self.package) is None:
            return (
                f"Install it with: pip install {self.package}, and use solver='{self.name}_direct'."
            )
        if plugin == f"{self.name}_direct":
            return f"{self.package} is installed, so check its licence and its version."
        return f"{self.package} is installed, and works with solver='{self.name}_direct'."

    def speaks_of_value(self, option: str) -> bool:
        """Whether an option is given in the objective's values, as a cutoff is."""
        return bool(re.fullmatch(self.value_options, re.sub(r"\W", "_", option.lower())))

    def quiet(self, options: Options) -> Options | None:
        """What keeps it off the terminal, given the user's options."""
        return self.silence

    def attempts(self, request: Request) -> Sequence[Options]:
        """The settings to try in turn."""
        return self.mip_attempts if request.is_mip else self.lp_attempts

    def starts_cold(self, request: Request) -> bool:
        """Whether the basis of the last solve is better dropped."""
        return False

    def note_time(self, request: Request, attempt: int, seconds: float) -> None:
        """Learn from how long a solve took."""

    def allow(self, options: Options) -> None:
        """Make way for the user's options."""

    def gap(self, gap: Gap) -> Options:
        """The options that let a MILP end within the gap, and no further from its optimum."""
        return dict(zip(self.gap_options, (gap.relative, gap.absolute or FEASIBLE)))

    def time_limit(self, plugin: Any, seconds: float, request: Request) -> float:
        """The limit to pass on, so that a solve takes no longer than `seconds`."""
        return seconds if self.name else math.ceil(seconds)

    def seconds_before_retry(self, request: Request, attempt: int) -> float:
        """The time after which an attempt is given up for the next."""
        return math.inf

    def takes_start(self, plugin: Any) -> bool:
        """Whether a start is safe to pass, to a plugin that takes one."""
        return True

    def may_crash(self, request: Request, attempt: int) -> bool:
        """Whether a crash on this attempt is a known fault that the next attempt gets round."""
        return False

    def verdict(self, results: Any, request: Request, options: Options) -> Verdict | None:
        """What the results say, given the user's options. None if the solver failed."""
        condition = str(results.solver.termination_condition)
        # Many plugins have no word for a limit that they do not know.
        if condition in ("other", "error", "unknown") and any(map(_LIMIT.search, options)):
            return Verdict.LIMIT
        return _VERDICTS.get(condition)

    def withhold(self, plugin: Any) -> None:
        """Have a plugin of our own leave its answers out of its results, where that saves time."""

    def withheld_point(self, plugin: Any) -> dict[int, float] | None:
        """The last point by variable id, if there is one that the results leave out."""
        return None

    def withheld_duals(self, plugin: Any) -> dict[int, float]:
        """The duals of that point, by constraint id."""
        return {}

    def cancel(self, plugin: Any) -> bool:
        """At Ctrl-C, ask the running solve to stop and hand over its point. False if it cannot."""
        return False

    def was_interrupted(self, plugin: Any, results: Any) -> bool:
        """Whether the solver itself caught a Ctrl-C."""
        return str(results.solver.termination_condition).endswith("Interrupt")
