"""Veeramani and Sumathi, "Fuzzy Mathematical Programming Approach for Solving Fuzzy Linear
Fractional Programming Problem", example 7.1."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac import Triangular as About


def build():
    m = pyo.ConcreteModel()
    m.a = pyo.Var(domain=pyo.NonNegativeReals)
    m.b = pyo.Var(domain=pyo.NonNegativeReals)
    m.z = ff.FractionalObjective(
        numerator=About(3, 5, 7) * m.a + About(2, 3, 4) * m.b,
        denominator=About(4, 5, 6) * m.a + About(1, 2, 3) * m.b + About(0, 1, 2),
        sense=pyo.maximize,
    )
    m.material = pyo.Constraint(
        expr=About(2, 3, 4) * m.a + About(3, 5, 7) * m.b <= About(11, 15, 19)
    )
    m.hours = pyo.Constraint(expr=About(4, 5, 6) * m.a + About(1, 2, 3) * m.b <= About(8, 10, 12))
    return m


def published_route(m, targets):
    lp = pyo.TransformationFactory("fuzzyfrac.split").create_using(m)
    pyo.TransformationFactory("fuzzyfrac.common_scale").apply_to(lp, targets=targets)
    return lp


if __name__ == "__main__":
    m = build()
    print("== The paper's route, with its rounded targets ==")
    print(ff.solve(published_route(m, [0.54, 0.8, 1.08])))

    print("\n== The same route, with unrounded targets ==")
    print(ff.solve(published_route(m, "scaled")))

    print("\n== Exactly ==")
    print(ff.solve(m, coefficients=ff.Split()))
    print(f"\n{ff.optimal_range(m, alphas=[0, 0.5, 1])}")

    print("\n== The printed point (0, 2.7), which is (0, 19/7) rounded ==")
    m.a.value, m.b.value = 0, 2.7
    print(ff.check(m, coefficients=ff.Split()))
