"""Short ways to write the small models of the tests."""

import io

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

MAX, MIN = pyo.maximize, pyo.minimize


def plane(rows=lambda x, y: [], x=(0, None), y=(0, None), domain=pyo.Reals):
    """A model in x and y with the rows that `rows` gives, and no objective."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=x, domain=domain)
    m.y = pyo.Var(bounds=y, domain=domain)
    m.row = pyo.ConstraintList()
    for row in rows(m.x, m.y):
        m.row.add(row)
    return m


def ratio_model(ratio, rows=lambda x, y: [], sense=MAX, **variables):
    m = plane(rows, **variables)
    m.z = ff.FractionalObjective(expr=ratio(m.x, m.y), sense=sense)
    return m


def first_ratio():
    """Its optimum is 5/11 at (2, 0)."""
    return ratio_model(
        lambda x, y: (2 * x + y + 1) / (3 * x + 4 * y + 5), lambda x, y: [x + y <= 6, x - y <= 2]
    )


def goal(expr, target=None, limit=None, sense=MAX, **options):
    return ff.FuzzyObjective(expr=expr, target=target, limit=limit, sense=sense, **options)


def zimmermann():
    """Max-min gives 23/31 at (156/31, 227/31)."""
    m = plane(
        lambda x, y: [-x + 3 * y <= 21, x + 3 * y <= 27, 4 * x + 3 * y <= 45, 3 * x + y <= 30]
    )
    m.first = goal(-m.x + 2 * m.y)
    m.second = goal(2 * m.x + m.y)
    return m


def fuzzy_lp():
    """The example of the R package FuzzyLP."""
    m = plane()
    m.z = pyo.Objective(expr=3 * m.x + m.y, sense=MAX)
    m.first = ff.FuzzyConstraint(expr=1.875 * m.x - 1.5 * m.y <= 4, tolerance=5)
    m.second = ff.FuzzyConstraint(expr=4.75 * m.x + 2.125 * m.y <= 14.5, tolerance=6)
    return m


def two_peaks():
    """The mean membership is 0.4458120 at (2.5353, 3.4647), and locally best at the origin."""
    m = plane(lambda x, y: [x + y <= 6], x=(0, 4), y=(0, 4))
    m.first = goal((8 * m.x + 7 * m.y + 7) / (3 * m.x + 4 * m.y + 2), 4, 0)
    m.second = goal((2 * m.x + 8 * m.y) / (2 * m.x + 4 * m.y + 5), 4, 0)
    return m


def workshop():
    """Ranked, its optimum is 9/7 at (0, 3)."""
    m = pyo.ConcreteModel()
    m.P = pyo.Set(initialize=["A", "B"])
    m.x = pyo.Var(m.P, domain=pyo.NonNegativeReals)
    m.profit = ff.FuzzyParam(m.P, initialize={"A": (3, 5, 7), "B": (2, 3, 4)})
    m.material = pyo.Constraint(expr=ff.Triangular(2, 3, 4) * m.x["A"] + 5 * m.x["B"] <= 15)
    m.roi = ff.FractionalObjective(
        expr=sum(m.profit[p] * m.x[p] for p in m.P) / (5 * m.x["A"] + 2 * m.x["B"] + 1), sense=MAX
    )
    return m


def staffing(shifts, pool=None):
    """Each shift should have 6 people, and must have 4."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(shifts), bounds=(0, 12))
    m.cover = ff.FuzzyConstraint(range(shifts), rule=lambda m, i: m.x[i] >= 6, tolerance=2)
    m.cost = ff.FuzzyObjective(expr=220 * sum(m.x.values()))
    if pool is not None:
        m.headcount = pyo.Constraint(expr=sum(m.x.values()) <= pool)
    return m


def point(m):
    return m.x.value, m.y.value


def transform(m, name, **options):
    return pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m, **options)


def transformed(m, *names, **last_options):
    copy = m.clone()
    for name in names:
        transform(copy, name, **(last_options if name == names[-1] else {}))
    return copy


def solve_plainly(lp, solver, into=None):
    """Hand a transformed model to the plugin itself, recover, and return the objective."""
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(lp))
    ff.recover(lp, into=into)
    (objective,) = lp.component_data_objects(pyo.Objective, active=True)
    return pyo.value(objective)


def printed(m):
    """Everything about a model but which values are stale, to tell whether it changed."""
    text = io.StringIO()
    for component in m.component_objects():
        if component.ctype is pyo.Var:
            print([(v.name, v.value, v._lb, v._ub, v.fixed) for v in component.values()], file=text)
        elif component.ctype is not pyo.Block:
            component.pprint(ostream=text)
    return text.getvalue(), sorted(vars(m))


class Counting:
    """A solver object that passes calls on, and lets `interfere` act on the chosen one."""

    def __init__(self, name="highs", at=None, interfere=None):
        self.inner, self.calls, self.at, self.interfere = pyo.SolverFactory(name), 0, at, interfere

    def solve(self, model, **keywords):
        self.calls += 1
        results = self.inner.solve(model, **keywords)
        if self.calls == self.at:
            self.interfere(results)
        return results


def power():
    """Cost against CO2 per MWh, for three plants."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 50))
    total = sum(m.x.values())
    m.demand = pyo.Constraint(expr=total >= 80)
    m.cost = pyo.Objective(expr=30 * m.x[0] + 45 * m.x[1] + 80 * m.x[2])
    m.co2 = ff.FractionalObjective(expr=(0.9 * m.x[0] + 0.4 * m.x[1]) / total)
    return m


def shares(count, size=20, seed=0):
    """Random costs, `count` of them, for ways to share out a total."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(size), bounds=(0, 10))
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 3 * size)
    m.z = pyo.Objective(range(count), rule=lambda m, k: rng.uniform(1, 9, size) @ [*m.x.values()])
    return m


def vectors(front):
    return np.array([list(p.objectives.values()) for p in front])


def press_ctrl_c(results):
    raise KeyboardInterrupt
