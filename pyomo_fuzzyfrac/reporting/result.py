"""The result of ff.solve."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.names import grouped
from pyomo_fuzzyfrac.reporting.front import Point
from pyomo_fuzzyfrac.reporting.goals import GoalLine, shortlist
from pyomo_fuzzyfrac.reporting.plots import plot_cuts, plot_goals
from pyomo_fuzzyfrac.reporting.tables import Report, Table, counted, denoised, formatted
from pyomo_fuzzyfrac.searching.endings import StepRecord
from pyomo_fuzzyfrac.tolerances import CLOSED_GAP, DEGREE, ROUNDED, is_rounding

_EFFICIENCY = {True: "Pareto-optimal", False: "not Pareto-optimal", None: "efficiency not proven"}
_MOST_PRICES, _MOST_AT_RISK = 5, 3
_PLAIN_FIELDS = (
    *("value", "bound", "gap", "efficient", "exact", "solves", "message", "conflict", "objectives"),
    *("memberships", "satisfaction", "bottleneck", "shortfalls", "surpluses", "prices", "ranges"),
)


@dataclass(frozen=True, repr=False, eq=False)
class Result(Report):
    """How a solve ended, and its plan. It pickles without the model."""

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
    _point: Point | None = None
    #: If asked for: the rate at which `value` changes with each right-hand side and bound.
    prices: dict[str, float] = field(default_factory=dict)
    #: The (limit, target) under which each objective was judged.
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: The objectives whose range came from the payoff table, in whole or in part.
    _tabled: Sequence[str] = ()
    #: The hard constraints that the rough data can break, each with its possibility.
    _at_risk: Sequence[tuple[str, float]] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A result from an earlier release has no prices, and its ranges are those of its goals.
        goals = (goal for goal in state.get("_goals", ()) if goal.sense in ("max", "min"))
        ranges = {g.name: (g.limit, g.target) for g in goals if g.membership is not None}
        vars(self).update({"prices": {}, "ranges": ranges, **state})

    @property
    def values(self) -> dict[str, float]:
        """The plan, by variable name. Empty if there is none."""
        return self._whole_plan().values if self._point or self._goals else {}

    def load(self, model: Any = None) -> None:
        """Give the variables this plan: those of the solved model, or by name those of `model`."""
        self._whole_plan().load(model)

    def _whole_plan(self) -> Point:
        if self._point is None and self._goals:
            raise ModelError("This result comes from a release that kept no plan. Solve again.")
        if self._point is None:
            raise ModelError(f"There is no plan to load: the status is {self.status}.")
        return self._point

    @property
    def memberships(self) -> dict[str, float]:
        """The degree of each goal that has a range, by name."""
        return {g.name: g.membership for g in self._goals if g.membership is not None}

    @property
    def satisfaction(self) -> float | None:
        """The least degree."""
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

    def to_dict(self) -> dict[str, Any]:
        """Everything as types that strict JSON has. An infinite number is None."""
        spreads = {
            name: {"support": list(number._ends(0)), "core": list(number._ends(1))}
            for name, number in self.spreads.items()
        }
        ranged = [goal for goal in self._goals if goal.target is not None]
        return _strict(
            {
                "status": str(self.status),
                **{name: getattr(self, name) for name in _PLAIN_FIELDS},
                "targets": {goal.name: goal.target for goal in ranged},
                "limits": {goal.name: goal.limit for goal in self._goals if goal.limit is not None},
                "method": self.method and repr(self.method),
                "coefficients": self.coefficients and repr(self.coefficients),
                "spreads": spreads,
                "history": list(map(asdict, self.history)),
                "values": None if self._goals and not self._point else self.values,
            }
        )

    def to_frame(self, variables: Any = False) -> Any:
        """A pandas frame with a row for each goal, or with `variables=True` for each variable.

        Given one variable or its name, the frame has its `value` under its own index.
        """
        if isinstance(variables, str) or hasattr(variables, "name"):
            return self._whole_plan().frame_of(getattr(variables, "name", variables))
        if variables:
            return Table(["variable", "value"], list(self.values.items())).frame()
        return _goal_table(self._goals, "membership", with_deviations=True).frame()

    def _facts(self) -> Iterator[str]:
        is_judged = self.value is not None and len(self._goals) > 1
        yield f"Status: {self.status}" + f" ({_EFFICIENCY[self.efficient]})" * is_judged
        value, bound, *_ = denoised([self.value, self.bound, *self.objectives.values()])
        if value is not None:
            yield f"{self.method._value_name}: {formatted(value)}"
        is_closed = self.gap is not None and self.gap <= CLOSED_GAP and self.efficient
        if bound is not None and formatted(bound) != formatted(value) and not is_closed:
            yield f"Proven bound: {formatted(bound)}"
        if self.bottleneck and len(self.memberships) > 1:
            yield f"Bottleneck: {grouped(self.bottleneck, self.memberships)}"
        if self._tabled:
            yield f"Ranges from the payoff table: {grouped(self._tabled, self.objectives)}"
        if self.method is not None:
            yield f"Method: {self.method!r}, {counted(self.solves, 'solve')}"
        if self.coefficients is not None:
            yield f"Fuzzy coefficients: {self.coefficients!r}"
        if at_risk := list(self._at_risk):
            listed = ", ".join(f"{name} ({level:.2g})" for name, level in at_risk[:_MOST_AT_RISK])
            more = f" and {len(at_risk) - _MOST_AT_RISK:,} more" * (len(at_risk) > _MOST_AT_RISK)
            yield f"Rough data can break (possibility): {listed}{more}. See ff.risk"

    def _parts(self) -> list[str | Table]:
        spreads = []
        for name, number in self.spreads.items():
            lowest, highest, *core = denoised([*number._ends(0), *number._ends(1)])
            if lowest != highest:
                likely = " to ".join(dict.fromkeys(map(formatted, core)))
                spreads.append([name, lowest, likely, highest])
        listed, rest = shortlist(self._goals)
        summary, has_deviations = [], self.method is not None and self.method._reports_deviations
        for component, goals in rest.items():
            degrees = [goal.membership for goal in goals if goal.membership is not None]
            mean = sum(degrees) / len(degrees) if degrees else None
            summary.append([component, len(goals), min(degrees, default=None), mean])
        return [
            "\n".join(self._facts()),
            self.message,
            _goal_table(listed, "degree", has_deviations).without_empty_columns(),
            Table(["the rest", "goals", "least degree", "mean"], summary).without_empty_columns(),
            Table(["spread", "lowest", "most possible", "highest"], spreads),
            Table(["largest prices", "rate"], [*self.prices.items()][:_MOST_PRICES]),
            Table(["variable", "value"], self._plan),
        ]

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


def _goal_table(goals: Sequence[GoalLine], degree: str, with_deviations: bool) -> Table:
    rows = []
    for goal in goals:
        excess = None if goal.target is None else goal.excess
        if excess is not None and is_rounding(excess, goal.value):
            excess = 0.0
        *numbers, excess = denoised([goal.value, goal.limit, goal.target, excess])
        deviations = [excess and max(sign * excess, 0.0) for sign in (-1, 1)] * with_deviations
        rows.append([goal.name, goal.sense, *numbers, goal.membership, *deviations])
    columns = ["goal", "sense", "value", "limit", "target", degree]
    return Table(columns + ["shortfall", "surplus"] * with_deviations, rows)


def _strict(item: Any) -> Any:
    if isinstance(item, dict):
        return {str(key): _strict(each) for key, each in item.items()}
    if isinstance(item, (list, tuple)):
        return list(map(_strict, item))
    item = item.item() if isinstance(item, np.generic) else item
    return None if isinstance(item, float) and not math.isfinite(item) else item
