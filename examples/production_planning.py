"""A furniture plant plans a month: margins are rough, and overtime can stretch its capacity."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

# Margin per unit as (pessimistic, likely, optimistic), in euros.
MARGIN = {
    "chair": (14, 19, 22),
    "table": (55, 72, 80),
    "desk": (48, 66, 90),
    "shelf": (20, 24, 26),
}
COST = {"chair": 31, "table": 150, "desk": 118, "shelf": 36}  # euros of working capital
WASTE = {"chair": 2.6, "table": 4.0, "desk": 7.5, "shelf": 3.1}  # kg of offcuts
ORDERS = {"chair": (120, 600), "table": (20, 160), "desk": (25, 140), "shelf": (40, 400)}
HOURS = {
    "cutting": {"chair": 0.5, "table": 1.4, "desk": 1.6, "shelf": 0.7},
    "assembly": {"chair": 1.1, "table": 2.2, "desk": 2.9, "shelf": 0.8},
}
CAPACITY = {"cutting": 520, "assembly": 900}
OVERTIME = {"cutting": 60, "assembly": 140}
FIXED_COST = 9000


def build():
    m = pyo.ConcreteModel()
    m.products = pyo.Set(initialize=list(MARGIN))
    m.shops = pyo.Set(initialize=list(HOURS))
    m.margin = ff.FuzzyParam(m.products, initialize=MARGIN)
    m.make = pyo.Var(m.products, bounds=ORDERS)

    def total(per_unit):
        return sum(per_unit[p] * m.make[p] for p in m.products)

    @m.FuzzyConstraint(m.shops, tolerance=OVERTIME)
    def hours(m, shop):
        return total(HOURS[shop]) <= CAPACITY[shop]

    m.profit = ff.FuzzyObjective(
        expr=total(m.margin), sense=pyo.maximize, target=27000, limit=20000
    )
    m.return_on_cost = ff.FractionalObjective(
        expr=total(m.margin) / (total(COST) + FIXED_COST), sense=pyo.maximize
    )
    m.waste_per_hour = ff.FractionalObjective(expr=total(WASTE) / total(HOURS["assembly"]))
    return m


if __name__ == "__main__":
    print(ff.solve(build()))
