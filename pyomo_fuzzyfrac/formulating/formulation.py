"""Turns a crisp reading into the numeric problem, and keeps the way back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzyfrac.errors import DenominatorError, ModelError
from pyomo_fuzzyfrac.formulating.columns import Columns
from pyomo_fuzzyfrac.formulating.ordered_sets import with_ordered_sets
from pyomo_fuzzyfrac.formulating.signs import Oriented, orient
from pyomo_fuzzyfrac.numeric.big_m import SwitchedRow, switched_rows
from pyomo_fuzzyfrac.numeric.criteria import Goal, Ratio, Side
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.problem import Denominator, Objective, Problem
from pyomo_fuzzyfrac.numeric.rounded_terms import without_rounding
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.units import UnitFit, fitted_units
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import (
    ExactEnd,
    ObjectiveRecord,
    Preference,
    Reading,
    Record,
    RowRecord,
)
from pyomo_fuzzyfrac.reading.variables import bound_value
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import WIDEST_ROW
from pyomo_fuzzyfrac.treatments.exact_ends import UPPER


def row_bounds(row: RowRecord, stretch: float = 0.0) -> tuple[float, float]:
    """The present bounds of a row, moved out by `stretch` times its tolerances."""
    lower, upper = bound_value(row.lower, -math.inf, row), bound_value(row.upper, math.inf, row)
    if row.tolerances is None or not stretch:
        return lower, upper
    below, above = map(number, row.tolerances)
    return lower - (below and stretch * below), upper + (above and stretch * above)


_Value = TypeVar("_Value")


class _OnDemand(dict[Record, _Value]):
    """Makes the entry of a linear row only when it is asked for, as that of most never is."""

    def __init__(self, make: Callable[[Record], _Value]) -> None:
        self._make = make

    def __missing__(self, record: Record) -> _Value:
        return self.setdefault(record, self._make(record))


class Formulation:
    """A Problem, with what ties it to the records and variables that it came from."""

    def __init__(
        self,
        reading: Reading,
        backend: Backend,
        stretch: float = 1.0,
        is_priced: bool = False,
        aims: Mapping[str, Sequence[float]] | None = None,
        earlier: Formulation | None = None,
    ) -> None:
        """Soft constraints may be broken by `stretch` times their tolerance.

        Only where goals count by price and not by degree may an objective be a sum of ratios, and
        a tolerance infinite. `aims` has further values that objectives will be held at, by name.
        What is unchanged since an `earlier` formulation of the same model is taken from it.
        """
        if not is_priced or any(o.is_summand and o.limit is not None for o in reading.objectives):
            reading.require_no_sum()
        for row in () if is_priced else reading.soft_rows:
            if math.inf in map(number, row.tolerances or ()):
                raise ModelError(
                    f"The tolerance of '{row.name}' is infinite, which gives it no degree. Give a "
                    "finite one, or solve by WeightedSum(), which prices the violation."
                )
        self.reading, self._aims = reading, aims or {}
        #: Each record over a positive denominator, and as a numeric ratio.
        self.oriented = _OnDemand(lambda row: Oriented(row.quotient, floor=1.0))
        self.ratios = _OnDemand(lambda row: Ratio(self.columns.form(row.quotient.numerator, row)))
        #: The record behind each row of the region that has one, by the row's index.
        self.row_sources: dict[int, RowRecord] = {}
        #: Likewise the special ordered set.
        self.set_sources: dict[int, Any] = {}
        self.backend, self.stretch = backend, stretch
        self.columns: Columns
        self._fit: UnitFit
        self._denominators: list[Denominator] = []
        with PauseGC():
            self.columns = earlier.columns.after_change(reading) if earlier else Columns(reading)
            self.linear_solver = LinearSolver(self._linear_region(earlier), backend)
            ratio_rows = [row for row in reading.rows if row.is_ratio]
            self._add_ratio_rows(
                [row for row in ratio_rows if not row.is_limit or stretch < math.inf]
            )
            objectives = [self._objective(record) for record in reading.objectives]
            for row in reading.carried:
                if not isinstance(row.body, Quotient):  # Its form hangs on signs.
                    self._ratio(row)
        self._refuse_wide_rows()
        if self.columns.misfixed:
            self.linear_solver = LinearSolver(
                self.linear_solver.region.with_rows([Row(Form(), 1.0)]), backend
            )
        for scale in reading.scales:
            form = self.columns.form(Affine([scale], [1]), scale)
            self._denominators.append(Denominator(scale.name, form, 0.0))
        region, soft = self.linear_solver.region, self._soft_goals()
        self.problem = Problem(region, objectives, soft, self._denominators)

    @property
    def own_variables(self) -> list[Any]:
        """The user's variables, whose columns come first."""
        added = len(self.reading.helpers.variables) if self.reading.helpers else 0
        return self.columns.variables[: len(self.columns.variables) - added]

    def with_whole_helpers(self) -> Problem:
        """The problem with each helper that follows integers held to their steps."""
        region, helpers = self.problem.region, self.reading.helpers
        rows: list[Row] = []
        for variable, record, follows in helpers.follows if helpers else ():
            if step := region.step(self.columns.form(follows, record)):
                helper = Form.of_column(self.columns.position[id(variable)])
                rows.append(Row(helper.with_column(region.size + len(rows), -step), 0.0, 0.0))
        whole = region.with_integers(len(rows), -math.inf, math.inf).with_rows(rows)
        return replace(self.problem, region=whole) if rows else self.problem

    def _linear_region(self, earlier: Formulation | None) -> Polyhedron:
        columns, reading = self.columns, self.reading
        linear = [row for row in reading.rows if not row.is_ratio]
        forms = columns.forms([row.quotient.numerator for row in linear], linear)
        rows = [Row(form, *row_bounds(row, self.stretch)) for form, row in zip(forms, linear)]
        self.row_sources = {k: row for k, row in enumerate(linear) if not row.is_definition}
        unit = np.ones(columns.lower.size)
        region = without_rounding(
            Polyhedron(columns.lower, columns.upper, columns.integer, unit, rows)
        )
        self._fit = fitted_units(
            region, *self._goals_and_levels(), earlier._fit if earlier else None
        )
        region = region.with_units(self._fit.units)
        region, owners = with_ordered_sets(region, self.reading.ordered_sets, columns)
        self.set_sources = dict(enumerate(owners, len(rows)))
        return region

    def _goals_and_levels(self) -> tuple[list[Form], list[Form]]:
        """The linear objectives, and the forms whose constants tell the size of a plan."""
        reading, goals, levels = self.reading, [], []
        rows = (row for row in reading.rows if row.is_ratio or row.tolerances)
        for record in (*reading.objectives, *rows):
            forms = [self.columns.form(form, record) for form in record.body.forms]
            if record.is_ratio:
                levels += forms
                continue
            if isinstance(record, RowRecord):
                aims = [*row_bounds(record)]
            else:
                assert isinstance(record, ObjectiveRecord)
                aims = [number(aim) for aim in (record.target, record.limit) if aim is not None]
                aims += self._aims.get(record.name, ())
                goals += forms
            finite = (aim for aim in aims if math.isfinite(aim))
            levels += [forms[0].shifted(-aim) for aim in sorted(finite, key=abs)[:2]]
        return goals, levels

    def _add_ratio_rows(self, pending: Sequence[RowRecord]) -> None:
        """One ratio row may be what keeps another's denominator to one sign, so go in rounds."""
        while pending:
            region, failures = self.linear_solver.region, {}
            added: list[Row] = []
            for record in pending:
                try:
                    ratio = self._ratio(record)
                except DenominatorError as error:
                    failures[record] = error
                    continue
                for row in _rows_between(ratio, *row_bounds(record, self.stretch)):
                    self.row_sources[len(region.rows) + len(added)] = record
                    added.append(row)
            if len(failures) == len(pending):
                raise failures[pending[0]]
            self.linear_solver, pending = (
                LinearSolver(region.with_rows(added), self.backend),
                list(failures),
            )

    def _ratio(self, record: Record) -> Ratio:
        oriented = orient(record, self.columns, self.linear_solver, self.reading.is_relaxation)
        self.oriented[record] = oriented
        changes = record.body.changes if isinstance(record.body, ExactEnd) else ()
        direction = 1.0 if isinstance(record.body, ExactEnd) and record.body.end == UPPER else -1.0

        def plain(quotient: Quotient) -> Ratio:
            numerator = self.columns.form(quotient.numerator, record)
            if quotient.denominator is None:
                return Ratio(numerator)
            denominator = self.columns.form(quotient.denominator, record)
            if not denominator.is_constant:
                self._denominators.append(Denominator(record.name, denominator, oriented.floor))
            offset = number(quotient.offset)
            pairs = ([self.columns.form(part, record) for part in pair] for pair in changes)
            moved = tuple((top + bottom * offset, bottom) for top, bottom in pairs)
            return Ratio(
                numerator + denominator * offset, denominator, (), math.inf, moved, direction
            )

        ratio = plain(oriented.quotient)
        if oriented.lower:
            ratio = replace(ratio, lower=tuple((at, plain(piece)) for at, piece in oriented.lower))
        self.ratios[record] = ratio
        return ratio

    def _in_integers(self, ratio: Ratio) -> Ratio:
        """Integers have no noise, so a numerator that equations tie to them is written in them."""
        region = self.linear_solver.region
        if not region.has_integers or region.is_whole(ratio.numerator) or not ratio.is_plain:
            return ratio
        whole = region.in_integers(ratio.numerator)
        return replace(ratio, numerator=whole) if region.is_whole(whole) else ratio

    def _objective(self, record: ObjectiveRecord) -> Objective:
        ratio, sign = self._in_integers(self._ratio(record)), 1.0 if record.maximize else -1.0
        target, limit = (
            None if level is None else sign * number(level)
            for level in (record.target, record.limit)
        )
        goal = _goal(record.name, record.preference)
        return Objective(goal, ratio if record.maximize else -ratio, sign, target, limit)

    def _soft_goals(self) -> list[Goal]:
        goals: dict[str, Goal] = {}
        for row in self.reading.soft_rows:
            assert row.tolerances is not None and row.preference is not None
            (lower, upper), ratio = row_bounds(row), self._in_integers(self.ratios[row])
            below, above = map(number, row.tolerances)
            sides = [
                Side(ratio if sign > 0 else -ratio, sign * bound - tolerance, sign * bound, sign)
                for sign, bound, tolerance in ((1, lower, below), (-1, upper, above))
                if tolerance > 0 and math.isfinite(bound)
            ]
            name = row.goal_name
            earlier = goals[name].sides if name in goals else ()
            goals[name] = _goal(name, row.preference, [*earlier, *sides])
        return sorted(goals.values(), key=lambda goal: goal.position)

    def _refuse_wide_rows(self) -> None:
        region = self.linear_solver.region
        smallest, largest = region.matrix.term_range(region.scale)
        is_wide = (largest > WIDEST_ROW * smallest) & (smallest > 0)
        switched = switched_rows(region) if is_wide.any() else {}
        for index in np.flatnonzero(is_wide).tolist():
            sizes = np.abs(region.rows[index].form.coefficients)
            is_big_m = any(isinstance(side, SwitchedRow) for side in switched.get(index, ()))
            is_wide_as_written = sizes.max() > WIDEST_ROW * sizes.min()
            if index in self.row_sources and is_wide_as_written and not is_big_m:
                raise ModelError(
                    f"The coefficients of '{self.row_sources[index].name}' run from "
                    f"{sizes.min():.3g} to {sizes.max():.3g}, and no choice of units brings them "
                    "within a solver's precision. Set tiny ones to zero, or lower huge ones."
                )


def _goal(name: str, preference: Preference, sides: Sequence[Side] = ()) -> Goal:
    weight, priority = number(preference.weight), number(preference.priority)
    return Goal(name, sides, preference.membership, weight, priority, preference.position)


def _rows_between(ratio: Ratio, lower: float, upper: float) -> list[Row]:
    def excess(level: float) -> Form:
        # Where it has kinks, a row of its own holds the limit.
        return replace(ratio.excess(level), kinks=())

    if lower == upper:
        return [Row(excess(lower), 0.0, 0.0)]
    rows = [Row(excess(lower))] if math.isfinite(lower) else []
    return rows + ([Row(excess(upper), -math.inf, 0.0)] if math.isfinite(upper) else [])
