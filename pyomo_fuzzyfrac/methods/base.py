"""What every method is, and the state of one run of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.criteria import Goal
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.measures import Measure
from pyomo_fuzzyfrac.numeric.problem import Objective, Problem
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.efficiency import Restored, restore
from pyomo_fuzzyfrac.searching.endings import MethodResult, StepRecord
from pyomo_fuzzyfrac.searching.payoff import Aspirations, aspirations, find_ranges, given_limits
from pyomo_fuzzyfrac.searching.search import Search

_HEEDED_BY = {
    "weight": "Additive(), GoalProgramming() or WeightedSum()",
    "priority": "Lexicographic(), GoalProgramming() or WeightedSum()",
}


@dataclass(eq=False)
class MethodRun:
    """One run of a method. What it holds is enough to report on a run that is cut short."""

    search: Search
    #: The point that the model's variables hold, if it is valid and a start is asked for.
    start: Vector | None = None
    enforces_limits: bool = True
    history: list[StepRecord] = field(default_factory=list)
    #: The goals whose degrees are reported.
    goals: Sequence[Goal] = ()
    #: The target of each objective that has one.
    targets: dict[Objective, float] = field(default_factory=dict)
    #: The target and the limit of each objective whose range the run used.
    ranges: dict[Objective, tuple[float, float]] = field(default_factory=dict)
    #: The value and the bound to report for the incumbent, given its point and its bound.
    report: Callable[[Vector, float], tuple[float, float]] | None = None
    #: What the value measures, given the final plan. Without it there are no prices.
    measure: Callable[[Vector], Measure] | None = None

    def aspire(self, ranges: dict[Objective, tuple[float, float]] | None = None) -> Aspirations:
        """Turn the objectives into goals, by default with ranges from the payoff table."""
        ranges = find_ranges(self.search) if ranges is None else ranges
        found = aspirations(self.search, ranges)
        self.goals = found.goals
        self.ranges |= ranges
        self.targets |= {objective: target for objective, (target, _) in ranges.items()}
        return found

    def aspire_as_given(self) -> None:
        """Report degrees only for the goals whose range the user gave in full."""
        objectives = self.search.problem.objectives
        self.targets = {o: o.target for o in objectives if o.target is not None}
        self.aspire({o: (t, o.limit) for o, t in self.targets.items() if o.limit is not None})

    def start_within(self, score: Callable[[Vector], float], rows: Sequence[Row]) -> Vector | None:
        """The best plan so far that meets the rows, if there is a start or an accepted gap."""
        if self.start is None and not self.search.gap:
            return None
        if self.start is not None:
            self.search.offer(self.start)
        return self.search.best_seen(score, rows)

    def memberships(self, x: Vector) -> dict[str, float]:
        """Each goal's degree, by name."""
        return {goal.name: goal.degree(x) for goal in self.goals if goal.has_degree}

    def record(self, name: str, value: float, x: Vector | None = None) -> None:
        """Add a step to the history."""
        state = ({}, {}) if x is None else (self.search.problem.values(x), self.memberships(x))
        self.history.append(StepRecord(name, value, *state))

    def keep(self, x: Vector) -> None:
        """Make `x` the point to return if the run is cut short."""
        incumbent = self.search.incumbent
        incumbent.x, incumbent.value = x, max(incumbent.value, incumbent.score(x))

    def make_efficient(
        self, x: Vector, is_settled: bool = False
    ) -> tuple[Vector, bool | None, str]:
        """A Pareto-optimal point no worse than `x`; or False, and why there is none.

        `is_settled` says that no degree can rise without another falling.
        Where an accepted gap was used, the point is not proven to be one, which gives None.
        """
        self.keep(x)
        problem = self.search.problem
        self.search.backend.say("making the plan Pareto-optimal")
        # Then only an objective that is at its target can still gain.
        if is_settled and all(self._is_short(objective, x) for objective in problem.objectives):
            restored = Restored(x)
        else:
            restored = restore(self.search, problem.criteria, x)
        if restored.obstacle is None:
            return restored.x, None if self.search.is_approximate else True, ""
        place, optimum = restored.obstacle
        ending = "without end" if optimum.status is Status.unbounded else "towards a bound"
        message = (
            f"No Pareto-optimal plan is as good as this one: '{problem.criterion_names[place]}' "
            f"can be improved {ending} at no cost to the other goals. Bound the variables."
        )
        return restored.x, False, message

    def _is_short(self, objective: Objective, x: Vector) -> bool:
        excess = objective.ratio.excess(self.targets[objective])
        return excess(x) < -10 * self.search.least_gain(excess, x)

    def cut_short(self, message: str) -> MethodResult:
        """The outcome of a run that a limit or Ctrl-C ended."""
        search, incumbent = self.search, self.search.incumbent
        x = incumbent.x
        if x is None and (self.report is None or not self.enforces_limits):
            limits = given_limits(search) if self.enforces_limits else []
            rows = [row for _, own in limits for row in own]
            x = search.best_seen(lambda x: _shares(search, x), rows)
        if x is None:
            return MethodResult(Status.stopped, message=f"{message} No valid point had been found.")
        message += " This is the best valid point so far."
        if self.report is None:
            message += " The goals' ranges were not yet known, so it has no degrees."
            self.goals = ()
            return MethodResult(Status.feasible, x, message=message)
        value, bound = self.report(x, max(incumbent.bound, incumbent.value))
        return MethodResult(Status.feasible, x, value, bound, message=message)


def _shares(search: Search, x: Vector) -> list[float]:
    """How the point does in each objective among those seen, from 0 to 1, worst first."""
    shares = []
    for objective in search.problem.objectives:
        values = [objective.ratio.value(y) for y in search.seen]
        shares.append((objective.ratio.value(x) - min(values)) / (max(values) - min(values) or 1))
    return sorted(shares)


class Method(ABC):
    """An algorithm with its options."""

    #: How many tolerances far a soft constraint may be broken.
    _stretch: ClassVar[float] = 1.0
    #: Whether it counts goals by price and not by degree.
    _is_priced: ClassVar[bool] = False
    #: Whether it begins at the point that the model's variables hold.
    _uses_start: ClassVar[bool] = False
    #: How a printed result calls the value, and whether it lists shortfalls and surpluses.
    _value_name: ClassVar[str] = "Objective"
    _reports_deviations: ClassVar[bool] = False
    #: Which of a goal's "weight" and "priority" make no difference to it.
    _ignores: ClassVar[tuple[str, ...]] = ()
    #: Why it has no prices, if it leaves its run without a measure.
    _why_unpriced: ClassVar[str] = "the method does not say what its value measures"

    @abstractmethod
    def _run(self, run: MethodRun) -> MethodResult:
        """Solve. May end early by raising NoPlan."""

    def _ignored(self, problem: Problem) -> str:
        """A sentence on each weight or priority that was set and makes no difference."""
        goals = [*(objective.goal for objective in problem.objectives), *problem.soft]
        found = []
        for option in self._ignores:
            names = list(dict.fromkeys(g.name for g in goals if getattr(g, option) != 1))
            if names:
                more = f" and {len(names) - 1} more" * (len(names) > 1)
                found.append(
                    f"{type(self).__name__}() ignores the {option} of '{names[0]}'{more}. "
                    f"To make it count, use {_HEEDED_BY[option]}."
                )
        return " ".join(found)


def check_option(method: Method, name: str, lowest: float, highest: float = math.inf) -> None:
    """Refuse a numeric option outside its range."""
    value: Any = getattr(method, name)
    if not is_number(value) or not lowest <= value <= highest or math.isinf(value):
        allowed = f"from {lowest:g} to {highest:g}" if highest < math.inf else f"{lowest:g} or more"
        raise ModelError(f"{type(method).__name__}({name}={value!r}): give a number, {allowed}.")
