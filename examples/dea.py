"""Data envelopment analysis of invented clinics, written as it is defined: with ratios."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

# Doctors and nurses go in; visits and operations come out.
CLINICS = {
    "North": ((12, 40), (9100, 310)),
    "South": ((18, 52), (9800, 620)),
    "East": ((9, 35), (8200, 150)),
    "West": ((22, 80), (12400, 540)),
    "Harbour": ((15, 38), (7600, 470)),
    "Hill": ((11, 49), (6900, 280)),
}

m = pyo.ConcreteModel()
m.input_weight = pyo.Var(range(2), domain=pyo.NonNegativeReals)
m.output_weight = pyo.Var(range(2), domain=pyo.NonNegativeReals)


def productivity(m, clinic):
    inputs, outputs = CLINICS[clinic]
    produced = sum(amount * m.output_weight[k] for k, amount in enumerate(outputs))
    return produced / sum(amount * m.input_weight[k] for k, amount in enumerate(inputs))


m.at_most_one = pyo.Constraint(list(CLINICS), rule=lambda m, c: productivity(m, c) <= 1)
m.score = ff.FractionalObjective(list(CLINICS), rule=productivity, sense=pyo.maximize)

for clinic in CLINICS:
    m.score.deactivate()
    m.score[clinic].activate()
    print(f"{clinic:8} {ff.solve(m).value:.3f}")
