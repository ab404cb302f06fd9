"""Every solver plugin, and models that make a solver stop early."""

import functools
import random

import pyomo.environ as pyo
import pytest

from tests.support.models import MAX

#: By family: its plugins, and its options for a gap, for seconds and for nodes.
FAMILIES = {
    "highs": ("highs appsi_highs", "mip_rel_gap", "time_limit", "mip_max_nodes"),
    "glpk": ("glpk", "mipgap", "tmlim", None),
    "cbc": ("cbc appsi_cbc", "ratioGap", "sec", "maxNodes"),
    "gurobi": (
        "gurobi gurobi_direct gurobi_persistent appsi_gurobi gurobi_direct_v2 "
        "gurobi_persistent_v2 gurobi_direct_minlp",
        *("MIPGap", "TimeLimit", "NodeLimit"),
    ),
    "cplex": (
        "cplex_direct cplex_persistent appsi_cplex",
        *("mip_tolerances_mipgap", "timelimit", "mip_limits_nodes"),
    ),
    "xpress": (
        "xpress xpress_direct xpress_persistent xpress_direct_v2 xpress_persistent_v2",
        *("miprelstop", "timelimit", "maxnode"),
    ),
    "scip": ("scip_direct scip_persistent", "limits/gap", "limits/time", "limits/nodes"),
}
FAMILY = {name: family for family, (names, *_) in FAMILIES.items() for name in names.split()}


def option(plugin, kind):
    return FAMILIES[FAMILY[plugin]][1 + ["gap", "seconds", "nodes"].index(kind)]


@functools.cache
def obstacle(name):
    """Why plain Pyomo cannot solve with the plugin, if it cannot."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 2))
    m.row, m.z = pyo.Constraint(expr=m.x >= 1), pyo.Objective(expr=m.x)
    try:
        plugin = pyo.SolverFactory(name)
        if not plugin.available(exception_flag=False):
            return "it is not installed"
        if name.endswith("_persistent"):
            plugin.set_instance(m)
        plugin.solve(m)
    except Exception as error:
        return f"its licence has expired, or it fails: {error}"
    return None


def usable(name):
    if obstacle(name):
        pytest.skip(f"{name}: {obstacle(name)}")
    return name


def close_knapsack(seed):
    """Many plans lie within 1e-4 of the best, which comes from dynamic programming."""
    rng = random.Random(seed)
    weights = [rng.randint(100, 1000) for _ in range(24)]
    profits = [1000 * weight + rng.randint(0, 60) for weight in weights]
    room = sum(weights) // 2
    best = [0] * (room + 1)
    for weight, profit in zip(weights, profits):
        for size in range(room, weight - 1, -1):
            best[size] = max(best[size], best[size - weight] + profit)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(24), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=pyo.sum_product(weights, m.x, index=range(24)) <= room)
    m.profit = pyo.Objective(expr=pyo.sum_product(profits, m.x, index=range(24)), sense=MAX)
    return m, best[room]


def _loads(rows, size, seed):
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(size), domain=pyo.Binary)
    weights = [[rng.randint(0, 99) for _ in range(size)] for _ in range(rows)]
    return m, weights, [pyo.sum_product(row, m.x, index=range(size)) for row in weights]


def easy_plans():
    """Any plan is easy to find, and no solver proves more than the bound 0 in hours."""
    m, weights, loads = _loads(6, 50, 1)
    m.miss = pyo.Var(range(6), bounds=(0, 5000))
    m.half = pyo.Constraint(
        range(6), rule=lambda m, k: loads[k] + m.miss[k] == sum(weights[k]) // 2
    )
    m.total = pyo.Objective(expr=sum(m.miss.values()))
    return m


HIDDEN_PLAN = [random.Random(k).randint(0, 1) for k in range(44)]


def hidden_plan():
    """HIDDEN_PLAN is feasible, but no solver finds a plan in seconds."""
    m, weights, loads = _loads(6, 44, 2)
    sides = [sum(w * x for w, x in zip(row, HIDDEN_PLAN)) for row in weights]
    m.exact = pyo.Constraint(range(6), rule=lambda m, k: loads[k] == sides[k])
    m.count = pyo.Objective(expr=sum(m.x.values()))
    return m
