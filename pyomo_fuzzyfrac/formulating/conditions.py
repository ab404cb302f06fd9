"""An infeasible problem as the conditions that the user wrote, each of which can be left out."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.query import Query, with_helpers, without_kinks
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.provenance import label, origins, steps_of
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.searching.conflicts import Condition
from pyomo_fuzzyfrac.searching.endings import Limits


class Kind(IntEnum):
    """What a condition is. A conflict among the earlier kinds is the one to report."""

    BOUND, CONSTRAINT, RATIO, DENOMINATOR, LIMIT = range(5)


@dataclass(eq=False, slots=True)
class Source:
    """Where a condition comes from: a component, or an objective by its name."""

    kind: Kind
    component: Any
    suffix: str = ""

    @property
    def name(self) -> str:
        """The user's own name for it."""
        is_named = isinstance(self.component, str)
        return (self.component if is_named else label(self.component)) + self.suffix


class Conditions:
    """The `sources` of the conditions, and what is `given` or `positive` whatever is left out."""

    def __init__(self, formulation: Formulation, limits: Limits) -> None:
        problem, reading = formulation.problem, formulation.reading
        self._formulation = formulation
        self.sources: dict[Condition, Source] = {}
        self._by_key: dict[tuple[Kind, Any], Condition] = {}
        some = next(reading.records).component
        self._origins = origins(steps_of(some.model()))
        self._denominators = defaultdict(list)
        for known in problem.denominators:
            self._denominators[known.owner].append(known.form)

        given = []
        for index, row in enumerate(problem.region.rows):
            if index in formulation.row_sources:
                self._of_record(formulation.row_sources[index]).rows.append(row)
            elif index in formulation.set_sources:
                self._condition(Kind.CONSTRAINT, formulation.set_sources[index]).rows.append(row)
            else:
                given.append(row)
        for record in reading.rows:  # Without its limit, a soft ratio still needs a value.
            if record.is_ratio and formulation.stretch == math.inf:
                self._of_record(record)
        for objective in problem.objectives:
            pieces = (piece.denominator for piece in objective.ratio.pieces)
            if forms := [form for form in pieces if problem.floor(form) <= 0]:
                self._condition(Kind.DENOMINATOR, objective.name).denominators += forms

        asked = [(name, row) for name, rows in limits for row in rows]
        query = without_kinks(problem.region, Query(Form(), [row for _, row in asked]))
        soft = {row.goal_name: row for row in reading.soft_rows}
        for (name, _), row in zip(asked, query.rows):
            component = soft[name].component if name in soft else name
            condition = self._condition(Kind.LIMIT, component)
            condition.rows.append(row)
            condition.denominators = self._denominators[name] or condition.denominators
        space = with_helpers(problem.region, query)
        sides = np.array([space.lower, space.upper])
        self.sources |= self._bounds(sides)
        rows: list[Row] = [*given, *query.rows[len(asked) :]]
        self.given = replace(space, lower=sides[0], upper=sides[1], rows=rows)
        self.positive = [form for s in reading.scales for form in self._denominators[s.name]]

    def _condition(self, kind: Kind, component: Any) -> Condition:
        component = self._origins.get(id(component), component)
        key = kind, component if isinstance(component, str) else id(component)
        if key not in self._by_key:
            self._by_key[key] = Condition()
            self.sources[self._by_key[key]] = Source(kind, component)
        return self._by_key[key]

    def _of_record(self, record: RowRecord) -> Condition:
        is_soft = record.tolerances is not None and self._formulation.stretch < math.inf
        if record.is_limit or (is_soft and row_bounds(record, math.inf) == (-math.inf, math.inf)):
            kind = Kind.LIMIT
        else:
            kind = Kind.RATIO if record.is_ratio else Kind.CONSTRAINT
        condition = self._condition(kind, record.component)
        if record.is_ratio:
            own = self._denominators[record.name]
            condition.denominators = list(dict.fromkeys([*condition.denominators, *own]))
        return condition

    def _bounds(self, sides: Any) -> Iterator[tuple[Condition, Source]]:
        """Takes the user's bounds out of `sides`. Those of a binary domain are no choice."""
        for column, variable in enumerate(self._formulation.own_variables):
            is_binary = variable.is_integer() and variable.domain.bounds() == (0, 1)
            for side, loosest in enumerate((0.0, 1.0) if is_binary else (-math.inf, math.inf)):
                if (value := float(sides[side, column])) != loosest:
                    sides[side, column] = loosest
                    source = Source(Kind.BOUND, variable, (".lb", ".ub")[side])
                    yield Condition(bound=(column, side, value)), source
