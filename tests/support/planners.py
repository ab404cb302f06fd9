"""Seeded models whose goals each have a unit of their own, held as exact fractions."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from tests.support.enumeration import dot, vertices

UNITS = [Fraction(10) ** power for power in (-6, -3, 0, 0, 0, 0, 3, 6, 9, 12)]
WEIGHTS = [Fraction(10) ** power for power in (-3, 0, 0, 0, 0, 1, 4, 8)]


@dataclass(eq=False)
class Goal:
    """Maximise top·(x, 1) / bottom·(x, 1). The model declares `sign` times that."""

    top: list
    bottom: list
    sign: int
    weight: Fraction
    priority: int
    is_soft: bool
    limit: Fraction = None
    target: Fraction = None
    #: Whether the model is told the limit.
    has_limit: bool = True

    @property
    def is_linear(self):
        return not any(self.bottom[:-1])

    def value(self, x):
        return dot(self.top, [*x, 1]) / dot(self.bottom, [*x, 1])

    def criterion(self, x):
        return min(self.value(x), self.target) if self.is_soft else self.value(x)

    def size(self, x, with_constant=True):
        """The size of its own terms at a plan."""
        ends = [*x, int(with_constant)]
        top, bottom = (sum(abs(c * v) for c, v in zip(f, ends)) for f in (self.top, self.bottom))
        return (top + abs(self.value(x)) * bottom * (not self.is_linear)) / dot(
            self.bottom, [*x, 1]
        )

    def degree(self, x):
        return min((self.value(x) - self.limit) / (self.target - self.limit), 1)

    def shortfall(self, x):
        unit = self.target - self.limit if self.has_limit else 1
        return self.weight * max(self.target - self.value(x), 0) / unit

    def at_least(self, level):
        """The halfspace in which its value reaches a level."""
        row = [level * d - n for n, d in zip(self.top, self.bottom)]
        return row[:-1], -row[-1]


@dataclass(eq=False)
class Case:
    uppers: list
    is_integer: bool
    #: The model's variable is the case's times this.
    unit: Fraction
    #: Each (a, b) stands for a·x ≤ b.
    rows: list
    goals: list

    @property
    def size(self):
        return len(self.uppers)

    def corners(self, extra=()):
        """Every integer plan, or every vertex, that lies in some further halfspaces."""
        if self.is_integer:
            return [x for x in self.plans if all(dot(a, x) <= b for a, b in extra)]
        units = [[int(j == k) for j in range(self.size)] for k in range(self.size)]
        box = [*zip(units, self.uppers), *(([-c for c in unit], 0) for unit in units)]
        return sorted(vertices([*box, *self.rows, *extra], self.size))

    @cached_property
    def plans(self):
        if not self.is_integer:
            return self.corners()
        grid = product(*(range(upper + 1) for upper in self.uppers))
        return [x for x in grid if all(dot(a, x) <= b for a, b in self.rows)]


def decimals(rng, low, high, places):
    return Fraction(rng.randint(int(low * 10**places), int(high * 10**places)), 10**places)


def coefficients(rng, size, is_integer):
    """The terms of one goal, and its constant."""
    kind = rng.choice(["small", "share", "money", "tenders", "penalty", "constant"])
    if kind == "money":
        scale = 10 ** rng.randint(4, 8)
        return [*(decimals(rng, scale / 10, scale, 2) for _ in range(size)), 0]
    if kind == "tenders" and is_integer:
        scale = 10 ** rng.randint(6, 8)
        return [*(scale + decimals(rng, 0, 1, 2) for _ in range(size)), 0]
    if kind == "share":
        return [*(decimals(rng, 0.05, 1, 2) for _ in range(size)), 0]
    terms = [decimals(rng, 1, 10, 1) for _ in range(size)]
    if kind == "penalty":
        terms[rng.randrange(size)] = Fraction(10) ** rng.randint(9, 10)
    return [*terms, 10 ** rng.randint(6, 9) * (kind == "constant")]


def random_goal(rng, case, may_be_soft):
    top, bottom = coefficients(rng, case.size, case.is_integer), [*[0] * case.size, 1]
    is_penalised = max(top[:-1]) > 10**6 * min(top[:-1])
    if rng.random() < 0.3:
        scale = rng.choice([1, 1, 10**6])
        bottom = [scale * decimals(rng, 1, 9, 1) for _ in range(case.size + 1)]
    sign = -1 if is_penalised or rng.random() < 0.4 else 1
    is_soft = may_be_soft and rng.random() < 0.2
    goal = Goal(
        [sign * c for c in top], bottom, sign, rng.choice(WEIGHTS), rng.randint(1, 2), is_soft
    )
    values = sorted({goal.value(x) for x in case.plans})
    low, high = sorted(rng.choices(values, k=2))
    if rng.random() < 0.6:
        low = values[0]
    span = (high - low) or abs(high) / 100 or 1
    if not case.is_integer:  # Continuous values are not told apart to the last digit.
        span = max(span, max(goal.size(x) for x in case.plans if goal.value(x) == high) / 10**4)
    goal.target = Fraction(
        float(high + span * decimals(rng, 0.011, 0.3, 3) * rng.choice([-1, 1, 1]))
    )
    wide = 10**10 if rng.random() < 0.1 else 0
    goal.limit = Fraction(float(min(low, high - span) - span * decimals(rng, 0.011, 0.3, 3) - wide))
    return goal


def random_case(seed):
    rng = random.Random(seed)
    is_integer = rng.random() < 0.65
    size = rng.randint(3, 8) if is_integer else rng.randint(2, 4)
    uppers = [rng.choice([1, 1, 2, 3]) if size < 6 else 1 for _ in range(size)]
    case = Case(uppers, is_integer, 1 if is_integer else rng.choice(UNITS), [], [])
    inside = [rng.randint(0, upper) if is_integer else Fraction(upper, 2) for upper in uppers]
    for sign in (1, -1):
        row = coefficients(rng, size, is_integer)[:-1]
        row = [1] * size if max(row) > 10**6 * min(row) or rng.random() < 0.3 else row
        case.rows.append(([sign * c for c in row], sign * dot(row, inside)))
        inside = [rng.randint(0, v) if is_integer else v / 2 for v in inside]
    case.goals = [random_goal(rng, case, place > 1) for place in range(rng.randint(2, 4))]
    return case


def build(case, goals=None):
    m = pyo.ConcreteModel()
    domain = pyo.Integers if case.is_integer else pyo.Reals
    m.x = pyo.Var(range(case.size), domain=domain)
    for x, upper in zip(m.x.values(), case.uppers):
        x.bounds = 0, float(upper * case.unit)

    def linear(form, factor=1):
        terms = sum(float(factor * c / case.unit) * x for c, x in zip(form, m.x.values()) if c)
        return terms + float(factor * sum(form[case.size :]))

    m.rows = pyo.ConstraintList()
    for a, b in case.rows:
        m.rows.add(linear(a, case.unit) <= float(b * case.unit))
    for place, goal in enumerate(case.goals if goals is None else goals):
        body = linear(goal.top, goal.sign)
        body = body if goal.is_linear else body / linear(goal.bottom)
        target, limit = (
            None if v is None else float(goal.sign * v) for v in (goal.target, goal.limit)
        )
        options = {"weight": float(goal.weight), "priority": goal.priority}
        if goal.is_soft:
            relation = body >= target if goal.sign > 0 else body <= target
            made = ff.FuzzyConstraint(expr=relation, tolerance=abs(target - limit), **options)
        else:
            options |= {"target": target, "limit": limit if goal.has_limit else None}
            sense = pyo.maximize if goal.sign > 0 else pyo.minimize
            made = ff.FuzzyObjective(expr=body, sense=sense, **options)
        m.add_component(f"goal{place}", made)
    return m
