"""Nayak and Ojha, "Generating Pareto Optimal Solutions of Multi-Objective LFPP with Interval
Coefficients Using ε-Constraint Method"."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac import Interval

#: The paper's problem P*.
P_STAR = ff.Cut(case=("upper", "lower"))
TABLE_2 = [-0.0812, -0.0636, 0.0069, 0.0773, 0.1830, 0.2182, 0.2887, 0.3591, 0.3943, 0.4824]
TABLE_3 = [-0.1408, -0.1097, -0.0473, 0.0150, 0.0773, 0.1397, 0.2020, 0.2130, 0.2332, 0.2401]


def build():
    m = pyo.ConcreteModel()
    m.x1 = pyo.Var(domain=pyo.NonNegativeReals)
    m.x2 = pyo.Var(domain=pyo.NonNegativeReals)
    m.f1 = ff.FuzzyObjective(
        expr=(Interval(-3, -2) * m.x1 + Interval(1, 3) * m.x2 + Interval(-1, 1))
        / (Interval(7, 8) * m.x1 + Interval(5, 7) * m.x2 + Interval(8, 9))
    )
    m.f2 = ff.FuzzyObjective(
        expr=(Interval(1, 3) * m.x1 + Interval(-3, -2) * m.x2 + Interval(1, 2))
        / (Interval(5, 6) * m.x1 + Interval(4, 7) * m.x2 + Interval(7, 9))
    )
    m.first = pyo.Constraint(expr=Interval(2, 4) * m.x1 + Interval(3, 5) * m.x2 <= 6)
    m.second = pyo.Constraint(expr=Interval(1, 3) * m.x1 + Interval(-4, 1) * m.x2 <= 3)
    return m


def with_the_papers_ranges(m):
    table = ff.payoff_table(m, separate=True, coefficients=P_STAR)
    for goal in (m.f1, m.f2):
        goal.target, goal.limit = table.best[goal.name], table.worst[goal.name]
    return m


if __name__ == "__main__":
    m = build()
    for title, levels in [("Table 2", {"f2": TABLE_2}), ("Table 3", {"f1": TABLE_3})]:
        front = ff.pareto_front(m, levels=levels, coefficients=P_STAR)
        print(f"== {title} ==\n{front}\nPreferred: {front.compromise('closest').objectives}\n")

    print("== Max-min with the paper's ranges ==")
    print(ff.solve(with_the_papers_ranges(build()), coefficients=P_STAR))

    print("\n== Max-min with the true ranges ==")
    print(ff.solve(m, coefficients=P_STAR))

    print("\n== The printed point (1.4740, 1.0170), which rounding moved just off the front ==")
    m.x1.value, m.x2.value = 1.4740, 1.0170
    print(ff.check(m, coefficients=P_STAR))
