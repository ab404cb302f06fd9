"""One call into a solver plugin: its arguments, its silence, and what it reported."""

from __future__ import annotations

import io
import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from subprocess import TimeoutExpired
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.tee import capture_output
from pyomo.common.tempfiles import TempfileManager
from pyomo.contrib.solver.common.util import NoDualsError
from pyomo.opt import SolverResults

from pyomo_fuzzyfrac.errors import SolverError
from pyomo_fuzzyfrac.garbage import collect_if_due
from pyomo_fuzzyfrac.solvers.backend import Backend, NoDuals, Stopped, quiet_pyomo
from pyomo_fuzzyfrac.solvers.families import family_of
from pyomo_fuzzyfrac.solvers.families.base import Family, Request, Verdict
from pyomo_fuzzyfrac.solvers.solver_objects import (
    options_of,
    prepare,
    settings_restored,
    start_arguments,
)
from pyomo_fuzzyfrac.solvers.turns import turn

logger = logging.getLogger(__name__)


class Plugin:
    """One plugin for one model, so that a persistent plugin re-solves warm."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self._owned = backend, backend.owns_plugin
        self._attempt = 0
        self._plugin = backend.plugin()
        self.family = family_of(self._plugin)
        self._options, self._own_limit = backend.settings(self.family)
        with turn():
            self.family.allow(self._options)
        if self._owned:
            self.family.withhold(self._plugin)

    def solve(self, model: Any, request: Request, attempt: int) -> tuple[Verdict, Any]:
        """Solve a minimisation model. A later attempt uses other settings."""
        with turn(self._backend.seconds_left()) as has_turn:
            if not has_turn:
                raise Stopped
            return self._solve(model, request, attempt)

    def _solve(self, model: Any, request: Request, attempt: int) -> tuple[Verdict, Any]:
        backend, family = self._backend, self.family
        seconds = min(backend.seconds_left(), self._own_limit)
        if seconds <= 0 or backend.is_interrupted:
            raise Stopped
        if attempt != self._attempt:
            self.restart()  # Options stick to a plugin, and so may a bad basis.
        self._attempt = attempt
        allowed = min(seconds, family.seconds_before_retry(request, attempt))
        backend.solves += 1
        collect_if_due()
        start = time.monotonic()
        try:
            results = self._call(model, request, allowed)
        except TimeoutExpired:
            results = SolverResults()
            results.solver.termination_condition = pyo.TerminationCondition.maxTimeLimit
        except (NoDualsError, NotImplementedError) as error:
            raise NoDuals(f"The solver '{backend.name}' failed: {error}") from error
        except Exception as error:
            if isinstance(error, ApplicationError) and family.may_crash(request, attempt):
                return Verdict.UNKNOWN, SolverResults()
            raise self._failure(f"failed with {type(error).__name__}: {error}") from error
        family.note_time(request, attempt, time.monotonic() - start)
        condition = results.solver.termination_condition
        logger.debug("Solve %d on %s ended as %s", backend.solves, backend.name, condition)

        verdict = family.verdict(results, request, self._options)
        backend.is_interrupted |= family.was_interrupted(self._plugin, results)
        if backend.is_interrupted:
            return Verdict.LIMIT, results
        # A solver that is cut short may say anything, even that the problem is infeasible.
        if verdict is not Verdict.OPTIMAL and time.monotonic() - start >= 0.95 * allowed:
            return Verdict.LIMIT if allowed == seconds else Verdict.UNKNOWN, results
        if verdict is None and not family.name:
            raise self._failure(f"ended with '{condition}'")
        # After an error, the next of a known family's settings may do better.
        return (
            Verdict.OPTIMAL if verdict is Verdict.WITHIN_GAP else verdict or Verdict.UNKNOWN,
            results,
        )

    def restart(self) -> None:
        """Have the model loaded anew at the next solve."""
        if self._owned:
            self._plugin = self._backend.plugin()
            self.family.withhold(self._plugin)

    def withheld_point(self) -> dict[int, float] | None:
        """The last point by variable id, if the plugin has one that its results leave out."""
        return self.family.withheld_point(self._plugin)

    def withheld_duals(self) -> dict[int, float]:
        """The duals of that point, by constraint id."""
        return self.family.withheld_duals(self._plugin)

    def _failure(self, what: str) -> SolverError:
        return SolverError(
            f"The solver '{self._backend.name}' {what}. "
            "Run with tee=True to see its log, or try another solver."
        )

    def _arguments(self, request: Request, seconds: float) -> dict[str, Any]:
        backend, family = self._backend, self.family
        options = dict(family.attempts(request)[self._attempt])
        options |= {} if backend.tee else family.quiet(self._options) or {}
        options |= self._options
        options |= family.gap(request.gap) if request.is_mip else {}
        arguments: dict[str, Any] = {"load_solutions": False, "tee": backend.tee}
        if math.isfinite(seconds):
            limit = family.time_limit(self._plugin, seconds, request)
            if family.takes_timelimit:
                arguments["timelimit"] = limit
            else:
                options[family.time_options[0]] = limit
        has_start = request.has_start and family.takes_start(self._plugin)
        if request.is_mip and (self._owned or not hasattr(self._plugin, "config")):
            arguments |= start_arguments(self._plugin, has_start)
        return arguments | ({"options": options} if options else {})

    def _call(self, model: Any, request: Request, seconds: float) -> Any:
        plugin, family = self._plugin, self.family
        with ExitStack() as stack:
            stack.enter_context(quiet_pyomo())
            stack.enter_context(TempfileManager)  # Removes the files of a solve that is cut short.
            if not self._backend.tee and family.silence is None:
                stack.enter_context(capture_output(io.StringIO(), capture_fd=True))
            if not self._owned:
                stack.enter_context(settings_restored(plugin))
                for name in options_of(plugin).keys() - self._options.keys():
                    del plugin.options[name]
            prepare(plugin, model, self._owned)
            arguments = self._arguments(request, seconds)
            interrupts = stack.enter_context(_ctrl_c_noted(plugin, family))
            results = plugin.solve(model, **arguments)
        self._backend.is_interrupted |= bool(interrupts)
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
