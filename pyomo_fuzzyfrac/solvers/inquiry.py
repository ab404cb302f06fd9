"""The state of one query: the trials that a solver is given, and the best that they have shown."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import INFEASIBLE, UNBOUNDED, Query, Solution, with_helpers
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.numeric.view import View
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.solvers.solver_model import RawSolution


@dataclass(frozen=True, eq=False)
class Trial:
    """One call of the solver."""

    view: View
    query: Query
    #: A point that is known to meet the query's rows. The optimum cannot be worse.
    witness: Vector | None = None
    #: Whether it covers the whole region, and not a branch of it.
    is_whole: bool = True
    #: The place of the solver's settings among those of its family.
    attempt: int = 0
    #: How often the units have been corrected on the way to it.
    refits: int = 0
    #: The rows that a solver's tolerance has blurred, each with the difference that it must tell.
    resolutions: Mapping[Row, float] = field(default_factory=dict)
    #: With a point and a size, it looks only for gains of about that size over the point.
    zoom: tuple[Vector, float] | None = None

    @property
    def space(self) -> Polyhedron:
        """The query's own rows, over the view's variables and the query's."""
        return with_helpers(self.view.region, self.query)


class Fault(Enum):
    """Why an answer does not settle its trial."""

    #: The point is far from the units that it was sought in.
    MISFIT = auto()
    #: Only the solver's tolerance lets the point meet a row in integers.
    BLURRED = auto()
    #: The point, or its value, needs integers that are not quite whole.
    LEAK = auto()
    #: The solver stopped within a gap that we have no option for.
    OWN_GAP = auto()
    #: The solver says infeasible or unbounded, which plugins confuse.
    NO_OPTIMUM = auto()
    #: The answer is wrong, for no reason that we know.
    UNSOUND = auto()


@dataclass(frozen=True, eq=False)
class Answer:
    """What a trial has shown."""

    trial: Trial
    raw: RawSolution
    fault: Fault | None = None
    #: A point that has passed the check.
    x: Vector | None = None
    #: How good a point of the trial may be, where a gap leaves that open.
    bound: float = -math.inf
    #: The trial to ask next, if the check has worked it out already, as with corrected units.
    mended: Trial | None = None


@dataclass(eq=False)
class Inquiry:
    """A query, and the best point that its trials have found."""

    #: The latest trial of the query itself over the whole region.
    root: Trial
    #: The region in the units that were guessed before any solve.
    region: Polyhedron
    backend: Backend
    family: Family
    #: Whether the objective is known to have a maximum, if there is a point at all.
    is_bounded: bool
    #: The optimum of a query without integrality, and whether a query's objective has a ray.
    relaxed: Callable[[Query], Solution]
    has_ray: Callable[[Query], bool]
    x: Vector | None = None
    #: The number of trials that have given a point.
    points: int = 0
    is_unbounded: bool = False
    #: The highest bound on a trial that a gap left open.
    bound: float = -math.inf
    #: A bound on all trials, for when a limit ends them.
    ceiling: float = math.inf
    _duals: tuple[float, Vector] | None = None

    @property
    def value(self) -> float:
        """The objective at the best point."""
        return -math.inf if self.x is None else self.root.query.objective(self.x)

    def keep(self, answer: Answer) -> None:
        """Take in what is proven of an answer."""
        trial, query = answer.trial, self.root.query
        if trial.is_whole and trial.query is query and trial.zoom is None:
            self.root = trial
            if answer.x is not None and answer.raw.duals is not None:
                self._duals = query.objective(answer.x), answer.raw.duals
        if answer.fault is not Fault.LEAK:
            self.bound = max(self.bound, answer.bound)
        if answer.x is not None:
            self.points += 1
            # Beside large terms, a gain in the small ones may not show in the value at all.
            gain = query.objective(answer.x) - self.value
            if gain > 0 or (gain == 0 and trial.witness is self.x):
                self.x = answer.x

    def resolution(self, query: Query, x: Vector) -> float:
        """The least gain over `x` that the answer to a query must not miss."""
        space = with_helpers(self.root.view.region, query)
        return query.resolution or space.resolution(query.objective, x)

    def doubt(self, query: Query, x: Vector) -> float:
        """How much better than the solver's optimum `x` a point may be."""
        space, objective = with_helpers(self.root.view.region, query), query.objective
        size = max(space.terms(objective).max(initial=0), space.size_at(objective, x))
        return self.family.precision * size

    def solution(self) -> Solution:
        """How the query has ended."""
        if self.x is None:
            return INFEASIBLE
        if self.is_unbounded:
            return UNBOUNDED
        value, duals = self.value, None
        if self._duals is not None:
            at, duals = self._duals
            if value > at and value > at + self.resolution(self.root.query, self.x):
                duals = None
        self.backend.has_open_gap |= self.bound > value
        return Solution(Status.optimal, self.x, max(value, self.bound), duals)
