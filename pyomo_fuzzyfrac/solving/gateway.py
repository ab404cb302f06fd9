"""The one way to the solver plugins: the time budget, the count of solves, and silence."""

from __future__ import annotations

import io
import logging
import math
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from enum import Enum
from subprocess import TimeoutExpired
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import SolverResults
from pyomo.opt.base.solvers import UnknownSolver

from pyomo_fuzzyfrac.errors import FuzzyFracError, ModelError, SolverError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.solving.profiles import Profile, profile_of

logger = logging.getLogger(__name__)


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


class Stopped(FuzzyFracError):
    """A limit ended a solve. Carries the solve's valid point and its proven bound, if any."""

    def __init__(self, x: Any = None, bound: float = math.inf) -> None:
        super().__init__("The time limit, or a limit in the solver's options, was reached.")
        self.x, self.bound = x, bound


@dataclass
class Gateway:
    """The solver settings and the budget of one public call."""

    solver: Any = "highs"
    #: As wall-clock time, which means the same in a worker process.
    deadline: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    solves: int = 0

    @staticmethod
    def open(solver: Any, time_limit: float | None, options: Any, tee: bool) -> Gateway:
        """Start the clock for the arguments of a public call."""
        if time_limit is not None and not (is_number(time_limit) and time_limit >= 0):
            raise ModelError(f"time_limit is {time_limit!r}. Give seconds, 0 or more, or None.")
        if options is not None and not isinstance(options, Mapping):
            raise ModelError(f"options is {options!r}. Give a dict of the solver's options.")
        unlimited = time_limit is None or math.isinf(time_limit)
        deadline = None if unlimited else time.time() + (time_limit or 0)
        return Gateway(solver, deadline, dict(options or {}), tee)

    def seconds_left(self) -> float:
        """What remains of the budget."""
        return math.inf if self.deadline is None else self.deadline - time.time()

    def plugin(self) -> Any:
        """A new plugin for a solver's name, or the user's own solver object."""
        plugin = self.solver
        with _quiet_pyomo():
            if isinstance(plugin, str):
                plugin = pyo.SolverFactory(plugin)
            elif not hasattr(plugin, "solve"):
                raise SolverError(f"solver is {plugin!r}. Give a plugin's name or a solver object.")
            probe = getattr(plugin, "available", lambda exception_flag: True)
            available = not isinstance(plugin, UnknownSolver) and probe(exception_flag=False)
        if not available:
            raise SolverError(
                f"The solver '{self.name}' is not available. {profile_of(plugin).installation}"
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


class Connection:
    """One plugin for one model, so that a persistent plugin re-solves warm."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._owned = isinstance(gateway.solver, str)
        self._attempt = 0
        self._plugin = gateway.plugin()
        self._seconds_on_its_clock = 0.0
        self.profile: Profile = profile_of(self._plugin)

    def solve(self, model: Any, is_mip: bool, attempt: int = 0) -> tuple[Verdict, Any]:
        """Solve a minimisation model, without loading. A later attempt uses other settings."""
        gateway = self._gateway
        seconds = gateway.seconds_left()
        if seconds <= 0:
            raise Stopped
        if attempt != self._attempt and self._owned:
            # Options stick to a persistent plugin, and so may a bad basis.
            self._plugin, self._seconds_on_its_clock = gateway.plugin(), 0.0
        self._attempt = attempt
        gateway.solves += 1
        try:
            results = self._call(model, self._arguments(is_mip, seconds))
            condition = str(results.solver.termination_condition)
        except TimeoutExpired:
            raise Stopped from None
        except Exception as error:
            if isinstance(error, ApplicationError) and self.profile.may_crash(is_mip, attempt):
                return Verdict.UNKNOWN, SolverResults()
            raise SolverError(
                f"The solver '{gateway.name}' failed with {type(error).__name__}: {error}. "
                "Run with tee=True to see its log, or try another solver."
            ) from error
        logger.debug("Solve %d on %s ended as %s", gateway.solves, gateway.name, condition)
        verdict = _VERDICTS.get(condition)
        # A solver that is cut short may call a feasible problem infeasible.
        if verdict is not Verdict.OPTIMAL and gateway.seconds_left() <= 0:
            verdict = Verdict.LIMIT
        if verdict is None:
            raise SolverError(
                f"The solver '{gateway.name}' ended with '{condition}'. "
                "Run with tee=True to see its log, or try another solver."
            )
        timing = getattr(results, "timing_info", None)
        if isinstance(timing, dict):
            self._seconds_on_its_clock = timing.get("highs_time", 0.0)
        return verdict, results

    def _arguments(self, is_mip: bool, seconds: float) -> dict[str, Any]:
        gateway, profile = self._gateway, self.profile
        options = profile.options(is_mip, self._attempt, gateway.tee)
        if not self._owned:
            options.update(_options_of(self._plugin))
        options.update(gateway.options)
        arguments: dict[str, Any] = {"load_solutions": False, "tee": gateway.tee}
        if options:
            arguments["options"] = options
        if math.isfinite(seconds):
            if self._owned and not is_mip:
                # HiGHS holds an LP's limit against its time over all solves of the model.
                seconds += self._seconds_on_its_clock
            arguments["timelimit"] = math.ceil(seconds) if profile.whole_seconds else seconds
        return arguments

    def _call(self, model: Any, arguments: dict[str, Any]) -> Any:
        plugin = self._plugin
        with ExitStack() as stack:
            stack.enter_context(_quiet_pyomo())
            stack.enter_context(TempfileManager)  # Removes the files of a solve that is cut short.
            if not self._gateway.tee and not self.profile.is_silent:
                stack.enter_context(capture_output(io.StringIO(), capture_fd=True))
            if self._owned:
                self.profile.prepare(plugin)
            else:
                stack.enter_context(_settings_restored(plugin))
            if "persistent_solver" in {c.__module__.split(".")[-1] for c in type(plugin).__mro__}:
                plugin.set_instance(model)  # The older persistent plugins see no changes.
            return plugin.solve(model, **arguments)


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Turn Pyomo's log, which prints by default, into our debug log."""
    said = io.StringIO()
    try:
        with LoggingIntercept(said, "pyomo"):
            yield
    finally:
        if said.getvalue():
            logger.debug("Pyomo said: %s", said.getvalue().strip())


def _options_of(plugin: Any) -> dict[str, Any]:
    options = getattr(plugin, "options", None)
    return dict(options.items()) if isinstance(options, Mapping) else {}


@contextmanager
def _settings_restored(plugin: Any) -> Iterator[None]:
    """Keep our options and time limit from sticking to the user's solver object."""
    options, config = _options_of(plugin), getattr(plugin, "config", None)
    time_limit = getattr(config, "time_limit", None)
    try:
        yield
    finally:
        if _options_of(plugin) != options:
            plugin.options = options
        if config is not None and getattr(config, "time_limit", None) != time_limit:
            config.time_limit = time_limit
