"""Deb, "Solution of Fuzzy Multi-objective Linear Fractional Programming Problem"."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff


def build(tolerances=None):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.NonNegativeReals)
    m.y = pyo.Var(domain=pyo.NonNegativeReals)
    m.z1 = ff.FractionalObjective(expr=(-3 * m.x + 2 * m.y) / (m.x + m.y + 3), sense=pyo.maximize)
    m.z2 = ff.FractionalObjective(
        expr=(7 * m.x + m.y) / (5 * m.x + 2 * m.y + 1), sense=pyo.maximize
    )
    rows = {1: m.x - m.y >= 1, 2: 2 * m.x + 3 * m.y <= 15, 3: m.x >= 3}
    if tolerances is None:
        m.row = pyo.Constraint(list(rows), rule=rows)
    else:
        m.row = ff.FuzzyConstraint(list(rows), rule=rows, tolerance=dict(zip(rows, tolerances)))
    return m


def printed_scaled_model():
    """The paper's model in y = t·x, with the memberships that it prints."""
    m = pyo.ConcreteModel()
    m.y1 = pyo.Var(domain=pyo.NonNegativeReals)
    m.y2 = pyo.Var(domain=pyo.NonNegativeReals)
    m.t = pyo.Var(domain=pyo.NonNegativeReals)
    m.f1 = ff.FuzzyObjective(expr=m.y1 + m.y2 + 3 * m.t, sense=pyo.maximize, target=5, limit=1.32)
    m.f2 = ff.FuzzyObjective(expr=7 * m.y1 + m.y2, sense=pyo.maximize, target=35, limit=1.4)
    limits = {
        5: -m.y1 + m.y2 + m.t,
        15: 2 * m.y1 + 3 * m.y2 - 15 * m.t,
        25: -m.y1 + 3 * m.t,
        35: 5 * m.y1 + 2 * m.y2 + m.t,
        50: 3 * m.y1 - 2 * m.y2,
    }
    m.g = ff.FuzzyConstraint(
        list(limits), rule=lambda m, limit: limits[limit] <= 1, tolerance=lambda m, limit: limit - 1
    )
    return m


if __name__ == "__main__":
    print("== The paper's scaled model, with its printed memberships ==")
    print(ff.solve(printed_scaled_model()))

    print("\n== Its shortcut with hard rows: one common scale, then max-min ==")
    scaled = pyo.TransformationFactory("fuzzyfrac.common_scale").create_using(
        build(), targets="ratio"
    )
    print(ff.solve(scaled))

    print("\n== Exactly, in the original ratios ==")
    m = build()
    print(ff.solve(m))

    for point in [(1.7, 2.05), (3.104, 3.625), (2.5, 3.5)]:
        print(f"\n== The printed point {point} ==")
        m.x.value, m.y.value = point
        print(ff.check(m))
