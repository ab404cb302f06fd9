"""The loops that a Pyomo user would write on the persistent HiGHS plugin, without checks."""

import numpy as np
import pyomo.environ as pyo

#: HiGHS reads it as none. Given infinity, the plugin would never look at the bound again.
NO_CAP = 1e20


def highs():
    return pyo.SolverFactory("highs", options={"output_flag": False})


def direct(m, **options):
    m.z = pyo.Objective(expr=m.cost)
    highs().solve(m, options=options)
    return pyo.value(m.z)


def dinkelbach(m):
    solver = highs()
    m.theta = pyo.Param(initialize=0, mutable=True)
    m.z = pyo.Objective(expr=m.cost - m.theta * m.output)
    while True:
        solver.solve(m)
        earlier, m.theta.value = m.theta.value, pyo.value(m.cost / m.output)
        if abs(m.theta.value - earlier) <= 1e-9 * abs(earlier):
            return m.theta.value


def _payoff(m, solver):
    """The best and worst of cost and harm, from the lexicographic table."""
    sums = m.cost, m.harm
    m.weight = pyo.Param([0, 1], initialize=0, mutable=True)
    m.cap = pyo.Param([0, 1], initialize=NO_CAP, mutable=True)
    m.held = pyo.Constraint([0, 1], rule=lambda m, k: sums[k] <= m.cap[k])
    m.z = pyo.Objective(expr=m.weight[0] * m.cost + m.weight[1] * m.harm)
    table = []
    for order in ((0, 1), (1, 0)):
        m.cap[0] = m.cap[1] = NO_CAP
        for k in order:
            m.weight[k], m.weight[1 - k] = 1, 0
            solver.solve(m)
            m.cap[k] = pyo.value(sums[k]) + 1e-9 * abs(pyo.value(sums[k]))
        table.append([pyo.value(each) for each in sums])
    m.cap[0] = m.cap[1] = NO_CAP
    return np.min(table, axis=0).tolist(), np.max(table, axis=0).tolist()


def max_min(m):
    solver = highs()
    best, worst = _payoff(m, solver)
    m.degree = pyo.Var(bounds=(0, 1))
    m.goal = pyo.ConstraintList()
    for each, target, limit in zip((m.cost, m.harm), best, worst):
        m.goal.add(each <= limit - m.degree * (limit - target))
    m.z.expr = -1e4 * m.degree
    solver.solve(m)
    return m.degree.value


def front(m):
    solver = highs()
    best, worst = _payoff(m, solver)
    costs, m.weight[0], m.weight[1] = [best[0], worst[0]], 1, 0
    for level in np.linspace(best[1], worst[1], 10)[1:-1].tolist():
        m.cap[1] = level
        solver.solve(m)
        costs.append(pyo.value(m.cost))
    return sum(costs)


def roster(m, method):
    """The one LP of a method on `shapes.roster`."""
    goals = [(m.need[s] - m.staff[s]) / 4 for s in m.S]
    goals.append((m.cost - m.target) / (m.limit - m.target))
    count = 1 if method == "max_min" else len(goals)
    m.short = pyo.Var(range(count), bounds=(0, None if method == "goal_programming" else 1))
    m.goal = pyo.Constraint(range(len(goals)), rule=lambda m, k: goals[k] <= m.short[k % count])
    m.z = pyo.Objective(expr=sum(m.short.values()))
    highs().solve(m)
    return pyo.value(m.z) if method == "goal_programming" else 1 - pyo.value(m.z) / count
