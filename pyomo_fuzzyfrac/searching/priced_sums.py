"""Maximises Σ weight × objective − Σ weight × violation, each in its own units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.criteria import Goal, GoalSum, Ratio, Side, reaching
from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.query import UNBOUNDED, Gap, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.goal_sums import maximize_sum
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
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

    @property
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
    found = search.solve(query, x)
    if found.x is None:
        return found
    y: Vector | None = found.x[:size]
    if not search.is_valid(found.x):
        y = search.valid_point([*query.rows, Row(objective, objective(found.x))], found.x, helpers)
    return replace(found, x=y, status=Status.not_attained if y is None else Status.optimal)


def _maximize_globally(
    search: Search, wanted: PricedSum, rows: Sequence[Row], held: Held, x: Vector, gap: float
) -> Solution:
    """Each term becomes a goal whose range holds every better point, for the search over goals."""
    ceilings = {}
    for priced in (*(each for each, _ in held), wanted):
        optima = [maximize(search, ratio, rows, x) for _, _, ratio in _parts(priced)]
        ceilings[priced] = [optimum.bound for optimum in optima]
        if math.inf in ceilings[priced]:
            return _endless(search, priced, ceilings[priced], rows, x, is_alone=not held)
    points = [x, *(optimum.x for optimum in optima if optimum.x is not None)]
    x = max(
        (y for y in points if y is x or all(p.value(y) >= at for p, at in held)), key=wanted.value
    )
    sums = [_Ranged(priced, ceilings[priced], level).sum for priced, level in held]
    sums = [replace(each, level=1 - 1 / len(each.goals)) for each in sums]
    watching, coarsest = search.incumbent, 0.01
    while True:
        value = wanted.value(x)
        ranged = _Ranged(wanted, ceilings[wanted], value)
        allowed = gap * max(abs(value), sum(map(abs, wanted.terms(x))) / STRIDE)
        if ranged.ceiling - value <= allowed:
            return Solution(Status.optimal, x, max(ranged.ceiling, value))
        try:
            # A coarse pass first narrows the ranges, and shows the size of the optimum.
            share, coarsest = max(0.9 * allowed / ranged.width, coarsest), 0.0
            optimum = maximize_sum(search, ranged.sum, rows, x, share, sums)
        finally:
            found, search.incumbent = search.incumbent, watching
            if found is not watching and found.x is not None:
                watching.offer(found.x)
                watching.bound = min(watching.bound, ranged.value_at(found.bound))
        bound = ranged.value_at(optimum.bound)
        if optimum.x is None:
            return replace(optimum, bound=bound)
        x, is_stalled = (
            optimum.x,
            wanted.value(optimum.x) <= value and share * ranged.width < allowed,
        )
        if bound - wanted.value(x) <= gap * abs(wanted.value(x)) or is_stalled:
            is_closed = bound - wanted.value(x) <= allowed
            return Solution(
                Status.optimal if is_closed or not is_stalled else Status.feasible, x, bound
            )


def _parts(priced: PricedSum) -> list[tuple[str, float, Ratio]]:
    linear = [] if priced.linear.is_constant else [("the linear part", 1.0, Ratio(priced.linear))]
    return [*linear, *priced.ratios]


class _Ranged:
    """A sum as goals. No term can lose more than the sum may, from its ceiling down to `level`."""

    def __init__(self, priced: PricedSum, ceilings: Sequence[float], level: float) -> None:
        parts = _parts(priced)
        constant = priced.linear.constant * priced.linear.is_constant
        self.ceiling = constant + sum(weight * top for (_, weight, _), top in zip(parts, ceilings))
        room = max(self.ceiling - level, NOISE * abs(self.ceiling)) or NOISE
        goals = [
            Goal(name, [Side(ratio, top - room / weight, top)])
            for (name, weight, ratio), top in zip(parts, ceilings)
        ]
        goals += [
            Goal(goal.name, [replace(s, limit=s.target - room / goal.weight) for s in goal.sides])
            for goal in priced.soft
        ]
        self.sum = GoalSum(goals, shaped=False, floors=[-ROUNDED] * len(goals))
        #: What the sum changes by where the goals' mean progress changes by 1.
        self.width = room * len(goals)

    def value_at(self, mean: float) -> float:
        """The sum where the goals have this mean progress."""
        return self.ceiling - self.width * (1 - mean)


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
