"""One call into a solver plugin: its arguments, its silence, and what it reported."""

from __future__ import annotations

import io
import logging
import math
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from subprocess import TimeoutExpired
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.tee import capture_output
from pyomo.common.tempfiles import TempfileManager
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError
from pyomo.opt import SolverResults

from pyomo_fuzzyfrac.errors import SolverError
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped, quiet_pyomo
from pyomo_fuzzyfrac.solvers.families import family_of
from pyomo_fuzzyfrac.solvers.families.base import Family, Verdict

logger = logging.getLogger(__name__)


class Plugin:
    """One plugin for one model, so that a persistent plugin re-solves warm."""

    def __init__(self, backend: Backend, prefers_loading: bool = False) -> None:
        self._backend = backend
        self._owned = isinstance(backend.solver, str)
        self._attempt = 0
        self._plugin = backend.plugin()
        self.family = family_of(self._plugin)
        self.family.allow(backend.options)
        self._loads = prefers_loading and self._owned and self.family.loads_faster
        #: Whether the last point is in the model's variables, and not in the results.
        self.has_loaded = False

    def solve(
        self, model: Any, is_mip: bool, entries: int, attempt: int, has_carries: bool
    ) -> tuple[Verdict, Any]:
        """Solve a minimisation model. A later attempt uses other settings."""
        backend = self._backend
        seconds = backend.seconds_left()
        if seconds <= 0:
            raise Stopped
        if attempt != self._attempt and self._owned:
            # Options stick to a persistent plugin, and so may a bad basis.
            self._plugin, self.family = backend.plugin(), type(self.family)()
        self._attempt = attempt
        seconds_before_retry = self.family.seconds_before_retry(is_mip, attempt, entries)
        backend.solves += 1
        try:
            results = self._call(
                model, self._arguments(is_mip, has_carries, min(seconds, seconds_before_retry))
            )
            condition = str(results.solver.termination_condition)
        except TimeoutExpired:
            results, condition = SolverResults(), "maxTimeLimit"
            results.solver.termination_condition = pyo.TerminationCondition.maxTimeLimit
        except Exception as error:
            if isinstance(error, ApplicationError) and self.family.may_crash(is_mip, attempt):
                return Verdict.UNKNOWN, SolverResults()
            raise SolverError(
                f"The solver '{backend.name}' failed with {type(error).__name__}: {error}. "
                "Run with tee=True to see its log, or try another solver."
            ) from error
        logger.debug("Solve %d on %s ended as %s", backend.solves, backend.name, condition)
        verdict = self.family.verdict(results)
        # A solver that is cut short may call a feasible problem infeasible.
        if verdict is not Verdict.OPTIMAL and backend.seconds_left() <= 0:
            verdict = Verdict.LIMIT
        elif condition == "maxTimeLimit" and seconds_before_retry < seconds and not backend.options:
            verdict = Verdict.UNKNOWN
        if verdict is None and self.family.name:
            verdict = Verdict.UNKNOWN  # Its next setting may do better.
        if verdict is None:
            raise SolverError(
                f"The solver '{backend.name}' ended with '{condition}'. "
                "Run with tee=True to see its log, or try another solver."
            )
        return verdict, results

    def _arguments(self, is_mip: bool, has_carries: bool, seconds: float) -> dict[str, Any]:
        backend, family = self._backend, self.family
        options = dict(family.attempts(is_mip, has_carries)[self._attempt])
        if not backend.tee:
            options.update(family.silence or {})
        if not self._owned:
            options.update(_options_of(self._plugin))
        options.update(backend.options)
        arguments: dict[str, Any] = {"load_solutions": self._loads, "tee": backend.tee}
        if options:
            arguments["options"] = options
        if math.isfinite(seconds):
            family = family if self._owned else type(family)()
            arguments["timelimit"] = family.time_limit(seconds, is_mip)
        return arguments

    def _call(self, model: Any, arguments: dict[str, Any]) -> Any:
        plugin = self._plugin
        with ExitStack() as stack:
            stack.enter_context(quiet_pyomo())
            stack.enter_context(TempfileManager)  # Removes the files of a solve that is cut short.
            if not self._backend.tee and self.family.silence is None:
                stack.enter_context(capture_output(io.StringIO(), capture_fd=True))
            if self._owned:
                self.family.prepare(plugin)
            else:
                stack.enter_context(_settings_restored(plugin))
            if "persistent_solver" in {c.__module__.split(".")[-1] for c in type(plugin).__mro__}:
                plugin.set_instance(model)  # The older persistent plugins see no changes.
            interrupts = stack.enter_context(_ctrl_c_noted(plugin, self.family))
            try:
                self.has_loaded = self._loads
                results = plugin.solve(model, **arguments)
            except NoFeasibleSolutionError:
                if interrupts or not self._loads:
                    raise
                # With nothing to load, the plugin does not say why. Asked again, it does at once.
                self.has_loaded = False
                self._backend.solves += 1
                results = plugin.solve(model, **{**arguments, "load_solutions": False})
        if interrupts:
            self._backend.is_interrupted = True
            results.solver.termination_condition = pyo.TerminationCondition.userInterrupt
        return results


@contextmanager
def _ctrl_c_noted(plugin: Any, family: Family) -> Iterator[list[int]]:
    """Ask the solve to stop at the first Ctrl-C, so that it can hand over its point."""
    interrupts: list[int] = []
    is_ours_to_handle = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours_to_handle or threading.current_thread() is not threading.main_thread():
        yield interrupts
        return

    def note(number: int, frame: Any) -> None:
        interrupts.append(number)
        if len(interrupts) > 1 or not family.cancel(plugin):
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield interrupts
    except Exception:
        if interrupts:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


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
        for name in _options_of(plugin).keys() - options.keys():
            del plugin.options[name]
        for name, value in options.items():
            plugin.options[name] = value
        if config is not None and getattr(config, "time_limit", None) != time_limit:
            config.time_limit = time_limit
