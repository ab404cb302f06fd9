"""Small random models with several goals, and independent answers from SciPy and enumeration."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog

import pyomo_fuzzyfrac as ff


class Smoothstep(ff.Membership):
    def __call__(self, progress):
        return progress * progress * (3 - 2 * progress)


#: Each shape with its formula, written out apart from the package.
SHAPES = [
    *[(ff.Linear(), lambda p: p)] * 3,
    (ff.Exponential(2), lambda p: (np.exp(-2 * (1 - p)) - math.exp(-2)) / (1 - math.exp(-2))),
    (ff.Exponential(-3), lambda p: (np.exp(3 * (1 - p)) - math.exp(3)) / (1 - math.exp(3))),
    (ff.Piecewise([(0.3, 0.7)]), lambda p: np.interp(p, [0, 0.3, 1], [0, 0.7, 1])),
    (ff.Piecewise([(0.6, 0.2)]), lambda p: np.interp(p, [0, 0.6, 1], [0, 0.2, 1])),
    (Smoothstep(), lambda p: 3 * p**2 - 2 * p**3),
]


@dataclass
class RandomGoal:
    """Maximise top·(x, 1) / bottom·(x, 1). A soft constraint gains nothing beyond its target."""

    top: np.ndarray
    bottom: np.ndarray
    limit: float
    target: float
    shape: tuple
    weight: int
    priority: int
    is_soft: bool
    is_negated: bool

    def value(self, x):
        return (x @ self.top[:-1] + self.top[-1]) / (x @ self.bottom[:-1] + self.bottom[-1])

    def progress(self, x):
        return (self.value(x) - self.limit) / (self.target - self.limit)

    def degree(self, x):
        return self.shape[1](np.clip(self.progress(x), 0, 1))

    def criterion(self, x):
        return np.minimum(self.value(x), self.target) if self.is_soft else self.value(x)


@dataclass
class GoalCase:
    size: int
    upper: int
    matrix: np.ndarray
    sides: np.ndarray
    goals: list
    is_integer: bool
    unit: float

    def points(self, steps=60):
        """Every feasible integer point, or a fine grid of feasible points."""
        axis = np.linspace(0, self.upper, self.upper + 1 if self.is_integer else steps + 1)
        grid = np.array(list(product(axis, repeat=self.size)))
        return grid[(grid @ self.matrix.T <= self.sides + 1e-12).all(axis=1)]

    def within_limits(self, points, goals=None):
        for goal in self.goals if goals is None else goals:
            points = points[goal.progress(points) >= -1e-12]
        return points

    def lp(self, cost, levels):
        """max cost·x with each goal at its level, by SciPy."""
        rows = [level * goal.bottom - goal.top for goal, level in zip(self.goals, levels)]
        return linprog(
            -cost,
            A_ub=[*self.matrix, *(row[:-1] for row in rows)],
            b_ub=[*self.sides, *(-row[-1] for row in rows)],
            bounds=(0, self.upper),
            options={"primal_feasibility_tolerance": 1e-10},
        )

    def max_min(self):
        """The best least degree, or None if the limits cannot be met."""
        if self.is_integer:
            points = self.within_limits(self.points())
            degrees = np.min([goal.degree(points) for goal in self.goals], axis=0)
            return degrees.max() if len(points) else None
        grid = np.linspace(0, 1, 200_001)
        tables = [goal.shape[1](grid) for goal in self.goals]

        def is_reachable(degree):
            progress = [np.interp(degree, table, grid) for table in tables]
            levels = [g.limit + p * (g.target - g.limit) for g, p in zip(self.goals, progress)]
            return self.lp(np.zeros(self.size), levels).success

        if not is_reachable(0):
            return None
        low, high = 0, 1
        for _ in range(24):
            middle = (low + high) / 2
            low, high = (middle, high) if is_reachable(middle) else (low, middle)
        return low

    def is_efficient(self, x):
        levels = [goal.criterion(x) for goal in self.goals]
        if self.is_integer:
            gains = np.array([g.criterion(self.points()) - v for g, v in zip(self.goals, levels)])
            return not ((gains >= -1e-12).all(axis=0) & (gains > 1e-9).any(axis=0)).any()
        for goal, level in zip(self.goals, levels):
            cost = (goal.top - level * goal.bottom)[:-1]
            best = self.lp(cost, [level - 1e-11 for level in levels])
            if goal.criterion(best.x) > level + 1e-5:
                return False
        return True

    def integer_front(self):
        """The Pareto-optimal vectors of the objectives, as declared, in exact arithmetic."""
        vectors = {
            tuple(Fraction(int(g.top @ [*x, 1]), int(g.bottom @ [*x, 1])) for g in self.goals)
            for x in self.points()
        }
        front = [
            v
            for v in vectors
            if not any(w != v and all(map(Fraction.__ge__, w, v)) for w in vectors)
        ]
        signs = [-1 if goal.is_negated else 1 for goal in self.goals]
        return sorted(tuple(round(float(s * z), 9) for s, z in zip(signs, v)) for v in front)


def random_goal_case(rng, is_integer=None, soft=True):
    is_integer = rng.random() < 0.3 if is_integer is None else is_integer
    size, upper = rng.randint(2, 3), rng.randint(3, 6)
    matrix = np.array([[rng.randint(-2, 5) for _ in range(size)] for _ in range(2)], dtype=float)
    matrix[:, 0] += matrix[:, 0] == 0
    sides = np.array([rng.randint(4, 20) for _ in range(2)], dtype=float)
    unit = 1 if is_integer else rng.choice([1, 1, 1e-5, 1e5])
    case = GoalCase(size, upper, matrix, sides, [], is_integer, unit)
    for place in range(rng.randint(2, 3)):
        top = np.array([rng.randint(-5, 8) for _ in range(size + 1)], dtype=float)
        top[0] += top[0] == 0
        is_ratio = rng.random() < 0.7
        bottom = [rng.randint(0, 4) * is_ratio for _ in range(size)] + [rng.randint(1, 5)]
        goal = RandomGoal(
            top,
            np.array(bottom, dtype=float),
            0,
            1,
            rng.choice(SHAPES),
            rng.randint(1, 3),
            rng.randint(1, 2),
            is_soft=soft and place > 0 and rng.random() < 0.3,
            is_negated=rng.random() < 0.4,
        )
        values = goal.value(case.points(6))
        span = np.ptp(values) or 1
        goal.limit = float(values.min() + span * rng.uniform(-0.2, 0.45))
        goal.target = float(values.min() + span * rng.uniform(0.5, 1.2))
        case.goals.append(goal)
    return case


def build_goals(case):
    m = pyo.ConcreteModel()
    domain = pyo.Integers if case.is_integer else pyo.Reals
    m.x = pyo.Var(range(case.size), domain=domain, bounds=(0, case.upper * case.unit))

    def linear(coefficients):
        return sum(float(c) / case.unit * x for c, x in zip(coefficients, m.x.values()))

    m.rows = pyo.Constraint([0, 1], rule=lambda m, k: linear(case.matrix[k]) <= case.sides[k])
    m.used = pyo.Constraint(expr=sum(m.x.values()) >= 0)
    for place, goal in enumerate(case.goals):
        sign = -1 if goal.is_negated else 1
        ratio = sign * (linear(goal.top) + goal.top[-1]) / (linear(goal.bottom) + goal.bottom[-1])
        options = {"membership": goal.shape[0], "weight": goal.weight, "priority": goal.priority}
        if goal.is_soft:
            relation = ratio <= -goal.target if goal.is_negated else ratio >= goal.target
            made = ff.FuzzyConstraint(expr=relation, tolerance=goal.target - goal.limit, **options)
        else:
            sense = pyo.minimize if goal.is_negated else pyo.maximize
            ends = {"target": sign * goal.target, "limit": sign * goal.limit}
            made = ff.FuzzyObjective(expr=ratio, sense=sense, **ends, **options)
        m.add_component(f"goal{place}", made)
    return m


def check_method(case, method, solver):
    """Assert that the method's plan is feasible, efficient, and optimal by its own measure."""
    m, goals = build_goals(case), case.goals
    result = ff.solve(m, method, solver=solver)
    best_least = case.max_min()
    if best_least is None and method != "goal_programming":
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    x = np.array([variable.value / case.unit for variable in m.x.values()])
    assert (case.matrix @ x <= case.sides + 1e-6).all()
    assert case.is_efficient(x) if result.efficient else method == "parametric"

    points = case.points()
    if method == "max_min":
        assert math.isclose(result.value, best_least, abs_tol=2e-6)
        assert math.isclose(result.value, min(goal.degree(x) for goal in goals), abs_tol=1e-8)
    elif method == "additive":

        def mean(at):
            return sum(g.weight * g.degree(at) for g in goals) / sum(g.weight for g in goals)

        rivals = mean(case.within_limits(points)).max(initial=0)
        assert math.isclose(result.value, mean(x), abs_tol=1e-8)
        assert rivals - 1e-9 <= result.bound <= result.value + 1.001e-4
    elif method == "goal_programming":
        for priority in (1, 2):
            level = [goal for goal in goals if goal.priority == priority]
            if level:
                short, rivals = (
                    sum(g.weight * np.maximum(1 - g.progress(at), 0) for g in level)
                    for at in (x, points)
                )
                assert short <= rivals.min(initial=math.inf) + 1e-5
                points = points[rivals <= short + 1e-12]
    elif method == "lexicographic":
        points = case.within_limits(points)
        for goal in sorted(goals, key=lambda goal: goal.priority):
            rivals = goal.criterion(points)
            assert goal.criterion(x) >= rivals.max(initial=-math.inf) - 1e-7
            points = points[rivals >= goal.criterion(x) - 1e-12]
