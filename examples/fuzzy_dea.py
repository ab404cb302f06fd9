"""Kao and Liu's fuzzy efficiency scores ("Fuzzy efficiency measures in data envelopment analysis").

A unit's data occur in its score and in its own constraint, where they would take opposite ends. So
that constraint is left out, and the score is capped at 1 instead, which is exact.
"""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

# Clinics: staff, and visits in thousands, each as (low, most likely, high).
STAFF = {
    "north": [(9, 10, 12)],
    "east": [(14, 15, 16)],
    "south": [(7, 8, 8)],
    "west": [(18, 20, 25)],
}
VISITS = {
    "north": [(20, 22, 23)],
    "east": [(24, 27, 30)],
    "south": [(10, 13, 15)],
    "west": [(40, 46, 50)],
}


def scores(inputs, outputs, unit, alphas, output_oriented=False, variable_returns=False):
    """The lowest and highest efficiency of one unit, at each level."""
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(len(inputs[unit])), domain=pyo.NonNegativeReals)
    m.u = pyo.Var(range(len(outputs[unit])), domain=pyo.NonNegativeReals)
    m.shift = pyo.Var(bounds=(None, None) if variable_returns else (0, 0))

    def used(name):
        weighed = sum(ff.Triangular(*x) * v for x, v in zip(inputs[name], m.v.values()))
        return weighed + m.shift if output_oriented else weighed

    def made(name):
        weighed = sum(ff.Triangular(*y) * u for y, u in zip(outputs[name], m.u.values()))
        return weighed if output_oriented else weighed + m.shift

    others = [name for name in inputs if name != unit]
    m.at_most_one = pyo.Constraint(others, rule=lambda m, name: made(name) <= used(name))
    if output_oriented:
        m.inverse = ff.FractionalObjective(expr=used(unit) / made(unit), sense=pyo.minimize)
    else:
        m.score = ff.FractionalObjective(expr=made(unit) / used(unit), sense=pyo.maximize)

    cases = {
        (alpha, case): {"coefficients": ff.Cut(alpha, case)}
        for alpha in alphas
        for case in ("worst", "best")
    }
    results, found = ff.sweep(m, cases, progress=False), {}
    for alpha in alphas:
        ends = (optimum(results[alpha, case]) for case in ("worst", "best"))
        found[alpha] = tuple(1 / max(end, 1) if output_oriented else min(end, 1) for end in ends)
    return found


def optimum(result):
    """A score that has no greatest value counts with its bound, which may be infinite."""
    return result.bound if result.value is None else result.value


if __name__ == "__main__":
    for clinic in STAFF:
        cuts = scores(STAFF, VISITS, clinic, [0, 0.5, 1]).items()
        print(f"{clinic:6}", *(f"alpha {a}: {low:.2f} to {high:.2f} " for a, (low, high) in cuts))
