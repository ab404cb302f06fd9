"""The transportation workload."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

GAIN_SPREAD, COST_SPREAD = (0.9, 1.0, 1.2), (0.7, 1.0, 1.1)


@dataclass
class Transport:
    supply: np.ndarray
    demand: np.ndarray
    numerators: np.ndarray  # by ratio, source and sink
    denominators: np.ndarray
    constants: np.ndarray


def transport(sources, sinks, ratios=1, seed=0):
    rng = np.random.default_rng(seed)
    demand = rng.uniform(10, 50, sinks)
    supply = rng.uniform(0.5, 1.5, sources)
    supply *= 1.5 * demand.sum() / supply.sum()
    numerators, denominators = rng.uniform(1, 20, (2, ratios, sources, sinks))
    return Transport(supply, demand, numerators, denominators, rng.uniform(50, 100, ratios))


def network(data):
    m = pyo.ConcreteModel()
    m.S, m.T = pyo.RangeSet(0, len(data.supply) - 1), pyo.RangeSet(0, len(data.demand) - 1)
    m.x = pyo.Var(m.S, m.T, domain=pyo.NonNegativeReals)
    supply, demand = data.supply.tolist(), data.demand.tolist()
    m.supply = pyo.Constraint(m.S, rule=lambda m, s: sum(m.x[s, t] for t in m.T) <= supply[s])
    m.demand = pyo.Constraint(m.T, rule=lambda m, t: sum(m.x[s, t] for s in m.S) >= demand[t])
    return m


def weighted(coefficients, variables):
    return sum(c * x for c, x in zip(coefficients.ravel().tolist(), variables.values()))


def ratio(data, m, k):
    bottom = weighted(data.denominators[k], m.x) + float(data.constants[k])
    return weighted(data.numerators[k], m.x) / bottom


def one_ratio(data):
    m = network(data)
    m.ratio = ff.FractionalObjective(expr=ratio(data, m, 0), sense=pyo.maximize)
    return m


def ratio_goals(data, targets, limits):
    m = network(data)
    m.goal = ff.FuzzyObjective(
        range(len(targets)),
        rule=lambda m, k: ratio(data, m, k),
        sense=pyo.maximize,
        target=dict(enumerate(targets)),
        limit=dict(enumerate(limits)),
    )
    return m


def two_costs(data):
    m = network(data)
    m.obj_list = pyo.ObjectiveList()
    for costs in (data.numerators[0], data.denominators[0]):
        m.obj_list.add(weighted(costs, m.x), sense=pyo.minimize)
    return m


def fuzzy_ratio(data):
    """Every coefficient of the ratio is a triangle, so there are 2 × sources × sinks of them."""
    m = network(data)
    m.gain = ff.FuzzyParam(m.S, m.T, initialize=data.numerators[0][..., None] * GAIN_SPREAD)
    m.cost = ff.FuzzyParam(m.S, m.T, initialize=data.denominators[0][..., None] * COST_SPREAD)
    m.ratio = ff.FractionalObjective(
        numerator=sum(m.gain[k] * m.x[k] for k in m.x),
        denominator=sum(m.cost[k] * m.x[k] for k in m.x) + float(data.constants[0]),
        sense=pyo.maximize,
    )
    return m
