"""Models over the public data that FUZZYFRAC_DATA points to."""

import csv
import math
import os
from pathlib import Path

import highspy
import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

NETLIB = (  # noqa: SIM905
    "afiro adlittle blend sc50a sc105 kb2 share2b israel stocfor1 boeing2 capri e226 scrs8 shell "
    "stair etamacro perold 25fv47"
).split()
MIPLIB = "p0033 flugpl egout gt2 lseu rgn gen dcmulti bell5 p0282 p0548 vpm1".split()  # noqa: SIM905


def data_folder():
    folder = os.environ.get("FUZZYFRAC_DATA")
    return Path(folder) if folder else None


def table(name):
    with (data_folder() / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def mps(name):
    """A problem of Netlib or MIPLIB, as HiGHS holds it."""
    file = f"miplib/{name}.mps.gz" if name in MIPLIB else f"netlib/{name}.mps"
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    if reader.readModel(str(data_folder() / file)) == highspy.HighsStatus.kError:
        raise OSError(f"cannot read {file} in {data_folder()}")
    return reader.getLp()


def netlib(name, constant_denominator=None):
    """Minimise c·x / (1 + the sum of the non-negative columns), or c·x / a constant."""
    lp = mps(name)
    lower, upper = list(lp.col_lower_), list(lp.col_upper_)
    starts, rows, values = map(
        list, (lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_)
    )

    def finite(bound):
        return bound if math.isfinite(bound) else None

    m = pyo.ConcreteModel(name)
    m.x = pyo.Var(range(lp.num_col_), bounds=lambda m, j: (finite(lower[j]), finite(upper[j])))
    bodies = [0] * lp.num_row_
    for j, x in m.x.items():
        for entry in range(starts[j], starts[j + 1]):
            bodies[rows[entry]] += values[entry] * x
    m.rows = pyo.ConstraintList()
    for low, body, high in zip(lp.row_lower_, bodies, lp.row_upper_):
        if not isinstance(body, int):
            m.rows.add(body == low if low == high else (finite(low), body, finite(high)))
    m.ratio = ff.FractionalObjective(
        numerator=sum(float(cost) * x for cost, x in zip(lp.col_cost_, m.x.values())),
        denominator=constant_denominator or 1 + sum(x for j, x in m.x.items() if lower[j] >= 0),
    )
    return m


def knapsack(name):
    items = table(f"multiobjective/{name}_items.csv")
    capacities = table(f"multiobjective/{name}_capacities.csv")
    m = pyo.ConcreteModel(name)
    m.K = pyo.RangeSet(len(capacities))
    m.x = pyo.Var(range(len(items)), domain=pyo.Binary)

    def total(column):
        return sum(float(item[column]) * m.x[j] for j, item in enumerate(items))

    m.capacity = pyo.Constraint(
        m.K, rule=lambda m, k: total(f"weight{k}") <= float(capacities[k - 1]["capacity"])
    )
    m.obj_list = pyo.ObjectiveList()
    for k in m.K:
        m.obj_list.add(total(f"profit{k}"), sense=pyo.maximize)
    return m


def reference_front(name):
    rows = table(f"multiobjective/{name}_pareto.csv")
    return sorted(tuple(map(float, row.values())) for row in rows)


def energy():
    units = {row["unit"]: row for row in table("multiobjective/energy_units.csv")}
    demand = {
        row["load"]: float(row["demand"]) for row in table("multiobjective/energy_demand.csv")
    }
    pairs = [(u, load) for u in units for load in demand if units[u][f"serves_{load}"] == "1"]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    m.capacity = pyo.Constraint(
        list(units), rule=lambda m, u: sum(m.x[u, :]) <= float(units[u]["capacity"])
    )
    m.demand = pyo.Constraint(list(demand), rule=lambda m, load: sum(m.x[:, load]) >= demand[load])
    for name in ("cost", "co2", "imported"):
        total = sum(float(units[u][name]) * m.x[u, load] for u, load in pairs)
        m.add_component(name, pyo.Objective(expr=total))
    return m


def stigler():
    foods = {row["food"]: row for row in table("diet/stigler_foods.csv")}
    needs = {r["nutrient"]: float(r["daily_minimum"]) for r in table("diet/stigler_nutrients.csv")}
    m = pyo.ConcreteModel()
    m.spend = pyo.Var(list(foods), domain=pyo.NonNegativeReals)

    def content(m, food, nutrient):
        amount = float(foods[food][nutrient])
        return ff.Triangular(0.85 * amount, amount, 1.05 * amount)

    m.content = ff.FuzzyParam(list(foods), list(needs), initialize=content)
    m.intake = pyo.Expression(
        list(needs), rule=lambda m, n: sum(m.content[f, n] * m.spend[f] for f in foods)
    )
    m.minimum = pyo.Constraint(list(needs), rule=lambda m, n: m.intake[n] >= needs[n])
    m.appetite = pyo.Constraint(expr=m.intake["calories"] <= 3.5)
    grams = sum(float(foods[f]["grams_per_dollar"]) * m.spend[f] for f in foods)
    m.cost = ff.FuzzyObjective(expr=sum(m.spend.values()), target=0.12, limit=0.6)
    m.protein = ff.FuzzyObjective(
        expr=m.intake["protein"] / m.intake["calories"], sense=pyo.maximize, target=100, limit=40
    )
    m.bulk = ff.FuzzyObjective(expr=grams / m.intake["calories"], target=200, limit=600)
    return m


def dea(units, inputs, outputs):
    """The CCR model as it is defined, with ratios and no normalising row. No objective yet."""
    m = pyo.ConcreteModel()
    m.u = pyo.Var(outputs, domain=pyo.NonNegativeReals)
    m.v = pyo.Var(inputs, domain=pyo.NonNegativeReals)

    @m.Expression(range(len(units)))
    def score(m, j):
        produced = sum(float(units[j][k]) * m.u[k] for k in outputs)
        return produced / sum(float(units[j][k]) * m.v[k] for k in inputs)

    m.at_most_one = pyo.Constraint(range(len(units)), rule=lambda m, j: m.score[j] <= 1)
    return m


def instance(family, name):
    """A model of fronts/, with variables that are binary or else continuous and at least 0."""
    lines = [row for row in table(f"fronts/{family}_instances.csv") if row["instance"] == name]
    domain = pyo.Binary if family == "binary" else pyo.NonNegativeReals
    m = pyo.ConcreteModel(name)
    m.x = pyo.Var(range(len(lines[0]["coefficients"].split())), domain=domain)
    m.z, m.rows = pyo.ObjectiveList(), pyo.ConstraintList()
    for line in lines:
        body = sum(float(c) * x for c, x in zip(line["coefficients"].split(), m.x.values()))
        if line["kind"] in ("min", "max"):
            m.z.add(body, sense=pyo.minimize if line["kind"] == "min" else pyo.maximize)
        else:
            side = float(line["rhs"])
            m.rows.add({"<=": body <= side, ">=": body >= side, "=": body == side}[line["kind"]])
    return m


def published_front(file, name):
    rows = [row for row in table(f"fronts/{file}.csv") if row["instance"] == name]
    return sorted(tuple(map(float, row["values"].split())) for row in rows)
