"""The result of ff.solve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.names import grouped
from pyomo_fuzzyfrac.reporting.plots import plot_cuts, plot_goals
from pyomo_fuzzyfrac.reporting.tables import Report, Table, counted, formatted
from pyomo_fuzzyfrac.searching.endings import StepRecord
from pyomo_fuzzyfrac.tolerances import DEGREE, ROUNDED, ROUNDING

_EFFICIENCY = {True: "Pareto-optimal", False: "not Pareto-optimal", None: "efficiency not proven"}


@dataclass(frozen=True)
class GoalLine:
    """One objective or soft constraint at the plan, in the user's own units."""

    name: str
    #: "max", "min", or for a soft constraint the relation on its nearer side.
    sense: str
    value: float
    limit: float | None = None
    target: float | None = None
    membership: float | None = None

    @property
    def excess(self) -> float:
        """How far the value is beyond the target; negative if it falls short."""
        assert self.target is not None
        return (self.value - self.target) * (1 if self.sense in ("max", ">=") else -1)


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """How a solve ended. The plan itself is in the model's variables."""

    status: Status
    #: What the method optimised, and its proven bound.
    value: float | None = None
    bound: float | None = None
    objectives: dict[str, float] = field(default_factory=dict)
    #: True or False where proven, else None.
    efficient: bool | None = None
    solves: int = 0
    history: Sequence[StepRecord] = ()
    message: str = ""
    #: The method that ran, and the treatment of fuzzy coefficients if the model has any.
    method: Any = None
    coefficients: Any = None
    #: Each objective with fuzzy coefficients as a fuzzy number, at the plan.
    spreads: dict[str, FuzzyNumber] = field(default_factory=dict)
    _goals: Sequence[GoalLine] = ()
    _plan: Sequence[tuple[str, Any]] = ()
    #: False where the fuzzy data's cuts are only enclosed.
    exact: bool = True
    #: Where it is infeasible, the constraints, limits and bounds that cannot hold together.
    conflict: Sequence[str] = ()

    @property
    def memberships(self) -> dict[str, float]:
        """The degree of each goal that has a range, by name."""
        return {g.name: g.membership for g in self._goals if g.membership is not None}

    @property
    def satisfaction(self) -> float | None:
        """The least membership."""
        return min(self.memberships.values(), default=None)

    @property
    def bottleneck(self) -> list[str]:
        """The names of the goals that hold the least degree down. Empty if all are met in full."""
        degrees = self.memberships
        highest = min(min(degrees.values(), default=1.0) + ROUNDED, 1 - DEGREE)
        return [name for name, degree in degrees.items() if degree <= highest]

    @property
    def gap(self) -> float | None:
        """The distance from the value to its proven bound."""
        return None if self.value is None or self.bound is None else abs(self.bound - self.value)

    @property
    def shortfalls(self) -> dict[str, float]:
        """How far each goal falls short of its target, in its own units."""
        return {g.name: max(0.0, -g.excess) for g in self._goals if g.target is not None}

    @property
    def surpluses(self) -> dict[str, float]:
        """How far each goal goes beyond its target, in its own units."""
        return {g.name: max(0.0, g.excess) for g in self._goals if g.target is not None}

    def _goal_table(self, with_deviations: bool) -> Table:
        columns = ["goal", "sense", "value", "limit", "target", "membership"]
        rows = [[g.name, g.sense, g.value, g.limit, g.target, g.membership] for g in self._goals]
        if with_deviations:
            columns += ["shortfall", "surplus"]
            shortfalls, surpluses = self.shortfalls, self.surpluses
            for row, goal in zip(rows, self._goals):
                noise = 10 * ROUNDING * abs(goal.value)
                pair = shortfalls.get(goal.name), surpluses.get(goal.name)
                row += [amount and (amount if amount > noise else 0.0) for amount in pair]
        return Table(columns, rows)

    def _parts(self) -> list[str | Table]:
        facts = [f"Status: {self.status}"]
        if self.value is not None:
            facts[0] += f" ({_EFFICIENCY[self.efficient]})" * (len(self._goals) > 1)
            facts.append(f"{self.method._value_name}: {formatted(self.value)}")
        if self.bound is not None and (
            self.value is None or formatted(self.bound) != formatted(self.value)
        ):
            facts.append(f"Proven bound: {formatted(self.bound)}")
        if self.bottleneck and len(self.memberships) > 1:
            facts.append(f"Bottleneck: {grouped(self.bottleneck, self.memberships)}")
        facts.append(f"Method: {self.method!r}, {counted(self.solves, 'solve')}")
        if self.coefficients is not None:
            facts.append(f"Fuzzy coefficients: {self.coefficients!r}")
        spreads = []
        for name, number in self.spreads.items():
            support, core = number.cut(0), number.cut(1)
            if support.lower == support.upper:
                continue
            likely = " to ".join(dict.fromkeys(map(formatted, core.vertices)))
            spreads.append([name, support.lower, likely, support.upper])
        return [
            "\n".join(facts),
            self.message,
            self._goal_table(self.method._reports_deviations).without_empty_columns(),
            Table(["spread", "lowest", "most possible", "highest"], spreads),
            Table(["variable", "value"], self._plan),
        ]

    def to_frame(self) -> Any:
        """A pandas frame with one row per objective and soft constraint."""
        return self._goal_table(with_deviations=True).frame()

    def plot(self, ax: Any = None) -> Any:
        """Draw each goal between its limit and target, or else a lone objective's spread."""
        goals = [goal for goal in self._goals if goal.membership is not None]
        if goals:
            return plot_goals(goals, f"Least degree: {self.satisfaction:.3f}", ax)
        for name, number in self.spreads.items():
            cuts = {step / 50: number._ends(step / 50) for step in range(51)}
            return plot_cuts(name, cuts, marked=False, ax=ax)
        raise ModelError(
            "There is nothing to plot: the result has no plan, or no goal has a target and a limit."
        )
