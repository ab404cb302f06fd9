"""A feed mill's cheapest protein, rewritten as a plain LP and solved by GLPK."""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

PRICE = {"barley": (190, 210, 250), "soy": (420, 460, 560), "peas": (270, 290, 320)}  # per tonne
PROTEIN = {"barley": 0.11, "soy": 0.46, "peas": 0.23}
FIBRE = {"barley": 0.05, "soy": 0.07, "peas": 0.06}

m = pyo.ConcreteModel()
m.feeds = pyo.Set(initialize=list(PRICE))
m.price = ff.FuzzyParam(m.feeds, initialize=PRICE)
m.most_fibre = pyo.Param(initialize=0.062, mutable=True)
m.buy = pyo.Var(m.feeds, bounds=(0, 60))
m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)


def total(per_tonne):
    return sum(per_tonne[feed] * m.buy[feed] for feed in m.feeds)


m.batch = pyo.Constraint(expr=(80, sum(m.buy.values()), 100))
m.fibre = pyo.Constraint(expr=total(FIBRE) / sum(m.buy.values()) <= m.most_fibre)
m.protein_cost = ff.FractionalObjective(expr=(total(m.price) + 1500) / total(PROTEIN))

lp = pyo.TransformationFactory("fuzzyfrac.rank").create_using(m)
pyo.TransformationFactory("fuzzyfrac.charnes_cooper").apply_to(lp)

# The Param stays mutable in the LP, so a sweep needs no second transformation.
for share in (0.058, 0.060, 0.062):
    lp.most_fibre = share
    pyo.assert_optimal_termination(pyo.SolverFactory("glpk").solve(lp))
    ff.recover(lp, into=m)
    cost = pyo.value(lp.fuzzyfrac_charnes_cooper.ratio)
    plan = ", ".join(f"{feed} {m.buy[feed].value:.1f}" for feed in m.feeds)
    print(f"fibre <= {share:.3f}: {cost:.0f} per tonne of protein, buying {plan}")
    print(f"  0.001 more fibre would change that by {m.dual[m.fibre] * 0.001:.1f}")
