"""The one way to the solver plugins, with the time budget and the count of solves."""

from __future__ import annotations

import io
import logging
import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt.base.solvers import UnknownSolver

from pyomo_fuzzyfrac.errors import FuzzyFracError, ModelError, SolverError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.solvers.families import family_of

logger = logging.getLogger(__name__)


class Stopped(FuzzyFracError):
    """A limit ended a solve. Carries the solve's valid point and its proven bound, if any."""

    def __init__(self, x: Any = None, bound: float = math.inf) -> None:
        super().__init__("A limit ended the solve.")
        self.x, self.bound = x, bound


@dataclass
class Backend:
    """The solver settings and the budget of one public call."""

    solver: Any = "highs"
    #: As wall-clock time, which means the same in a worker process.
    deadline: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    solves: int = 0
    #: Whether Ctrl-C ended a solve that could still hand over its best point.
    is_interrupted: bool = False

    @staticmethod
    def open(solver: Any, time_limit: float | None, options: Any, tee: bool) -> Backend:
        """Start the clock for the arguments of a public call."""
        if time_limit is not None and not (is_number(time_limit) and time_limit >= 0):
            raise ModelError(f"time_limit is {time_limit!r}. Give seconds, 0 or more, or None.")
        if options is not None and not isinstance(options, Mapping):
            raise ModelError(f"options is {options!r}. Give a dict of the solver's options.")
        unlimited = time_limit is None or math.isinf(time_limit)
        deadline = None if unlimited else time.time() + (time_limit or 0)
        return Backend(solver, deadline, dict(options or {}), tee)

    def seconds_left(self) -> float:
        """What remains of the budget."""
        return math.inf if self.deadline is None else self.deadline - time.time()

    def plugin(self) -> Any:
        """A new plugin for a solver's name, or the user's own solver object."""
        plugin = self.solver
        with quiet_pyomo():
            if isinstance(plugin, str):
                plugin = pyo.SolverFactory(plugin)
            elif not hasattr(plugin, "solve"):
                raise SolverError(f"solver is {plugin!r}. Give a plugin's name or a solver object.")
            probe = getattr(plugin, "available", lambda exception_flag: True)
            available = not isinstance(plugin, UnknownSolver) and probe(exception_flag=False)
        if not available:
            raise SolverError(
                f"The solver '{self.name}' is not available. {family_of(plugin).installation}"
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


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Turn Pyomo's log, which prints by default, into our debug log."""
    said = io.StringIO()
    try:
        with LoggingIntercept(said, "pyomo"):
            yield
    finally:
        if said.getvalue():
            logger.debug("Pyomo said: %s", said.getvalue().strip())
