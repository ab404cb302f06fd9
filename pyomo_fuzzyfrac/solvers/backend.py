"""The one way to the solver plugins, with the time budget and the count of solves."""

from __future__ import annotations

import io
import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt.base.solvers import UnknownSolver

from pyomo_fuzzyfrac.errors import FuzzyFracError, ModelError, SolverError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.solvers.families import family_of
from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.solvers.solver_objects import (
    GAP_SETTINGS,
    is_twinned,
    options_of,
    setting_of,
    twin,
)
from pyomo_fuzzyfrac.solvers.turns import turn
from pyomo_fuzzyfrac.tolerances import FEASIBLE

logger = logging.getLogger(__name__)


class Stopped(FuzzyFracError):
    """A limit ended a solve. Carries the solve's valid point and its proven bound, if any."""

    def __init__(self, x: Any = None, bound: float = math.inf) -> None:
        super().__init__("A limit ended the solve.")
        self.x, self.bound = x, bound


class Unsettled(SolverError):
    """No attempt at a solve gave an answer that passed verification."""


class Imprecise(Unsettled):
    """The same from a solver of a known family, where it means no more than lost precision."""


class NoDuals(SolverError):
    """The plugin cannot give duals."""


@dataclass
class Backend:
    """The solver settings and the budget of one public call."""

    solver: Any = "highs"
    #: As wall-clock time, which means the same in a worker process.
    deadline: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    #: The gap that the user accepts: relative for an objective, and absolute for a degree.
    mip_gap: float = 0.0
    solves: int = 0
    #: Whether Ctrl-C ended a solve that could still hand over its best point.
    is_interrupted: bool = False
    #: Whether some solve has made use of `mip_gap`.
    has_open_gap: bool = False
    #: The options that the user has been told are not used.
    _unused: set[str] = field(default_factory=set)
    #: Shows the user the stage, and then what is known within it. It does not travel to workers.
    on_progress: Callable[[str], object] | None = None
    #: In a sweep, the Shelf with the models that earlier cases loaded.
    shelf: Any = None
    _stage: str = ""
    started: float = field(default_factory=time.time)

    @staticmethod
    def open(solver: Any, time_limit: Any, options: Any, tee: bool, mip_gap: Any) -> Backend:
        """Start the clock for the arguments of a public call."""
        if time_limit is not None and not (is_number(time_limit) and time_limit >= 0):
            raise ModelError(f"time_limit is {time_limit!r}. Give seconds, 0 or more, or None.")
        if options is not None and not isinstance(options, Mapping):
            raise ModelError(f"options is {options!r}. Give a dict of the solver's options.")
        if mip_gap is not None and not (is_number(mip_gap) and 0 <= mip_gap < 1):
            raise ModelError(f"mip_gap is {mip_gap!r}. Give a share under 1, such as 0.01 for 1%.")
        unlimited = time_limit is None or math.isinf(time_limit)
        deadline = None if unlimited else time.time() + (time_limit or 0)
        return Backend(solver, deadline, dict(options or {}), tee, float(mip_gap or 0))

    @property
    def owns_plugin(self) -> bool:
        """Whether `plugin` gives a new one each time, and not the user's object."""
        return isinstance(self.solver, str) or is_twinned(self.solver)

    def settings(self, family: Family) -> tuple[dict[str, Any], float]:
        """The user's options without gaps, cutoffs and time limits, and the limit for one solve."""
        options = {**options_of(self.solver), **self.options}

        def taken(names: Sequence[str]) -> dict[str, float]:
            keys = [key for key in options if key.lower() in {name.lower() for name in names}]
            try:
                return {key: abs(float(options.pop(key))) for key in keys}
            except (TypeError, ValueError):
                raise ModelError(f"The solver's option {keys[0]!r} takes a number.") from None

        gaps = taken(family.gap_options) | {n: setting_of(self.solver, n) for n in GAP_SETTINGS}
        loose = [name for name, gap in gaps.items() if gap and gap > FEASIBLE]
        for name in loose[:1]:
            self._warn_of(
                name,
                "a gap on the steps says nothing of the gap on a ratio or degree. To accept a gap, "
                "pass mip_gap= instead",
            )
        for name in [key for key in options if family.speaks_of_value(key)]:
            del options[name]
            self._warn_of(
                name,
                "the solver's objective is a scaled step, and does not have your objective's "
                "value. To rule out worse plans, give a FuzzyObjective that value as its limit",
            )
        limits = [*taken(family.time_options).values(), setting_of(self.solver, "time_limit")]
        return options, min(filter(None, limits), default=math.inf)

    def _warn_of(self, option: str, reason: str) -> None:
        if option not in self._unused:
            self._unused.add(option)
            logger.warning("The solver's option %r is not used: %s.", option, reason)

    def say(self, stage: str = "", detail: str = "") -> None:
        """Tell a user who is watching what is being done."""
        self._stage = stage or self._stage
        if self.on_progress is not None:
            self.on_progress(
                ", ".join(filter(None, [self._stage, f"solve {self.solves + 1}", detail]))
            )

    def seconds_left(self) -> float:
        """What remains of the budget."""
        return math.inf if self.deadline is None else self.deadline - time.time()

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Hold some solves to a budget of their own, as well as to that of the call."""
        whole = self.deadline
        self.deadline = time.time() + min(seconds, self.seconds_left())
        try:
            yield
        finally:
            self.deadline = whole

    def plugin(self) -> Any:
        """A new plugin, or the user's own solver object if that has no twin."""
        plugin = self.solver
        with quiet_pyomo():
            if isinstance(plugin, str):
                plugin = pyo.SolverFactory(plugin)
            elif not hasattr(plugin, "solve"):
                raise SolverError(f"solver is {plugin!r}. Give a plugin's name or a solver object.")
            elif is_twinned(plugin):
                plugin = twin(plugin)
            probe = getattr(plugin, "available", lambda exception_flag: True)
            available = not isinstance(plugin, UnknownSolver) and probe(exception_flag=False)
        if not available:
            raise SolverError(
                f"The solver '{self.name}' is not available. "
                + family_of(plugin).how_to_get(self.name)
            )
        if getattr(plugin, "name", None) == "fuzzyfrac":
            raise SolverError("'fuzzyfrac' needs an LP solver under it. Use solver='highs'.")
        return plugin

    @property
    def name(self) -> str:
        """The solver's name, for messages."""
        if isinstance(self.solver, str):
            return self.solver
        return str(getattr(self.solver, "name", type(self.solver).__name__))


def unsettled(backend: Backend, family: Family, fault: str) -> Unsettled:
    """The error for a query that the solver gives no sound answer to."""
    return (Imprecise if family.name else Unsettled)(
        f"The solver '{backend.name}' {fault}. Check the solver's options, try another "
        "solver, or remove coefficients and bounds that are far out of scale with the rest."
    )


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Turn Pyomo's log, which prints by default, into our debug log."""
    said = io.StringIO()
    try:
        with turn(), LoggingIntercept(said, "pyomo"):
            yield
    finally:
        if said.getvalue():
            logger.debug("Pyomo said: %s", said.getvalue().strip())
