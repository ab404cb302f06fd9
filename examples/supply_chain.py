"""A supply plan with rough demands from a CSV file, swept over the degree of feasibility."""

from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

demand = pd.read_csv(Path(__file__).with_suffix(".csv"), index_col=["market", "week"])

m = pyo.ConcreteModel()
m.markets = pyo.Set(initialize=["north", "coast"])
m.weeks = pyo.RangeSet(3)
m.plants = pyo.Set(initialize=["old", "new"])
m.demand = ff.FuzzyParam(
    m.markets, m.weeks, initialize=demand, columns=["low", "most likely", "high"]
)
m.capacity = ff.FuzzyParam(m.plants, initialize={"old": "90-130", "new": (120, 150, 160)})
m.unit_cost = ff.FuzzyParam(m.plants, initialize={"old": (7, 8, 11), "new": "6 +/- 1"})
setup_cost = {"old": 150, "new": 420}

m.runs = pyo.Var(m.plants, m.weeks, domain=pyo.Binary)
m.ships = pyo.Var(m.plants, m.markets, m.weeks, domain=pyo.NonNegativeReals)
m.stock = pyo.Var(m.markets, m.weeks, bounds=(0, 60))


@m.Constraint(m.markets, m.weeks)
def balance(m, market, week):
    earlier = m.stock[market, week - 1] if week > 1 else 0
    arrives = sum(m.ships[plant, market, week] for plant in m.plants)
    return earlier + arrives == m.demand[market, week] + m.stock[market, week]


@m.Constraint(m.plants, m.weeks)
def room(m, plant, week):
    return sum(m.ships[plant, :, week]) <= m.capacity[plant] * m.runs[plant, week]


m.cost = pyo.Objective(
    expr=sum(m.unit_cost[p] * sum(m.ships[p, :, :]) for p in m.plants)
    + sum(setup_cost[p] * m.runs[p, week] for p, week in m.runs)
    + 0.5 * sum(m.stock.values())
)

print("degree  expected cost  plant-weeks  units made")
for degree in (0, 0.25, 0.5, 0.75, 1):
    result = ff.solve(m, coefficients=ff.ExpectedInterval(degree))
    runs, made = (sum(v.value for v in each.values()) for each in (m.runs, m.ships))
    print(f"{degree:6.2f}  {result.value:13.0f}  {runs:11.0f}  {made:10.0f}")
