"""Small seeded planning models. The other rows imply each M of `set_up`, so any larger one does."""

import numpy as np
import pyomo.environ as pyo

from benchmarks.shapes import priced


def with_sums(m, rng, amounts, output):
    charges = priced(rng, m.on, 20, 200) if hasattr(m, "on") else 50
    m.cost = pyo.Expression(expr=charges + sum(priced(rng, each) for each in amounts))
    m.harm = pyo.Expression(expr=sum(priced(rng, each) for each in amounts))
    m.output = pyo.Expression(expr=output)
    return m


def lot_sizing(seed, has_set_ups=True):
    """The demands are bounds on sales, so no balance has a constant that tells its size."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    demand = rng.integers(5, 60, rng.integers(2, 7)).tolist()
    m.T = pyo.RangeSet(0, len(demand) - 1)
    m.make = pyo.Var(m.T, bounds=(0, None))
    m.stock = pyo.Var(m.T, bounds=lambda m, t: (0, 0 if t == m.T.last() else None))
    m.sell = pyo.Var(m.T, bounds=lambda m, t: (demand[t], 1.5 * demand[t]))

    @m.Constraint(m.T)
    def balance(m, t):
        return (m.stock[t - 1] if t else 0) + m.make[t] == m.sell[t] + m.stock[t]

    if has_set_ups:
        m.on = pyo.Var(m.T, domain=pyo.Binary)
        m.set_up = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] <= 2 * sum(demand) * m.on[t])
    return with_sums(m, rng, [m.make, m.stock], sum(m.sell.values()))


def suppliers(seed):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.S, demand = pyo.RangeSet(int(rng.integers(3, 7))), int(rng.integers(10, 90))
    m.buy, m.on = pyo.Var(m.S, bounds=(0, None)), pyo.Var(m.S, domain=pyo.Binary)
    m.demand = pyo.Constraint(expr=(demand, sum(m.buy.values()), 2 * demand))
    m.quality = pyo.Constraint(expr=priced(rng, m.buy, -1, 1) + m.buy[1] >= 0)
    m.set_up = pyo.Constraint(m.S, rule=lambda m, s: m.buy[s] <= 2 * demand * m.on[s])
    return with_sums(m, rng, [m.buy], sum(m.buy.values()))


def facilities(seed):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    demand = rng.integers(5, 40, rng.integers(3, 6)).tolist()
    m.F, m.C = pyo.RangeSet(int(rng.integers(2, 5))), pyo.RangeSet(0, len(demand) - 1)
    m.ship, m.on = pyo.Var(m.F, m.C, bounds=(0, None)), pyo.Var(m.F, domain=pyo.Binary)
    m.served = pyo.Constraint(m.C, rule=lambda m, c: (demand[c], sum(m.ship[:, c]), demand[c] + 9))
    most = sum(demand) + 9 * len(demand)
    m.set_up = pyo.Constraint(m.F, rule=lambda m, f: sum(m.ship[f, :]) <= most * m.on[f])
    return with_sums(m, rng, [m.ship], sum(m.ship.values()))


MODELS = {
    "stocks": lambda seed: lot_sizing(seed, has_set_ups=False),
    "lot_sizing": lot_sizing,
    "suppliers": suppliers,
    "facilities": facilities,
}
