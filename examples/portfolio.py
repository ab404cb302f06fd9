"""A portfolio with rough returns: its best Sharpe ratio, and its mean-variance curve.

The variance is not linear, so transformations hand the model to SCIP: pip install pyscipopt.
"""

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

# Yearly figures in percent, made up for this example. A return is (lowest, most likely, highest).
RETURNS = {"bonds": (2, 3.5, 4), "property": (1, 6, 8), "shares": (0, 8, 13), "gold": (-2, 4, 12)}
VOLATILITY = {"bonds": 5, "property": 11, "shares": 17, "gold": 15}
CORRELATION = {("bonds", "property"): 0.2, ("property", "shares"): 0.5, ("shares", "gold"): -0.1}
RISK_FREE = 2


def build():
    m = pyo.ConcreteModel()
    m.share = pyo.Var(list(RETURNS), bounds=(0, 1))
    m.gain = ff.FuzzyParam(list(RETURNS), initialize=RETURNS)
    m.invested = pyo.Constraint(expr=sum(m.share.values()) == 1)
    swing = {asset: VOLATILITY[asset] * m.share[asset] for asset in RETURNS}
    m.mean = pyo.Expression(expr=sum(m.gain[asset] * m.share[asset] for asset in RETURNS))
    m.variance = pyo.Expression(
        expr=sum(each**2 for each in swing.values())
        + sum(2 * rho * swing[a] * swing[b] for (a, b), rho in CORRELATION.items())
    )
    return m


def solve(m):
    solver = pyo.SolverFactory("scip_direct")
    pyo.assert_optimal_termination(solver.solve(m))
    while ff.advance(m):
        pyo.assert_optimal_termination(solver.solve(m))
    ff.recover(m)
    return ", ".join(f"{asset} {abs(share.value):.0%}" for asset, share in m.share.items())


def best_sharpe_ratio():
    m = build()
    m.sharpe = pyo.Objective(expr=(m.mean - RISK_FREE) / pyo.sqrt(m.variance), sense=pyo.maximize)
    pyo.TransformationFactory("fuzzyfrac.rank").apply_to(m)
    pyo.TransformationFactory("fuzzyfrac.dinkelbach").apply_to(m)
    shares = solve(m)
    return pyo.value(m.fuzzyfrac_dinkelbach.ratio), shares, ff.fuzzy_value(m.mean).cut(0)


def mean_variance_curve(means):
    m = build()
    m.risk = pyo.Objective(expr=m.variance)
    m.reward = pyo.Objective(expr=m.mean, sense=pyo.maximize)
    pyo.TransformationFactory("fuzzyfrac.rank").apply_to(m)
    pyo.TransformationFactory("fuzzyfrac.epsilon_constraint").apply_to(m, levels={"reward": 0})
    for mean in means:
        m.fuzzyfrac_epsilon_constraint.level["reward"] = mean
        shares = solve(m)
        yield mean, pyo.value(m.variance) ** 0.5, shares


if __name__ == "__main__":
    sharpe, shares, mean = best_sharpe_ratio()
    print(f"Best Sharpe ratio {sharpe:.3f}: {shares}")
    print(f"Its mean return may lie between {mean.lower:.1f}% and {mean.upper:.1f}%\n")
    for mean, volatility, shares in mean_variance_curve([4, 5, 6, 7]):
        print(f"mean {mean}%, volatility {volatility:4.1f}%: {shares}")
