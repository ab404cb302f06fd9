"""The problems that get respelled, and their answers, found without the package."""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from benchmarks import shapes
from tests.support import datasets, planners, setups
from tests.support.arrays import Column, Goal, Region, Row, terms_of

SHAPES = {
    "production": lambda seed: shapes.production(3, 4, seed),
    "commodities": lambda seed: shapes.commodities(13, 2, seed),
    "blending": lambda seed: shapes.blending(30, 2, seed),
}


@dataclass(eq=False)
class Original:
    """`cost` and `harm` are to be low. `output` is positive, and divides the cost."""

    region: Region
    cost: np.ndarray
    harm: np.ndarray
    output: np.ndarray
    #: The published least values, by goal. None where no plan attains it.
    published: dict = None
    #: A planner's case, whose numbers lie too far apart for anything but exact arithmetic.
    exact: planners.Case = None

    def goal(self, name):
        top = self.harm if name == "harm" else self.cost
        return Goal(top, self.output if name == "ratio" else None)

    def lowest(self, form, extra=()):
        if self.exact is None:
            return self.region.lowest(form, extra)
        columns = range(self.exact.size)
        cuts = [([Fraction(r.terms.get(j, 0)) for j in columns], Fraction(r.high)) for r in extra]
        costs = [Fraction(c) for c in form[:-1]]
        x = min(self.exact.corners(cuts), key=lambda x: planners.dot(costs, x), default=None)
        return None if x is None else np.array(x, float)

    def best(self, goal, extra=(), level=None):
        """The plan with a goal's least value. A ratio takes Dinkelbach's iteration."""
        x = self.lowest(goal.top if level is None else goal.less(level), extra)
        while x is not None and goal.bottom is not None:
            if level is not None and goal.value(x) >= level - 1e-9 * goal.size(x):
                break
            level = goal.value(x)
            x = self.lowest(goal.less(level), extra)
        return x


@cache
def best_plan(source, name):
    problem = original(source)
    goal, known = problem.goal(name), problem.published or {}
    if name not in known:
        return problem.best(goal)
    if known[name] is None:
        return None
    x = problem.best(goal, level=known[name] if name == "ratio" else None)
    assert math.isclose(goal.value(x), known[name], rel_tol=1e-5), (source, name)
    return x


@dataclass
class Payoff:
    plans: list
    best: np.ndarray
    worst: np.ndarray
    #: How far each worst value moves if the other goal is held only to within rounding.
    doubt: np.ndarray


@cache
def payoff(source, names):
    """The lexicographic table of two goals. None unless each has a clear, finite range."""
    problem, plans, loose = original(source), [], []
    goals = [problem.goal(name) for name in names]
    for name, first, second in zip(names, goals, goals[::-1]):
        x = best_plan(source, name)
        if x is None:
            return None
        for found, share in ((plans, 1e-12 if problem.exact else 1e-10), (loose, 3e-7)):
            held = first.at_most(first.value(x) + share * first.size(x))
            found.append(problem.best(second, [held]))
    if any(x is None for x in plans + loose):
        return None
    best, worst, eased = (
        np.array([goal.value(x) for goal, x in zip(goals, each)])
        for each in (plans, plans[::-1], loose[::-1])
    )
    sizes = np.array([max(map(goal.size, plans)) for goal in goals])
    doubt = np.abs(worst - eased)
    is_clear = (worst - best > 1e-3 * sizes + 100 * doubt).all()
    return Payoff(plans, best, worst, doubt) if is_clear else None


def from_mps(name):
    """The ratio is that of optima.csv. The harm puts seeded prices on the non-negative columns."""
    lp, is_mixed = datasets.mps(name), name in datasets.MIPLIB
    kinds = [int(kind) == 1 for kind in lp.integrality_] or [False] * lp.num_col_
    columns = [Column(*each) for each in zip(lp.col_lower_, lp.col_upper_, kinds)]
    starts, places, values = lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_
    rows = [Row({}, *each) for each in zip(lp.row_lower_, lp.row_upper_)]
    for j in range(lp.num_col_):
        for entry in range(starts[j], starts[j + 1]):
            rows[places[entry]].terms[j] = values[entry]
    rng = random.Random(name)
    harm = [rng.randint(1, 9) * (c.low >= 0) for c in columns]
    counted = [
        c.low >= 0 and (not is_mixed or (c.is_integer and c.high < math.inf)) for c in columns
    ]
    lines = datasets.table(f"{'miplib' if is_mixed else 'netlib'}/optima.csv")
    line = next(line for line in lines if line["name"] == name)
    cost, ratio = ("optimum", "ratio") if is_mixed else ("lp_optimum", "ratio_value")
    is_attained = line.get("ratio_status", "optimal") == "optimal"
    return Original(
        Region(columns, [row for row in rows if row.terms]),
        *(np.array(form, float) for form in ([*lp.col_cost_, 0], [*harm, 0], [*counted, 1])),
        published={"cost": float(line[cost]), "ratio": float(line[ratio]) if is_attained else None},
    )


def from_model(m):
    """A model with the expressions `cost`, `harm` and `output`, and perhaps the rows `set_up`."""
    variables = list(m.component_data_objects(pyo.Var))
    places = {id(variable): j for j, variable in enumerate(variables)}

    def form(expression):
        linear, found = generate_standard_repn(expression), np.zeros(len(variables) + 1)
        found[[places[id(v)] for v in linear.linear_vars]] = linear.linear_coefs
        found[-1] = linear.constant
        return found

    def ends(item):
        return -math.inf if item.lb is None else item.lb, math.inf if item.ub is None else item.ub

    columns, rows = [Column(*ends(v), v.is_integer()) for v in variables], []
    for constraint in m.component_data_objects(pyo.Constraint):
        body = form(constraint.body)
        row = Row(terms_of(body), *(float(end - body[-1]) for end in ends(constraint)))
        if constraint.parent_component().name == "set_up":
            row = replace(row, switch=next(j for j in row.terms if columns[j].is_integer))
        rows.append(row)
    return Original(Region(columns, rows), form(m.cost), form(m.harm), form(m.output))


def from_planner(seed):
    case = planners.random_case(seed)
    columns = [Column(0.0, float(upper), case.is_integer) for upper in case.uppers]
    rows = [Row(dict(enumerate(map(float, a))), high=float(b)) for a, b in case.rows]
    cost, harm = (-np.array(goal.top, float) for goal in case.goals[:2])
    bottoms = (goal.bottom for goal in case.goals if not goal.is_linear)
    output = np.array(next(bottoms, [1] * (case.size + 1)), float)
    return Original(Region(columns, rows), cost, harm, output, exact=case)


@lru_cache(256)
def original(source):
    """A source is the name of a public problem, or a family and a seed, as in "blending 3"."""
    family, _, seed = source.partition(" ")
    if not seed:
        return from_mps(family)
    if family == "planner":
        return from_planner(int(seed))
    return from_model((SHAPES | setups.MODELS)[family](int(seed)))
