"""Maximises Σ weight × objective − Σ weight × violation, each in its own units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.criteria import Goal, Ratio, Side, reaching
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.query import UNBOUNDED, Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.curves import concave_multiple
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.searching.shortfalls import Holds, Measure, as_sum, minimize_shortfall
from pyomo_fuzzyfrac.solvers.backend import Stopped
from pyomo_fuzzyfrac.tolerances import NOISE, ROUNDED, STRIDE


@dataclass(frozen=True, eq=False)
class PricedSum:
    """A linear form, plus weighted ratios, less the price of each soft constraint's violation."""

    linear: Form
    #: Each with its name and its weight.
    ratios: Sequence[tuple[str, float, Ratio]]
    soft: Sequence[Goal]

    def terms(self, x: Vector) -> list[float]:
        """What each part contributes."""
        violations = (max(0.0, *(s.target - s.ratio.value(x) for s in g.sides)) for g in self.soft)
        penalties = (-goal.weight * violation for goal, violation in zip(self.soft, violations))
        return [self.linear(x), *(weight * r.value(x) for _, weight, r in self.ratios), *penalties]

    def value(self, x: Vector) -> float:
        """The sum at `x`."""
        return math.fsum(self.terms(x))

    @property
    def is_linear(self) -> bool:
        """Whether one linear problem maximises it."""
        return not self.ratios and all(goal.is_linear for goal in self.soft)

    @cached_property
    def as_ratio(self) -> Ratio | None:
        """The one ratio that it is, if it is one."""
        if self.soft or (self.ratios and not self.linear.is_constant) or len(self.ratios) > 1:
            return None
        _, weight, ratio = self.ratios[0] if self.ratios else ("", 0.0, Ratio(Form()))
        if not ratio.is_plain:
            return None
        if not self.ratios:
            return Ratio(self.linear)
        return Ratio(
            ratio.numerator * weight + ratio.denominator * self.linear.constant, ratio.denominator
        )


#: Sums, each with the value that it must keep.
Held = Sequence[tuple[PricedSum, float]]


def maximize_priced(
    search: Search, wanted: PricedSum, rows: Sequence[Row], held: Held, x: Vector, gap: float
) -> Solution:
    """Improve the valid point `x`. A sum with ratios is solved to within the relative `gap`."""
    simple = [(each.as_ratio, level) for each, level in held]
    rows = [*rows, *(row for ratio, level in simple if ratio for row in reaching(ratio, level))]
    held = [(each, level) for each, level in held if each.as_ratio is None]
    if not held and wanted.as_ratio is not None:
        return maximize(search, wanted.as_ratio, rows, x)
    if wanted.is_linear and all(each.is_linear for each, _ in held):
        return _maximize_linear(search, wanted, rows, held, x)
    return _maximize_globally(search, wanted, rows, held, x, max(gap, search.gap, ROUNDED))


def _maximize_linear(
    search: Search, wanted: PricedSum, rows: Sequence[Row], held: Held, x: Vector
) -> Solution:
    size, helpers, rows = search.region.size, list[tuple[float, float]](), list(rows)

    def form(priced: PricedSum) -> Form:
        terms = [priced.linear]
        for goal in priced.soft:
            column, unit = (
                size + len(helpers),
                search.region.typical(goal.sides[0].ratio.numerator) or 1.0,
            )
            helpers.append((0.0, math.inf))
            for side in goal.sides:
                rate = unit * side.ratio.denominator.constant
                rows.append(Row(side.ratio.excess(side.target).with_column(column, rate)))
            terms.append(Form.of_column(column) * (-goal.weight * unit))
        return total(terms)

    holds = [Row(form(priced), level) for priced, level in held]
    objective = form(wanted)
    query = Query(objective, [*rows, *holds], helpers, gap=Gap(search.gap))
    try:
        found = search.solve(query, x)
    except Stopped as stop:
        search.incumbent.bound = min(search.incumbent.bound, stop.bound)
        raise
    if found.x is None:
        return found
    y: Vector | None = found.x[:size]
    if not search.is_valid(found.x):
        y = search.valid_point([*query.rows, Row(objective, objective(found.x))], found.x, helpers)
    return replace(found, x=y, status=Status.not_attained if y is None else Status.optimal)


def _maximize_globally(
    search: Search, wanted: PricedSum, rows: Sequence[Row], held: Held, x: Vector, gap: float
) -> Solution:
    """Each term is its ceiling less a shortfall, so the sum is best where those are least."""
    aims: dict[PricedSum, tuple[list[Goal], float]] = {}
    for priced in (*(each for each, _ in held), wanted):
        ceilings = [_ceiling(search, ratio, rows, x) for _, _, ratio in _parts(priced)]
        if math.inf in ceilings:
            return _endless(search, priced, ceilings, rows, x, is_alone=not held)
        aims[priced] = _as_goals(priced, ceilings)
    holds = Holds(list(rows))
    for priced, level in held:
        goals, top = aims[priced]
        room = max(top - level, NOISE * abs(top)) or NOISE
        holds.sums.append(as_sum([goal.zoomed(room / goal.weight) for goal in goals], room))
    goals, top = aims[wanted]
    x = max([x, *(y for y in search.seen if _keeps(search, y, rows, held))], key=wanted.value)
    # A relative gap never closes on an optimum of 0, so it has a floor in the terms' own size.
    sizes = [abs(weight * _typical(search, ratio)) for _, weight, ratio in wanted.ratios]
    floor = min(filter(None, sizes), default=0.0) / 100

    def allowed(value: float) -> float:
        return gap * max(abs(value), floor, sum(map(abs, wanted.terms(x))) / STRIDE)

    measure = Measure(lambda short, _: 0.9 * allowed(top - short), lambda least: top - least)
    optimum = minimize_shortfall(search, goals, holds, x, measure)
    bound = top - optimum.bound
    if optimum.x is None:
        return replace(optimum, bound=bound)
    value = wanted.value(optimum.x)
    status = Status.optimal if bound - value <= allowed(value) else Status.feasible
    return Solution(status, optimum.x, max(bound, value))


def _keeps(search: Search, x: Vector, rows: Sequence[Row], held: Held) -> bool:
    return search.meets(x, rows) and all(priced.value(x) >= level for priced, level in held)


def _typical(search: Search, ratio: Ratio) -> float:
    scale = search.region.scale
    return ratio.numerator.magnitude(scale) / ratio.denominator.magnitude(scale)


def _ceiling(search: Search, ratio: Ratio, rows: Sequence[Row], x: Vector) -> float:
    """A bound on a term. A concave one rises with its denominator, so that takes no solve."""
    multiple = concave_multiple(ratio)
    if multiple is None:
        return maximize(search, ratio, rows, x).bound
    rest = ratio.excess(multiple).constant
    return multiple + rest / ratio.denominator.extremes(*search.region.box)[1]


def _as_goals(priced: PricedSum, ceilings: Sequence[float]) -> tuple[list[Goal], float]:
    """Goals whose weighted shortfalls are what the sum lacks of its ceiling, and that ceiling."""
    parts = _parts(priced)
    aimed = [
        Goal(name, [Side(ratio, -math.inf, top)], weight=weight)
        for (name, weight, ratio), top in zip(parts, ceilings)
    ]
    top = priced.linear.constant * priced.linear.is_constant
    top += sum(weight * ceiling for (_, weight, _), ceiling in zip(parts, ceilings))
    return [goal.in_own_units() for goal in (*aimed, *priced.soft)], top


def _parts(priced: PricedSum) -> list[tuple[str, float, Ratio]]:
    linear = [] if priced.linear.is_constant else [("the linear part", 1.0, Ratio(priced.linear))]
    return [*linear, *priced.ratios]


def _endless(
    search: Search,
    priced: PricedSum,
    ceilings: list[float],
    rows: Sequence[Row],
    x: Vector,
    is_alone: bool,
) -> Solution:
    """A term has no maximum. If the others all have a minimum, neither has the sum."""
    parts, place = _parts(priced), ceilings.index(math.inf)
    others = [r for k, (_, _, r) in enumerate(parts) if k != place]
    others += [side.ratio for goal in priced.soft for side in goal.sides]
    if is_alone and all(
        r.is_plain and maximize(search, -r, rows, x).bound < math.inf for r in others
    ):
        return UNBOUNDED
    name = parts[place][0]
    raise ModelError(
        f"In a weighted sum with ratios, each term needs a best value, and that of {name} is "
        "infinite. Bound the variables, or keep the denominators above a floor."
    )
