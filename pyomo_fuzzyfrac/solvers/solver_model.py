"""A polyhedron as a private, scaled Pyomo model that answers one linear query after another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.forms import Form, Indices, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron, Row
from pyomo_fuzzyfrac.numeric.query import Gap, Query
from pyomo_fuzzyfrac.numeric.scaling import row_divisors
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.families.base import Request, Verdict
from pyomo_fuzzyfrac.solvers.plugin import Plugin
from pyomo_fuzzyfrac.tolerances import LAST_PLACE, RESOLVED, STRIDE

#: From this many variables, handing over an LP's point takes longer than a warm solve.
_MANY_VARIABLES = 500


@dataclass(frozen=True, eq=False)
class RawSolution:
    """A plugin's unverified answer, in the user's units."""

    verdict: Verdict
    x: Vector | None
    #: The plugin's bound on the objective.
    bound: float
    #: The objective's sensitivity to each row of the polyhedron, if asked for.
    duals: Vector | None = None


class SolverModel:
    """Loads the polyhedron once. Between queries only what differs is handed to the plugin."""

    def __init__(self, region: Polyhedron, backend: Backend, with_duals: bool = False) -> None:
        self.region = region
        is_large_lp = region.size >= _MANY_VARIABLES and not region.has_integers
        self.plugin = Plugin(backend, prefers_loading=is_large_lp and not with_duals)
        self._divisors = row_divisors(region.matrix, region.scale)
        self._scale, self._integer = region.scale, region.integer
        self._held: dict[bytes, Any] = {}
        self._objective_key: bytes | None = None
        self._next_row = 0
        with PauseGC():
            self._model = self._build()
        if with_duals and self.plugin.family.has_duals:
            self._model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    def _build(self) -> Any:
        region, model = self.region, pyo.ConcreteModel()
        model.x = pyo.Var(range(region.size))
        self._variables = list(model.x.values())
        sides = (region.lower / region.scale).tolist(), (region.upper / region.scale).tolist()
        for variable, lower, upper in zip(self._variables, *sides):
            variable._lb, variable._ub = _finite(lower), _finite(upper)
        for column in np.flatnonzero(region.integer).tolist():
            self._variables[column].domain = pyo.Integers
        # Every plugin wants at least one row and one variable in the objective.
        model.anchor = pyo.Var(bounds=(0, 0))
        model.anchored = pyo.Constraint(expr=model.anchor >= 0)
        model.cost = pyo.Objective(expr=model.anchor)
        model.rows = pyo.Constraint(pyo.Any)
        for index, (row, divisor) in enumerate(zip(region.rows, self._divisors.tolist())):
            lower, upper = _scaled_sides(row, divisor)
            if not row.form.is_constant and (lower, upper) != (None, None):
                body = LinearExpression(self._terms(*self._scaled(row.form, divisor)))
                model.rows[index] = body == lower if lower == upper else (lower, body, upper)
        model.extra = pyo.Constraint(pyo.Any)
        model.helper = pyo.Var(pyo.Any, dense=False)
        model.carry = pyo.Var(pyo.Any, dense=False, domain=pyo.Integers)
        for name in ("side", "own_lower", "own_upper", "helper_cost"):
            model.add_component(name, pyo.Param(pyo.Any, mutable=True, within=pyo.Any))
        return model

    def _scaled(self, form: Form, divisor: float) -> tuple[Indices, Vector]:
        scaled = form.coefficients * self._scale[form.columns] / divisor
        whole = scaled.round()
        return form.columns, np.where(abs(scaled - whole) <= LAST_PLACE * abs(whole), whole, scaled)

    def _terms(self, columns: Indices, coefficients: Vector) -> list[Any]:
        variables = map(self._variables.__getitem__, columns.tolist())
        return list(map(MonomialTermExpression, zip(coefficients.tolist(), variables)))

    def request(self, query: Query, has_start: bool = False) -> Request:
        """The kind of solve that a query is."""
        entries = self.region.matrix.columns.size + sum(r.form.columns.size for r in query.rows)
        return Request(self.region.has_integers, entries, bool(query.carries), query.gap, has_start)

    def run(self, query: Query, attempt: int = 0, start: Vector | None = None) -> RawSolution:
        """Hand the query to the plugin. A MILP may `start` from a point that meets its rows."""
        start = start if self.region.has_integers and not query.carries else None
        with PauseGC():
            self._set_own_variables(query)
            self._set_rows(query.rows)
            divisor = self._set_objective(query.objective, with_constant=bool(query.gap))
            request = self.request(query, start is not None)
            request = replace(request, gap=Gap(query.gap.relative, query.gap.absolute / divisor))
            if start is not None:
                self._set_start(start)
            verdict, results = self.plugin.solve(self._model, request, attempt)
            x, duals = self._solution(results, verdict)
        bound: Any = results.problem.lower_bound if len(results.problem) else None
        proven = -bound * divisor if is_number(bound) else math.inf
        proven += 0.0 if query.gap else query.objective.constant
        return RawSolution(
            verdict,
            None if x is None else x * self._scale,
            proven if math.isfinite(proven) else math.inf,
            None if duals is None else -duals * divisor / self._divisors,
        )

    def _set_start(self, start: Vector) -> None:
        values = [
            *(start[: self.region.size] / self.region.scale).tolist(),
            *[None] * self._first_carry,
        ]
        for variable, value in zip(self._variables, values):
            variable.set_value(value, skip_validation=True)

    def _set_own_variables(self, query: Query) -> None:
        """Those of earlier queries are kept for later ones, and meanwhile held at zero."""
        model = self._model
        del self._variables[self.region.size :]
        for pool, wanted in ((model.helper, query.helpers), (model.carry, query.carries)):
            for index in range(max(len(wanted), len(pool))):
                key, bounds = (pool.local_name, index), (0.0, 0.0)
                if index < len(wanted):
                    bounds = wanted[index]
                model.own_lower[key], model.own_upper[key] = map(float, bounds)
                if index not in pool:
                    pool[index].bounds = model.own_lower[key], model.own_upper[key]
            self._variables += [pool[index] for index in range(len(wanted))]
        self._first_carry = self.region.size + len(query.helpers)
        own = np.ones(len(self._variables) - self.region.size)
        self._scale = np.append(self.region.scale, own)
        self._integer = np.append(self.region.integer, np.arange(own.size) >= len(query.helpers))

    def _divisor(self, form: Form, middle_term: float) -> float:
        """A power of ten that brings the form's terms to lie around `middle_term`."""
        sizes = np.abs(self._scaled(form, 1.0)[1])
        if not sizes.size:
            return 1.0
        largest = float(sizes.max())
        if self._integer[form.columns].all():
            # Whole coefficients let the solver round its bounds.
            if form.step is not None and largest <= STRIDE * RESOLVED * form.step:
                return form.step
            return 10.0 ** round(math.log10(largest / STRIDE / middle_term))
        middle = math.sqrt(sizes.min()) * math.sqrt(largest) / middle_term
        return 10.0 ** round(math.log10(max(middle, largest / middle_term / (10 * STRIDE))))

    def _set_rows(self, rows: Sequence[Row]) -> None:
        """Keep the rows that differ only in their bound, so that the basis stays valid."""
        model, earlier, self._held = self._model, self._held, {}
        for row in rows:
            if row.form.is_constant:
                continue
            divisor = self._divisor(row.form, 1.0)
            lower, upper = _scaled_sides(row, divisor)
            columns, coefficients = self._scaled(row.form, divisor)
            # A query's row is one-sided or an equation. Its carries' columns follow its helpers'.
            kind = bytes([lower is None, upper is None]) + self._integer[columns].tobytes()
            kind += b"%d:" % (self._first_carry * (columns.max() >= self._first_carry))
            key = kind + columns.tobytes() + coefficients.tobytes()
            while key in self._held:
                key += b"+"
            index = self._held[key] = earlier.pop(key, None) or self._next_row + 1
            self._next_row = max(self._next_row, index)
            model.side[index] = upper if lower is None else lower
            if index not in model.extra:
                body, side = LinearExpression(self._terms(columns, coefficients)), model.side[index]
                equal = lower == upper
                model.extra[index] = (
                    body == side if equal else body <= side if lower is None else body >= side
                )
        for index in earlier.values():
            del model.extra[index], model.side[index]

    def _set_objective(self, objective: Form, with_constant: bool) -> float:
        """Minimise the negative: plugins agree on the signs of duals and bounds only then."""
        model, size = self._model, self.region.size
        # Large costs make the solver's absolute tolerance on reduced costs a small relative one.
        divisor = self._divisor(objective, 100.0)
        columns, costs = self._scaled(objective, -divisor)
        own = (columns < size) | self._integer[columns]
        # A relative gap is relative to the objective with its constant.
        offset = -objective.constant / divisor if with_constant else 0.0
        helper_costs = dict(zip((columns[~own] - size).tolist(), costs[~own].tolist()))
        for index in model.helper:
            model.helper_cost[index] = helper_costs.get(index, 0.0)
        key = b"%d:%d:" % (len(model.helper), len(self._variables) * (columns[own] >= size).any())
        key += b"%r" % offset + columns[own].tobytes() + costs[own].tobytes()
        if key != self._objective_key:  # A new objective makes HiGHS start cold.
            helpers = [model.helper_cost[index] * model.helper[index] for index in model.helper]
            terms = self._terms(columns[own], costs[own])
            model.cost.set_value(LinearExpression([*terms, *helpers, model.anchor, offset]))
            self._objective_key = key
        return divisor

    def _solution(self, results: Any, verdict: Verdict) -> tuple[Vector | None, Vector | None]:
        model = self._model
        symbols = getattr(results, "_smap", None)
        if symbols is None:
            symbols = model.solutions.symbol_map.pop(getattr(results, "_smap_id", None), None)
        if verdict not in (Verdict.OPTIMAL, Verdict.LIMIT):
            return None, None
        if self.plugin.has_loaded:
            return np.array([0.0 if v.stale else v.value for v in self._variables]), None
        if not symbols or not results.solution:
            held = self.plugin.withheld_point()
            return np.array([held.get(id(v), 0.0) for v in self._variables]) if held else None, None
        solution, known = results.solution(0), {**symbols.bySymbol, **symbols.aliases}
        values = {id(known.get(name)): entry["Value"] for name, entry in solution.variable.items()}
        x = np.array([values.get(id(variable), 0.0) for variable in self._variables], dtype=float)
        if not hasattr(model, "dual"):
            return x, None
        duals = np.zeros(len(self.region.rows))
        for name, entry in solution.constraint.items():
            row = known.get(name)
            if row is not None and row.parent_component() is model.rows:
                duals[row.index()] += entry.get("Dual", 0.0)
        return x, duals


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _scaled_sides(row: Row, divisor: float) -> tuple[float | None, float | None]:
    constant = row.form.constant
    return _finite((row.lower - constant) / divisor), _finite((row.upper - constant) / divisor)
