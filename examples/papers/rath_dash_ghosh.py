"""Rath, Dash and Ghosh, "Solution of Fuzzy Multi-Objective Fractional Linear Programming Problem
Using Fuzzy Programming Technique based on Exponential Membership Function"."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac import Triangular as About


def build(membership=None):
    m = pyo.ConcreteModel()
    m.x1 = pyo.Var(domain=pyo.NonNegativeReals)
    m.x2 = pyo.Var(domain=pyo.NonNegativeReals)
    m.f1 = ff.FuzzyObjective(
        expr=(About(5.6, 5.7, 6.2) * m.x1 + About(4.7, 4.9, 5.5) * m.x2)
        / (About(1.7, 1.9, 2.5) * m.x1 + About(6.6, 6.8, 7.2)),
        sense=pyo.maximize,
        membership=membership,
    )
    m.f2 = ff.FuzzyObjective(
        expr=(About(1.6, 1.7, 2.2) * m.x1 + About(2.7, 2.8, 3.1) * m.x2)
        / (About(0.7, 0.9, 1.5) * m.x1 + About(0.7, 0.8, 1.1) * m.x2 + About(6.7, 6.9, 7.5)),
        sense=pyo.maximize,
        membership=membership,
    )
    # The paper prints (1.8, 1.9, 1.4), which is no triangle. Its later numbers show 2.4.
    m.first = pyo.Constraint(
        expr=About(0.8, 0.9, 1.4) * m.x1 + About(1.8, 1.9, 2.4) * m.x2 <= About(2.7, 2.8, 3.1)
    )
    m.second = pyo.Constraint(
        expr=About(2.7, 2.9, 3.5) * m.x1 + About(1.7, 1.8, 2.1) * m.x2 <= About(5.7, 5.8, 6.1)
    )
    return m


if __name__ == "__main__":
    m, midpoint = build(ff.Exponential(1)), ff.Rank("midpoint")
    print("== The paper's route: N - D, the midpoint rank, then max-min ==")
    linear = pyo.TransformationFactory("fuzzyfrac.difference").create_using(m)
    print(ff.solve(linear, coefficients=midpoint))

    print("\n== Exactly, in the ratios ==")
    print(ff.solve(m, coefficients=midpoint))

    print("\n== The printed point (1.1266, 0.9731) ==")
    m.x1.value, m.x2.value = 1.1266, 0.9731
    print(ff.check(m, coefficients=midpoint))
    for alpha in (0, 0.5, 1):
        print(f"f1 at alpha = {alpha}: {ff.fuzzy_value(m.f1).cut(alpha)}")
