"""The fuzzy parametric iteration, an extension of Valipour, Yaghoobi and Mashinchi's "An iterative
approach to solve multiobjective linear fractional programming problems".

The inventory model is a reconstruction from the data table of the paper's second experiment.
"""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff


def build():
    m = pyo.ConcreteModel()
    m.q = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    ordered = m.q[1] + m.q[2]
    m.profit_per_holding = ff.FractionalObjective(
        expr=(50 * m.q[1] + 30 * m.q[2]) / (10 * m.q[1] + 12 * m.q[2]), sense=pyo.maximize
    )
    m.backorders_per_order = ff.FractionalObjective(expr=(12000 - ordered) / ordered)
    m.budget = pyo.Constraint(expr=600 * m.q[1] + 720 * m.q[2] <= 400000)
    m.space = pyo.Constraint(expr=m.q[1] + 2 * m.q[2] <= 240)
    return m


if __name__ == "__main__":
    m = build()
    print("== A start at (40, 60) ==")
    m.q.set_values({1: 40, 2: 60})
    print(ff.check(m))

    print("\n== The iteration from there ==")
    result = ff.solve(m, ff.Parametric())
    for step in result.history:
        print(f"xi = {step.value:<10.6g} {step.objectives}")

    print("\n== Exactly: the objectives do not conflict, so max-min gives the same plan ==")
    print(ff.solve(m))
