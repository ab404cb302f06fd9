"""What max_min, additive and goal_programming share: goals as linear rows."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.scaling import divisor_for
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import (
    LOWER_SIDE,
    UPPER_SIDE,
    ObjectiveRecord,
    Preference,
    Reading,
    Record,
)
from pyomo_fuzzyfrac.reading.terms import Term
from pyomo_fuzzyfrac.searching.payoff import find_ranges
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.tolerances import LOOSEST, SHORTFALL_COST
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.rows import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    linearize_ratio_rows,
    objective_factor,
    sides_of,
)

_BOTH_SIDES = [(AT_LEAST, LOWER_SIDE), (AT_MOST, UPPER_SIDE)]


@dataclass(frozen=True, eq=False)
class GoalSide:
    """sense × (quotient − target) should be at least 0, and is −span at the limit."""

    name: str
    record: Record
    quotient: Quotient
    sense: int
    target: Any
    #: None for an objective without a limit, in goal programming.
    span: Any

    @property
    def is_hard(self) -> bool:
        """Whether the target must be met."""
        return self.span is not None and number(self.span) == 0

    @cached_property
    def surplus(self) -> Affine:
        """How far the goal is beyond its target; for a ratio, times its denominator."""
        return self.quotient.excess(self.target).times(self.sense)


@dataclass(frozen=True, eq=False)
class WrittenGoal:
    """An objective or soft constraint, with its sides."""

    name: str
    preference: Preference
    sides: list[GoalSide]

    @property
    def is_hard(self) -> bool:
        """Whether it is always met in full."""
        return all(side.is_hard for side in self.sides)


def _with_ratios_carried(reading: Reading) -> Reading:
    def carried(record: Any) -> Any:
        body = Quotient(Affine([Term(record.quotient.expression())], [1]))
        return replace(record, body=body) if record.is_ratio else record

    rows = [row if row.tolerances is None else carried(row) for row in reading.rows]
    return replace(reading, objectives=list(map(carried, reading.objectives)), rows=rows)


class GoalBlock:
    """Reads the goals of a crisp model, replaces them, and writes their rows."""

    def __init__(
        self, draft: Draft, enforces_limits: bool = True, carries_ratios: bool = True
    ) -> None:
        """With `carries_ratios`, a ratio stays one where the model is not linear anyway."""
        draft.reading.require_goal()
        draft.require_crisp()
        self._draft, reading = draft, draft.reading
        needed = ("target", "limit") if enforces_limits else ("target",)
        draft.require_given(
            [
                f"the {n} of '{o.name}'"
                for o in reading.objectives
                for n in needed
                if getattr(o, n) is None
            ],
            f"Declare each objective as a FuzzyObjective with a {' and a '.join(needed)}",
        )
        if reading.obstacle and carries_ratios:
            reading = draft.reading = _with_ratios_carried(reading)
        records: list[Record] = [*reading.objectives, *reading.soft_rows]
        self.ratio = next((record.name for record in records if record.is_ratio), None)
        self.formulation = draft.formulate(stretch=1.0 if enforces_limits else math.inf)
        linearize_ratio_rows(draft, self.formulation)
        self.goals = [*self._objectives(None if enforces_limits else ()), *self._soft_rows()]
        self.goals.sort(key=lambda goal: goal.preference.position)
        for record in records:
            draft.replace(record)

    def _objectives(self, needing_limit: Collection[Any] | None) -> list[WrittenGoal]:
        formulation: Formulation = self.formulation
        ranges = find_ranges(Search(formulation.problem, self._draft.backend), needing_limit)
        goals = []
        for record, (objective, found) in zip(formulation.reading.objectives, ranges.items()):
            sense = AT_LEAST if record.maximize else AT_MOST
            target = self._given_or(record, "target", objective.sign * found[0])
            span = None
            if record.limit is not None or needing_limit is None:
                limit = self._given_or(record, "limit", objective.sign * found[1])
                span = 0 if found[0] == found[1] else sense * (target - limit)
                if record.limit is None and record.target is not None and found[0] == found[1]:
                    target = limit
            quotient = formulation.oriented[record].quotient
            side = GoalSide(record.name, record, quotient, sense, target, span)
            goals.append(WrittenGoal(record.name, record.preference, [side]))
        return goals

    def _given_or(self, record: ObjectiveRecord, option: str, found: float) -> Any:
        """The user's target or limit, or else a mutable Param that holds the one found."""
        if getattr(record, option) is not None:
            return getattr(record, option)
        block = self._draft.block
        if block.component(option) is None:
            block.add_component(option, pyo.Param(pyo.Any, mutable=True, within=pyo.Reals))
        block.component(option)[record.name] = found + 0.0
        return block.component(option)[record.name]

    def _soft_rows(self) -> list[WrittenGoal]:
        goals = []
        for row in self._draft.reading.soft_rows:
            assert row.tolerances is not None and row.preference is not None
            quotient = self.formulation.oriented[row].quotient
            spans = dict(zip((AT_LEAST, AT_MOST), row.tolerances))
            sides = [
                GoalSide(name + suffix, row, quotient, each, bound, spans[each])
                for name, bound, sense in sides_of(row)
                for each, suffix in (_BOTH_SIDES if sense == EQUAL else [(sense, "")])
            ]
            goals.append(WrittenGoal(row.name, row.preference, sides))
        return goals

    def _form(self, side: GoalSide) -> Form:
        return self.formulation.columns.form(side.surplus, side.record)

    def write_objective(
        self, expression: Any, sense: Any, rates: Iterable[tuple[GoalSide, float]]
    ) -> None:
        """Write the block's objective, given what a unit of each side's surplus is worth in it."""
        region, effects, rates = self.formulation.problem.region, [], list(rates)
        for side, rate in rates:
            form = self._form(side)
            effects.append(form * rate)
            span, terms = 0.0 if side.span is None else number(side.span), region.terms(form)
            if region.integer[form.columns].any():
                self._draft.check_spread(f"'{side.name}'", [*terms.tolist(), span])
                if span < terms.max():  # An integer's tolerance is then a part of the range.
                    self._draft.check_spread(f"'{side.name}'", [terms.max(), span], 1 / LOOSEST)
            elif terms.size and span > terms.sum():
                self._draft.check_spread(f"'{side.name}'", [float(terms.sum()), span])
        if sense == pyo.minimize:  # Shortfalls of any size count, while degrees stop at 1.
            worth = [float(region.terms(effect).max(initial=0)) for effect in effects]
            self._draft.check_spread("the weighted shortfall", worth)
            # A shortfall's own cost must stay above the solvers' dual tolerance too.
            effects += [Form.of_column(0) * (rate * SHORTFALL_COST) for _, rate in rates]
        factor = objective_factor(effects)
        self._draft.step.objective_factor = factor
        scaled = expression if factor == 1 else factor * expression
        self._draft.block.objective = pyo.Objective(expr=scaled, sense=sense)

    def progress_rates(self, is_weighted: bool = False) -> Iterator[tuple[GoalSide, float]]:
        """What a unit of each side's surplus adds to its progress, or to the weighted mean."""
        total = sum(number(goal.preference.weight) for goal in self.goals)
        for goal in self.goals:
            share = number(goal.preference.weight) / total if is_weighted else 1.0
            yield from ((s, share / number(s.span)) for s in goal.sides if not s.is_hard)

    def require(self, side: GoalSide, slack: Any = 0, size: float = 0, equal: bool = False) -> None:
        """Write surplus + slack ≥ 0, or = 0. `size` is that of the coefficients in `slack`."""
        form, region = self._form(side), self.formulation.problem.region
        factor = 1 / divisor_for(form, region, size)
        if 0 < size * factor < LOOSEST:  # A solver's tolerance is then a part of the slack.
            self._draft.check_spread(f"'{side.name}'", [size, *region.terms(form).tolist()])
        body = self._draft.row_body(side.surplus.times(factor).expression() + factor * slack)
        self._draft.add_row(side.name, body == 0 if equal else body >= 0, "goal_row")

    def require_progress(self, goal: WrittenGoal, progress: Any) -> None:
        """Write that every side of the goal has at least this progress."""
        for side in goal.sides:
            self.require(side, side.span * (1 - progress), number(side.span))

    def bound_degree(self, goal: WrittenGoal, degree: Any, progress: Any) -> None:
        """Write degree ≤ μ(progress) for a concave shape, by the lines that lie above it."""
        shape = goal.preference.membership
        if not shape._is_concave():
            raise self._draft.refuse(
                f"the shape of '{goal.name}' is not known to be concave", "Use ff.solve"
            )
        if shape._knots() is None:
            self._draft.caveats.append(
                f"the curved shape of '{goal.name}' is replaced by tangents, which "
                "overstate it slightly. ff.solve is exact."
            )
        for index, (slope, intercept) in enumerate(shape._upper_lines(0.0, 1.0, count=33)):
            relation = degree <= slope * progress + intercept
            self._draft.add_row(f"{goal.name}.{index}", relation, "shape")
