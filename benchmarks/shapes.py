"""Models of the shapes that planners have. Each has the expressions `cost`, `harm` and `output`."""

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from benchmarks import plants
from tests.support import datasets


def _with_sums(m, cost, harm, output):
    m.cost, m.harm, m.output = (pyo.Expression(expr=each) for each in (cost, harm, output))
    return m


def priced(rng, variables, low=1, high=9):
    return sum(
        c * v for c, v in zip(rng.uniform(low, high, len(variables)).tolist(), variables.values())
    )


def production(products=60, periods=52, seed=0):
    """Multi-period production with stocks, shared machines, overtime and extra sales."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.P, m.T, m.M = pyo.RangeSet(products), pyo.RangeSet(periods), pyo.RangeSet(6)
    demand = dict(zip(m.P * m.T, rng.uniform(20, 100, products * periods).tolist()))
    hours = dict(
        zip(
            m.M * m.P,
            (rng.uniform(0.2, 2, 6 * products) * (rng.random(6 * products) < 0.4)).tolist(),
        )
    )
    m.make, m.stock = (pyo.Var(m.P, m.T, bounds=(0, None)) for _ in range(2))
    m.extra, m.overtime = pyo.Var(m.P, m.T, bounds=(0, 15)), pyo.Var(m.M, m.T, bounds=(0, None))

    @m.Constraint(m.P, m.T)
    def balance(m, p, t):
        earlier = m.stock[p, t - 1] if t > 1 else 0
        return earlier + m.make[p, t] == demand[p, t] + m.extra[p, t] + m.stock[p, t]

    @m.Constraint(m.M, m.T)
    def machine(m, k, t):
        used = sum(hours[k, p] * m.make[p, t] for p in m.P if hours[k, p])
        return used <= 58 * sum(hours[k, p] for p in m.P) + m.overtime[k, t]

    cost = priced(rng, m.make, 5, 9) + priced(rng, m.stock, 0.2, 1) + priced(rng, m.overtime)
    harm = priced(rng, m.make) + priced(rng, m.stock, 0.1, 0.5)
    return _with_sums(m, cost, harm, sum(demand.values()) + sum(m.extra.values()))


def commodities(nodes=120, goods=15, seed=0):
    """Multi-commodity flow on a ring with chords, whose arcs have shared capacities."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    steps = (1, -1, 7, -11, 31)
    m.N, m.K = pyo.RangeSet(0, nodes - 1), pyo.RangeSet(goods)
    m.A = pyo.Set(initialize=[(i, (i + step) % nodes) for i in range(nodes) for step in steps])
    ends = {k: rng.choice(nodes, 5, replace=False).tolist() for k in m.K}
    m.flow, m.sent = pyo.Var(m.K, m.A, bounds=(0, None)), pyo.Var(m.K, bounds=(10, 16))

    @m.Constraint(m.K, m.N)
    def kept(m, k, i):
        net = sum(m.flow[k, i, (i + s) % nodes] - m.flow[k, (i - s) % nodes, i] for s in steps)
        return net == m.sent[k] * (4 if i == ends[k][0] else -(i in ends[k]))

    m.room = pyo.Constraint(m.A, rule=lambda m, i, j: sum(m.flow[k, i, j] for k in m.K) <= 30)
    return _with_sums(m, 500 + priced(rng, m.flow), priced(rng, m.flow), sum(m.sent.values()))


def blending(materials=80, blends=40, seed=0):
    """Blends with limits on a dozen qualities each, from materials in short supply."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.I, m.B, m.Q = (pyo.RangeSet(0, count - 1) for count in (materials, blends, 12))
    quality, m.x = rng.uniform(0, 1, (materials, 12)).tolist(), pyo.Var(m.I, m.B, bounds=(0, None))
    most = rng.uniform(0.48, 0.6, (blends, 12)).tolist()
    m.supply = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, b] for b in m.B) <= 100)
    m.order = pyo.Constraint(m.B, rule=lambda m, b: (80, sum(m.x[i, b] for i in m.I), 120))

    @m.Constraint(m.B, m.Q)
    def grade(m, b, q):
        return sum((quality[i][q] - most[b][q]) * m.x[i, b] for i in m.I) <= 0

    return _with_sums(m, 2000 + priced(rng, m.x), priced(rng, m.x), sum(m.x.values()))


def netlib(name):
    """A Netlib LP, with the sum of its non-negative columns as a second cost."""
    m = datasets.netlib(name)
    cost, size = m.ratio.declared.args
    m.del_component(m.ratio)
    return _with_sums(
        m, cost, size, 1e6 + sum(x for x in m.x.values() if x.has_lb() and x.has_ub())
    )


def plant(name, size):
    """The model `energy` or `unit_commitment` of `plants`."""
    m = getattr(plants, name)(size)
    m.del_component(m.objective)
    m.harm, m.output = pyo.Expression(expr=m.co2), pyo.Expression(expr=m.delivered)
    return m


def roster(shifts, is_soft=True, seed=0):
    """Staff who each cover three shifts in a row, a soft demand for each shift, and a cost."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.S = pyo.RangeSet(0, shifts - 1)
    m.x = pyo.Var(m.S, bounds=(0, 8))
    m.need = pyo.Param(m.S, initialize=dict(enumerate(rng.uniform(8, 14, shifts).tolist())))
    m.staff = pyo.Expression(m.S, rule=lambda m, s: sum(m.x[(s - k) % shifts] for k in range(3)))
    m.cost = pyo.Expression(expr=priced(rng, m.x, 2, 4))
    m.target, m.limit = 8.0 * shifts, 12.0 * shifts
    if is_soft:
        m.cover = ff.FuzzyConstraint(m.S, rule=lambda m, s: m.staff[s] >= m.need[s], tolerance=4)
        m.budget = ff.FuzzyObjective(expr=m.cost, target=m.target, limit=m.limit)
    return m
