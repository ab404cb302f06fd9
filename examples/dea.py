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
m.inputs, m.outputs = (pyo.Param(range(2), mutable=True, initialize=1) for _ in range(2))


def productivity(inputs, outputs):
    produced = sum(outputs[k] * m.output_weight[k] for k in range(2))
    return produced / sum(inputs[k] * m.input_weight[k] for k in range(2))


m.at_most_one = pyo.Constraint(list(CLINICS), rule=lambda m, c: productivity(*CLINICS[c]) <= 1)
m.score = ff.FractionalObjective(expr=productivity(m.inputs, m.outputs), sense=pyo.maximize)

cases = {
    clinic: {"inputs": dict(enumerate(inputs)), "outputs": dict(enumerate(outputs))}
    for clinic, (inputs, outputs) in CLINICS.items()
}
for clinic, result in ff.sweep(m, cases).items():
    print(f"{clinic:8} {result.value:.3f}")
