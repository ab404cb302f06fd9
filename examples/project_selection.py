"""A city picks projects: the most benefit per euro against the most jobs, within a budget."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

# Cost and rough benefit in millions, and jobs.
PROJECTS = {
    "tram": (42, (55, 70, 80), 310),
    "cycle lanes": (8, (17, 21, 23), 40),
    "library": (15, (14, 19, 26), 95),
    "flood wall": (27, (30, 58, 75), 120),
    "clinic": (19, (30, 34, 37), 180),
    "park": (6, (8, 12, 14), 25),
    "housing": (35, (38, 47, 60), 340),
    "fibre": (12, (15, 27, 33), 55),
}
BUDGET, OVERHEAD = 100, 10

m = pyo.ConcreteModel()
m.projects = pyo.Set(initialize=list(PROJECTS))
m.fund = pyo.Var(m.projects, domain=pyo.Binary)
m.benefit = ff.FuzzyParam(m.projects, initialize=lambda m, p: PROJECTS[p][1])
m.spent = pyo.Expression(expr=sum(PROJECTS[p][0] * m.fund[p] for p in m.projects))
m.budget = pyo.Constraint(expr=m.spent <= BUDGET)
m.housing_needs_tram = pyo.Constraint(expr=m.fund["housing"] <= m.fund["tram"])
m.benefit_per_euro = ff.FractionalObjective(
    numerator=sum(m.benefit[p] * m.fund[p] for p in m.projects),
    denominator=m.spent + OVERHEAD,
    sense=pyo.maximize,
)
m.jobs = pyo.Objective(expr=sum(PROJECTS[p][2] * m.fund[p] for p in m.projects), sense=pyo.maximize)

front = ff.pareto_front(m, points="all")
print(front)

front.compromise().load()
print("\nCompromise:", ", ".join(p for p in m.projects if m.fund[p].value))
print("Its benefit per euro:", ff.fuzzy_value(m.benefit_per_euro))
