"""A polyhedron as a private, scaled Pyomo model that answers one linear query after another."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.core.expr.relational_expr import (
    EqualityExpression,
    InequalityExpression,
    RangedExpression,
)

from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.changes import Change, change_between
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Gap, Query, with_helpers
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row
from pyomo_fuzzyfrac.numeric.scaling import query_divisors, row_divisors
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.families.base import Request, Verdict
from pyomo_fuzzyfrac.solvers.mutable_parts import Costs, OwnVariables, mutable
from pyomo_fuzzyfrac.solvers.plugin_call import Plugin
from pyomo_fuzzyfrac.tolerances import (
    LAST_PLACE,
)

#: What loading a model costs besides its entries, as a count of entries.
_LOADING_COST = 1_000


@dataclass(frozen=True, eq=False)
class RawSolution:
    """A plugin's unverified answer, in the user's units."""

    verdict: Verdict
    x: Vector | None
    #: The plugin's bound on the objective.
    bound: float
    #: The objective's sensitivity to each row, the query's last, if asked for.
    duals: Vector | None = None


NO_POINT = RawSolution(Verdict.INFEASIBLE, None, -math.inf)


def request_for(region: Polyhedron, query: Query) -> Request:
    """The kind of solve that a query is, apart from how it differs from the last."""
    entries = region.matrix.columns.size + sum(row.form.columns.size for row in query.rows)
    return Request(region.has_integers, entries, bool(query.carries), query.gap)


class SolverModel:
    """Loads the polyhedron once. Between queries only what differs is handed to the plugin."""

    def __init__(self, region: Polyhedron, backend: Backend, priced: Sequence[Form] = ()) -> None:
        """The columns of `priced` are those that later objectives are expected to have."""
        self.region = region
        self.plugin = Plugin(backend)
        self._matrix = _shown_rows(region)
        self._divisors = row_divisors(self._matrix, region.scale)
        self._held: dict[bytes, Any] = {}
        #: The mutable lower and upper side of each row that has changed from case to case.
        self._sides: dict[int, list[Any]] = {}
        self._model = self._build()
        self._variables = list(self._model.x.values())
        self._own = OwnVariables(self._model)
        is_warm = self.plugin.family.keeps_basis and not region.has_integers
        self._costs = Costs(
            self._model,
            [form.columns for form in priced] if is_warm else [],
            region.matrix.columns.size,
        )
        if is_warm and priced:
            self._own.use([(0.0, 0.0)], [])  # Adding it later would mean a new objective.

    def _build(self) -> Any:
        region, model = self.region, pyo.ConcreteModel()
        model.x = pyo.Var(range(region.size))
        variables = list(model.x.values())
        sides = (region.lower / region.scale).tolist(), (region.upper / region.scale).tolist()
        for variable, lower, upper in zip(variables, *sides):
            variable._lb = lower if lower > -math.inf else None
            variable._ub = upper if upper < math.inf else None
        for column in np.flatnonzero(region.integer).tolist():
            variables[column].domain = pyo.Integers
        # Every plugin wants at least one row and one variable in the objective.
        model.anchor = pyo.Var(bounds=(0, 0))
        model.anchored = pyo.ConstraintList()
        model.anchored.add(model.anchor >= 0)
        model.rows = pyo.Constraint(pyo.Any)
        matrix, divisors = self._matrix, self._divisors
        entries = _scaled(matrix, region.scale, divisors)
        terms = list(
            map(
                MonomialTermExpression,
                zip(entries.tolist(), map(variables.__getitem__, matrix.columns.tolist())),
            )
        )
        sides = (matrix.lower / divisors).tolist(), (matrix.upper / divisors).tolist()
        for index, ((start, end), lower, upper) in enumerate(zip(matrix.extents, *sides)):
            if start < end and (lower > -math.inf or upper < math.inf):
                _add_row(model.rows, index, LinearExpression(terms[start:end]), lower, upper)
        model.extra = pyo.Constraint(pyo.Any)
        model.number = pyo.Param(pyo.Any, mutable=True, within=pyo.Any)
        model.dual = pyo.Suffix(direction=pyo.Suffix.LOCAL)
        return model

    def changes_for(self, region: Polyhedron) -> Change | None:
        """What `adopt` must change. None if the region is quicker to load anew."""
        own = self.region
        if not (
            len(own.rows) == len(region.rows)
            and np.array_equal(own.scale, region.scale)
            and np.array_equal(own.integer, region.integer)
        ):
            return None
        change = change_between(own, region, (self._matrix, _shown_rows(region)))
        return change if 2 * change.rewritten.size <= len(own.rows) else None

    def adopt(self, region: Polyhedron, change: Change) -> None:
        """Stand for another region. A number that changes once is mutable from then on."""
        self.region, self._matrix, model = region, _shown_rows(region), self._model
        if not change.count:
            return
        matrix, self._divisors = self._matrix, row_divisors(self._matrix, region.scale)
        entries, extents = _scaled(matrix, region.scale, self._divisors), list(matrix.extents)
        rewritten, removed = set(change.rewritten.tolist()), 0
        for index in (*rewritten, *change.shifted.tolist()):
            ends = [
                float(side[index] / self._divisors[index]) for side in (matrix.lower, matrix.upper)
            ]
            sides = self._sides.get(index)
            if index in rewritten or sides is None or _kind(*sides) != _kind(*ends):
                removed += index in model.rows._data
                sides = self._sides[index] = self._rewrite(index, ends, entries, *extents[index])
            for side, end in zip(sides, ends):
                if math.isfinite(end):
                    side._value = end
        needs_loading = self._is_slow_to_remove(removed, 0)
        for column in change.rebounded.tolist():
            variable, unit = self._variables[column], region.scale[column]
            if variable._lb is None or is_number(variable._lb):
                variable._lb, variable._ub, needs_loading = mutable(model), mutable(model), True
            variable._lb._value = float(region.lower[column] / unit)
            variable._ub._value = float(region.upper[column] / unit)
        if needs_loading:
            self.plugin.restart()

    def _rewrite(
        self, index: int, ends: list[float], entries: Vector, start: int, end: int
    ) -> list[Any]:
        """Write a row of the region anew, and give its mutable sides."""
        model, (lower, upper) = self._model, ends
        if index in model.rows._data:
            del model.rows[index]
        below = mutable(model) if math.isfinite(lower) else lower
        above = below if lower == upper else mutable(model) if math.isfinite(upper) else upper
        if start < end and any(map(math.isfinite, ends)):
            used = map(self._variables.__getitem__, self._matrix.columns[start:end].tolist())
            terms = map(MonomialTermExpression, zip(entries[start:end].tolist(), used))
            _add_row(model.rows, index, LinearExpression(list(terms)), below, above)
        return [below, above]

    def _is_slow_to_remove(self, rows: int, entries: int) -> bool:
        """Pyomo's plugins take time in proportion to the variables for each row they remove."""
        loading = self.region.matrix.columns.size + entries + _LOADING_COST
        return rows * len(self._variables) > 100 * loading

    def run(self, query: Query, attempt: int = 0, start: Vector | None = None) -> RawSolution:
        """Hand the query to the plugin. A MILP may `start` from a point that meets its rows."""
        model, space, objective = self._model, with_helpers(self.region, query), query.objective
        start = start if self.region.has_integers and not query.carries else None
        variables = self._variables + self._own.use(query.helpers, query.carries)
        held = len(self._held)
        extra, divisors, has_new_rows = self._set_rows(space, variables)
        # Large costs make the solver's absolute tolerance on reduced costs a small relative one.
        (divisor,) = query_divisors(space, Matrix([Row(objective)]), [objective], 100.0).tolist()
        # Minimise the negative: plugins agree on the signs of duals and bounds only then.
        costs = _whole(objective.coefficients * space.scale[objective.columns] / -divisor)
        # A relative gap is relative to the objective with its constant.
        offset = -objective.constant / divisor if query.gap else 0.0
        likeness = self._costs.set(variables, objective.columns, costs, offset, self._own.helpers)
        if start is not None:
            values = (start[: self.region.size] / self.region.scale).tolist()
            for variable, value in zip_longest(variables, values):
                variable.set_value(value, skip_validation=True)
        wants_duals = query.with_duals and self.plugin.family.has_duals and not space.has_integers
        model.dual.direction = pyo.Suffix.IMPORT if wants_duals else pyo.Suffix.LOCAL
        request = replace(
            request_for(self.region, query),
            gap=Gap(query.gap.relative, query.gap.absolute / divisor),
            has_start=start is not None,
            cost_likeness=likeness,
            has_helpers=bool(query.helpers),
            has_new_rows=has_new_rows,
            has_fewer_rows=len(self._held) < held,
        )
        if self.plugin.family.starts_cold(request):
            self._costs.renew()
        verdict, results = self.plugin.solve(model, request, attempt)
        x, by_row = self._solution(results, verdict, variables)
        duals = None
        if wants_duals and by_row:
            rows = [*map(model.rows._data.get, range(len(self.region.rows))), *extra]
            duals = np.array([by_row.get(id(row), 0.0) for row in rows])
            duals *= -divisor / np.append(self._divisors, divisors)
        bound: Any = results.problem.lower_bound if len(results.problem) else None
        proven = (offset - bound) * divisor + objective.constant if is_number(bound) else math.inf
        if x is not None:  # A variable that no row uses comes back as zero, whatever its bounds.
            x = np.where(x == 0, x.clip(space.lower, space.upper), x * space.scale)
        return RawSolution(verdict, x, proven if math.isfinite(proven) else math.inf, duals)

    def _set_rows(self, space: Polyhedron, variables: list[Any]) -> tuple[list[Any], Vector, bool]:
        """Each row's constraint and divisor, and whether any is new or has a new bound.

        A row that differs only in its bound is kept, so that the basis stays valid.
        """
        model, matrix, earlier, self._held = self._model, space.matrix, self._held, {}
        divisors = query_divisors(space, matrix, [row.form for row in space.rows])
        entries = _scaled(matrix, space.scale, divisors)
        used = list(map(variables.__getitem__, matrix.columns.tolist()))
        names = np.fromiter(map(id, used), np.uint64, len(used))
        sides = (matrix.lower / divisors).tolist(), (matrix.upper / divisors).tolist()
        made: list[Any] = []
        is_changed = False
        for (start, end), lower, upper in zip(matrix.extents, *sides):
            if start == end:
                made.append(None)
                continue
            # A query's row is one-sided or an equation.
            key = bytes([lower > -math.inf, upper < math.inf])
            key += names[start:end].tobytes() + entries[start:end].tobytes()
            while key in self._held:
                key += b"+"
            bound = lower if lower > -math.inf else upper
            row, side = earlier.pop(key, (None, None))
            if row is None:
                side, terms = mutable(model), zip(entries[start:end].tolist(), used[start:end])
                body = LinearExpression(list(map(MonomialTermExpression, terms)))
                bounds = (side if math.isfinite(each) else each for each in (lower, upper))
                row = _add_row(model.extra, id(side), body, *bounds)
            is_changed |= side._value != bound
            side._value, self._held[key] = bound, (row, side)
            made.append(row)
        if self._is_slow_to_remove(len(earlier), len(used)):
            self.plugin.restart()
        for _, side in earlier.values():
            # This also detaches them. Before Pyomo 6.11, plugins ask a removed row for its name.
            del model.extra[id(side)], model.number[id(side)]
        return made, divisors, is_changed

    def _solution(
        self, results: Any, verdict: Verdict, variables: list[Any]
    ) -> tuple[Vector | None, dict[int, float]]:
        """The point, and the duals by the id of their constraint."""
        model = self._model
        left_behind = dict(model.solutions.symbol_map)
        model.solutions.symbol_map.clear()
        if verdict not in (Verdict.OPTIMAL, Verdict.LIMIT):
            return None, {}
        if not results.solution:
            if not (held := self.plugin.withheld_point()):
                return None, {}
            x = np.array([held.get(id(v), 0.0) for v in variables])
            return x, self.plugin.withheld_duals() if model.dual.import_enabled() else {}
        # Some plugins leave their symbols with the model, and the others with the results.
        symbols = left_behind.get(results._smap_id) or results._smap
        solution, known = results.solution(0), {**symbols.bySymbol, **symbols.aliases}
        values = {id(known.get(name)): entry["Value"] for name, entry in solution.variable.items()}
        duals: dict[int, float] = defaultdict(float)
        for name, entry in solution.constraint.items():
            duals[id(known.get(name))] += entry.get("Dual", 0.0)
        return np.array([values.get(id(v), 0.0) for v in variables], dtype=float), duals


def _shown_rows(region: Polyhedron) -> Matrix:
    # A fixed switch would still drown its row's other terms with its big M.
    return region.matrix.at(region.lower == region.upper, region.lower)


def _kind(lower: Any, upper: Any) -> tuple[bool, bool, bool]:
    """Whether a row with these sides has a lower one, has an upper one, and is an equation."""
    has_lower, has_upper = (not (s.__class__ is float and math.isinf(s)) for s in (lower, upper))
    return (
        has_lower,
        has_upper,
        lower is upper or (is_number(lower) and is_number(upper) and lower == upper),
    )


def _add_row(holder: Any, index: int, body: Any, lower: Any, upper: Any) -> Any:
    """What assigning to an index would do, without its checks."""
    has_lower, has_upper, is_equation = _kind(lower, upper)
    row = holder._data[index] = ConstraintData(component=holder)
    row._index = index
    if not (has_lower and has_upper):
        row._expr = InequalityExpression((lower, body) if has_lower else (body, upper), False)
    elif is_equation:
        row._expr = EqualityExpression((body, lower))
    else:
        row._expr = RangedExpression((lower, body, upper), (False, False))
    return row


def _whole(numbers: Vector) -> Vector:
    whole = numbers.round()
    return np.where(np.abs(numbers - whole) <= LAST_PLACE * np.abs(whole), whole, numbers)


def _scaled(matrix: Matrix, scale: Vector, divisors: Vector) -> Vector:
    return _whole(matrix.coefficients * scale[matrix.columns] / divisors[matrix.owners])
