"""Small models with limits that never bind, and with big Ms."""

from itertools import combinations

import pyomo.environ as pyo


def weighted(factors, variables):
    return sum(factor * variable for factor, variable in zip(factors, variables.values()))


def shop(demand, least_share=0.0, capacity=None, big_m=None):
    """Make, store and sell. Demands are bounds, so no row has a constant that tells a size."""
    m, periods = pyo.ConcreteModel(), range(len(demand))
    m.make, m.stock = (pyo.Var(periods, bounds=(0, None)) for _ in range(2))
    m.sell = pyo.Var(periods, bounds=lambda m, t: (least_share * demand[t], demand[t]))
    m.sold, m.stored = (pyo.Expression(expr=sum(v.values())) for v in (m.sell, m.stock))
    m.balance = pyo.Constraint(
        periods, rule=lambda m, t: m.make[t] + (t and m.stock[t - 1]) == m.sell[t] + m.stock[t]
    )
    if capacity:
        m.plant = pyo.Constraint(periods, rule=lambda m, t: m.make[t] <= capacity)
        m.store = pyo.Constraint(periods, rule=lambda m, t: m.stock[t] <= capacity)
    if big_m:
        m.on = pyo.Var(periods, domain=pyo.Binary)
        m.set_up = pyo.Constraint(periods, rule=lambda m, t: m.make[t] <= big_m * m.on[t])
    return m


def suppliers(big_m, prices=(2, 5, 3, 4)):
    """At the default prices the first supplier alone is cheapest, at 100 + 2 × 25."""
    m = pyo.ConcreteModel()
    m.on, m.x = pyo.Var(range(4), domain=pyo.Binary), pyo.Var(range(4), bounds=(0, None))
    m.set_up = pyo.Constraint(range(4), rule=lambda m, s: m.x[s] <= big_m * m.on[s])
    m.demand = pyo.Constraint(expr=sum(m.x.values()) >= 25)
    m.cost = pyo.Objective(expr=weighted([100, 40, 200, 300], m.on) + weighted(prices, m.x))
    return m


def battery(largest):
    """It does not pay, so the best plan buys the demand for 50 × 0.0005 + 150 × 0.001."""
    m, hours = pyo.ConcreteModel(), range(2)
    m.size, m.buy = pyo.Var(bounds=(0, largest)), pyo.Var(hours, bounds=(0, 0.008))
    m.put, m.take, m.level = (pyo.Var(hours, bounds=(0, largest)) for _ in range(3))
    m.is_filling, m.rows = pyo.Var(hours, domain=pyo.Binary), pyo.ConstraintList()
    for t, demand in enumerate([0.0005, 0.001]):
        m.rows.add(m.buy[t] + m.take[t] - m.put[t] == demand)
        m.rows.add(m.level[t] - m.level[1 - t] == 0.96 * m.put[t] - m.take[t])
        m.rows.add(m.level[t] <= m.size)
        m.rows.add(3 * (m.put[t] + m.take[t]) <= m.size)
        m.rows.add(m.put[t] <= largest * m.is_filling[t])
        m.rows.add(m.take[t] <= largest * (1 - m.is_filling[t]))
    m.cost = pyo.Objective(expr=100 * m.size + weighted([50, 150], m.buy))
    return m


def one_machine(lengths, big_m):
    """The least sum of starts has the short jobs first."""
    m, pairs = pyo.ConcreteModel(), list(combinations(range(len(lengths)), 2))
    m.start = pyo.Var(range(len(lengths)), bounds=(0, None))
    m.is_first, m.apart = pyo.Var(pairs, domain=pyo.Binary), pyo.ConstraintList()
    for i, j in pairs:
        m.apart.add(m.start[i] + lengths[i] <= m.start[j] + big_m * (1 - m.is_first[i, j]))
        m.apart.add(m.start[j] + lengths[j] <= m.start[i] + big_m * m.is_first[i, j])
    m.waiting = pyo.Objective(expr=sum(m.start.values()))
    return m
