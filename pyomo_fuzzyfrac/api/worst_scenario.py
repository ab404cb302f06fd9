"""Closes in on a worst optimum that is not known by structure: by a scenario, and by a bound."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from pyomo_fuzzyfrac.formulating.formulation import Formulation, row_bounds
from pyomo_fuzzyfrac.formulating.sensitivity import sensitivities
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, fuzzy_leaves, number, substituting
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.searching.adjusting import assured_value
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.treatments.dependence import AtPlan
from pyomo_fuzzyfrac.treatments.exact_ends import LOWER, UPPER
from pyomo_fuzzyfrac.treatments.placing import Placing
from pyomo_fuzzyfrac.treatments.quantities import Quantity, quantities_by_name
from pyomo_fuzzyfrac.treatments.scenarios import AtValues, WorstCase

#: With up to this many quantities, every corner of their box is tried.
_FEW = 4
_MOST_MOVES = 8


@dataclass(frozen=True, eq=False)
class Scenario:
    """A value for each quantity by its id, and the optimum there, turned to be maximised."""

    values: dict[int, float]
    optimum: float
    x: Vector | None
    formulation: Formulation


class ScenarioSearch:
    """Looks for the worst scenario, by moving each quantity the way that the duals call worse."""

    def __init__(self, case: WorstCase, backend: Backend) -> None:
        self._case, self._backend = case, backend
        self._placed = Placing(case.reading).reading()
        self.quantities = quantities_by_name(self._placed)
        ends = alpha_ends(case.alpha)
        self._cuts = {id(leaf): ends(leaf) for leaf in self.quantities.values()}

    def worst(self, bound: float) -> Scenario:
        """The worst scenario found. None is worse than the `bound`."""
        found: list[Scenario] = []
        for scenario in self._tries():
            found.append(scenario)
            if scenario.optimum <= bound:
                break
        return min(found, key=lambda scenario: scenario.optimum)

    def _tries(self) -> Iterator[Scenario]:
        cuts, seen = self._cuts, []
        starts = [
            {k: low + share * (high - low) for k, (low, high) in cuts.items()}
            for share in (0.5, 1, 0)
        ]
        if sum(low < high for low, high in cuts.values()) <= _FEW:
            starts += [dict(zip(cuts, corner)) for corner in product(*map(set, cuts.values()))]
        for values in starts:
            for _ in range(_MOST_MOVES):
                if values in seen:
                    break
                seen.append(values)
                yield (scenario := self._solved(values))
                values = self._worse(scenario)

    def _solved(self, values: dict[int, float]) -> Scenario:
        formulation = Formulation(AtValues(values=values)._apply(self._placed), self._backend)
        problem = formulation.problem
        optimum = maximize(Search(problem, self._backend), problem.objectives[0].ratio)
        value = -math.inf if optimum.status is Status.infeasible else optimum.bound
        return Scenario(values, value, optimum.x, formulation)

    def _worse(self, scenario: Scenario) -> dict[int, float]:
        """Each quantity at the end towards which the optimum falls."""
        if scenario.x is None:
            return scenario.values
        slopes: dict[int, float] = defaultdict(float)
        for quantity, slope in self._slopes(scenario, scenario.x):
            for leaf in fuzzy_leaves([quantity.node]):
                low, high = (
                    number(substituting(_with(scenario.values, leaf, end))(quantity.node))
                    for end in self._cuts[id(leaf)]
                )
                slopes[id(leaf)] += slope * (high - low)
        moved = {key: self._cuts[key][slope < 0] for key, slope in slopes.items() if slope}
        return scenario.values | moved

    def _slopes(self, scenario: Scenario, x: Vector) -> Iterator[tuple[Quantity, float]]:
        """Each use of a quantity, with the rate at which the optimum changes through it."""
        formulation, placed = scenario.formulation, self._placed
        columns, sign = formulation.columns, formulation.problem.objectives[0].sign
        at = AtPlan(lambda v: v.value if v.fixed else float(x[columns.position[id(v)]]))
        crisp = substituting(lambda leaf: scenario.values[id(leaf)])
        by_row, by_variable = sensitivities(formulation, self._backend, x)
        prices = {id(component): price for component, price in (*by_row, *by_variable)}
        bodies = [(placed.objectives[0].quotient, 1.0)]

        def price_side(component: Any, sides: tuple[Any, Any]) -> float:
            price = prices.get(id(component), 0.0)
            if (side := sides[sign * price > 0]) is not None:
                bodies.append((Quotient(Affine(constant=side)), price))
            return price

        for row in placed.fuzzy_records:
            if isinstance(row, RowRecord):
                bodies.append((row.quotient, -price_side(row.component, (row.lower, row.upper))))
        for variable, lower, upper in placed.bounds.values():
            price_side(variable, (lower, upper))
        for body, price in bodies:
            if price:
                rates = at.dependence(body).slopes(lambda quantity: number(crisp(quantity.node)))
                yield from ((quantity, sign * price * rate) for quantity, rate in rates.items())

    def assured(self, level: float) -> float:
        """What is reached in every scenario by a plan that follows the balances. -inf if unknown.

        For a ratio, the bound is close only if it is near `level`.
        """
        case = self._case
        if not case.balances:
            return -math.inf
        start, end = (case.with_balances_at(extreme) for extreme in (LOWER, UPPER))
        formulation, names = Formulation(start, self._backend), {row.name for row in case.balances}
        problem, ends = formulation.problem, {row.name: row_bounds(row)[0] for row in end.rows}
        ratio, rows = problem.objectives[0].ratio, problem.region.rows
        if ratio.changes or any(known.floor <= 0 for known in problem.denominators):
            return -math.inf
        balances = ((k, row) for k, row in formulation.row_sources.items() if row.name in names)
        shifts = {index: ends[row.name] - rows[index].lower for index, row in balances}
        # The denominators' signs were proven for one scenario, so the rule must keep them.
        floors = [Row(known.form, known.floor / 2) for known in problem.denominators]
        region = problem.region.with_rows(floors)
        excess = assured_value(region, ratio.excess(level), shifts, self._backend)
        floor = problem.floor(ratio.at(level).denominator) / (1 if ratio.is_linear else 2)
        return level + min(excess, 0.0) / floor


def _with(values: dict[int, float], changed: Any, value: float) -> Any:
    return lambda leaf: value if leaf is changed else values[id(leaf)]
