"""Writes pickles with a released package, or opens them with the present one.

Each release writes only what it had. What each object said when it was written is stored beside it
as plain data, and must be what it says when it is opened.
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.version import version_info
from pytest import approx

import pyomo_fuzzyfrac as ff

STORE = Path("stored.pickle")
METHODS = "max_min additive goal_programming lexicographic parametric".split()  # noqa: SIM905
ROUTES = [
    ("lone", ["rank", "charnes_cooper"]),
    ("lone", ["alpha_cut", "charnes_cooper"]),
    ("lone", ["split", "common_scale", "max_min"]),
    ("lone", ["split", "epsilon_constraint", "charnes_cooper"]),
    ("goals", ["rank", "difference", "max_min"]),
    ("goals", ["rank", "difference", "additive"]),
    ("goals", ["rank", "goal_programming"]),
]


def build(kind):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["A", "B"], bounds=(0, 10))
    m.profit = ff.FuzzyParam(["A", "B"], initialize={"A": "(3, 5, 7)", "B": (2, 3, 3.5, 4)})
    m.stock = ff.FuzzyParam(initialize=(14, 16))
    a, b = m.x.values()
    m.material = pyo.Constraint(expr=ff.Triangular(2, 3, 4) * a + 5 * b <= m.stock)
    m.roi = ff.FractionalObjective(
        numerator=m.profit["A"] * a + m.profit["B"] * b,
        denominator=5 * a + 2 * b + 1,
        sense=pyo.maximize,
    )
    if kind == "goals":
        shape = ff.Piecewise([(0.4, 0.6)])
        m.hours = ff.FuzzyConstraint(expr=5 * a + 2 * b <= 9, tolerance=2, membership=shape)
        m.output = ff.FuzzyObjective(
            [1], rule={1: 3 * a + b}, sense=pyo.maximize, target=7, limit=3, priority=2
        )
        m.output[1].membership = ff.Exponential(-1)
    return m


def transformed(kind, names):
    m = build(kind)
    for name in names:
        pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m)
    return m


def objects():
    dominated = build("goals")
    dominated.x.set_values({"A": 1, "B": 1})
    yield from (build("lone"), build("goals"), *(transformed(*route) for route in ROUTES))
    yield from (ff.solve(build("goals"), method) for method in METHODS)
    for treatment in (ff.Rank("centroid"), ff.Cut(0.5, "best")):
        yield ff.solve(build("lone"), "charnes_cooper", coefficients=treatment)
    yield ff.solve(build("lone"), coefficients=ff.Split())
    yield ff.solve(build("lone"), time_limit=0)
    yield pyo.SolverFactory("fuzzyfrac").solve(build("lone"))
    yield ff.pareto_front(build("goals"), 4, progress=False)
    yield from (ff.payoff_table(build("goals")), ff.check(dominated))
    yield ff.optimal_range(build("lone"), progress=False)
    yield (ff.Triangular(1, 2, 3) * ff.Interval(1, 2) + 1) ** 2 / ff.Trapezoidal(1, 2, 3, 4)


def numbers(item):
    """What the object says, found by using it."""
    if isinstance(item, pyo.Block):
        if any(name.startswith("fuzzyfrac") for name in item.component_map()):
            pyo.SolverFactory("highs").solve(item)
            ff.recover(item)
            return [x.value for x in item.x.values()]
        return [ff.solve(item).value]
    if isinstance(item, ff.FuzzyNumber):
        return list(item.cut(0.3).vertices)
    if hasattr(item, "fuzzyfrac"):
        return numbers(item.fuzzyfrac)
    assert str(item) and item._repr_html_()
    found = item.to_frame().select_dtypes("number").to_numpy().ravel().tolist()
    if isinstance(item, ff.Result):
        found += [len(item.status), item.value, item.gap, *(step.value for step in item.history)]
        found += [end for spread in item.spreads.values() for end in numbers(spread)]
        if item.value is not None:
            ff.solve(build("lone" if len(item.objectives) == 1 else "goals"), item.method)
    if isinstance(item, ff.Front):
        item.compromise().load()
        item.plot()
        found += item.to_frame(variables=True).to_numpy().ravel().tolist()
    if getattr(item, "better", None) is not None:
        item.better.load()
    return [np.nan if number is None else number for number in found]


def linear(shapes=(None, None)):
    """Two linear goals, whose front has four corners."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["A", "B"], bounds=(0, 10))
    a, b = m.x.values()
    m.rows = pyo.Constraint([0, 1, 2], rule=[a + 3 * b <= 27, a + b <= 13, 3 * a + b <= 32])
    for name, x, shape in zip(("first", "second"), (a, b), shapes):
        options = {"target": 10, "limit": 1, "membership": shape or ff.Linear()}
        m.add_component(name, ff.FuzzyObjective(expr=x, sense=pyo.maximize, **options))
    return m


def conflicting():
    m = build("goals")
    m.demand = pyo.Constraint(expr=m.x["B"] >= 9)
    return m


def reports():
    """What the second release added, apart from its loops."""
    methods = (ff.Leximin(), ff.Compensatory(0.3), ff.WeightedSum(), ff.Lexicographic(0.1))
    yield from (ff.solve(build("goals"), method) for method in methods)
    by_name = {"material": ff.Chance(0.8, "necessity"), "roi": ff.Rank()}
    for treatment in (ff.ExpectedInterval(0.7), ff.Chance(0.8), by_name):
        yield ff.solve(build("lone"), coefficients=treatment)
    yield ff.pareto_front(linear(), "all", progress=False)
    yield from (ff.solve(conflicting()), ff.payoff_table(conflicting()))
    yield ff.pareto_front(conflicting(), 3, progress=False)


def leaves(tree, path=""):
    if not isinstance(tree, (dict, list)):
        return {path: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {k: v for key, branch in branches for k, v in leaves(branch, f"{path}/{key}").items()}


def loaded(plan, m):
    plan.load(m)
    return [x.value for x in m.x.values()]


def facts(report):
    """What a report says in the terms of the second release."""
    said = {"status": str(report.status), "conflict": list(report.conflict)}
    assert str(report) and report._repr_html_()
    if isinstance(report, ff.Result):
        said |= json.loads(json.dumps(report.to_dict(), allow_nan=False))
        # A later release may print further options.
        said |= {key: str(said[key]).split("(")[0] for key in ("method", "coefficients")}
    if report.conflict:
        return leaves(said)
    if isinstance(report, ff.Result):
        m = build("lone" if len(report.objectives) == 1 else "goals")
        said["plan"] = loaded(report, m)
        said["again"] = ff.solve(m, report.method, coefficients=report.coefficients).value
    else:
        said["plans"] = [loaded(point, linear()) for point in (*report, report.compromise())]
        said["complete"] = report.complete
    return leaves(said | {"numbers": numbers(report)})


def loops():
    """A loop of levels and one of tangents after each step, with what is next and the right end."""
    for m in (build("goals"), linear([ff.Exponential(-5), ff.Exponential(-1)])):
        best = ff.solve(m.clone(), ff.MaxMin(refine=False)).value
        if m.component("profit") is not None:
            pyo.TransformationFactory("fuzzyfrac.rank").apply_to(m)
        pyo.TransformationFactory("fuzzyfrac.max_min").apply_to(m)
        solves, goes_on = 0, True
        while goes_on:
            yield m.clone(), "solve", best
            pyo.SolverFactory("highs").solve(m)
            yield m.clone(), "advance", best
            solves, goes_on = solves + 1, ff.advance(m)
        assert solves > 1
        yield m, "advance", best


def end_of_loop(stored):
    m, next_step, best = stored
    solver = pyo.SolverFactory("highs")
    if next_step == "solve":
        solver.solve(m)
    for _ in range(50):
        if not ff.advance(m):
            break
        solver.solve(m)
    ff.recover(m)
    assert m.fuzzyfrac_max_min.satisfaction.value == approx(best, abs=1e-6)
    return leaves([round(x.value, 3) for x in m.x.values()])


def first_facts(item):
    found = numbers(item)
    return leaves([len(found), found])


def write():
    if version_info < (6, 11):
        # There HiGHS's plugin asks a removed row for its name, which afa36ce does not survive.
        ConstraintData.index = lambda row: row._index
    kinds = [(objects, first_facts)]
    if hasattr(ff, "advance"):
        kinds += [(reports, facts), (loops, end_of_loop)]
    entries = [(pickle.dumps(item), ask, ask(item)) for make, ask in kinds for item in make()]
    STORE.write_bytes(pickle.dumps(entries))


def read():
    for index, (stored, ask, said) in enumerate(pickle.loads(STORE.read_bytes())):
        says = ask(pickle.loads(stored))
        for key, value in said.items():  # A later release may say more.
            same = approx(value, abs=1e-6, nan_ok=True)
            assert says[key] == same, (
                f"{ask.__name__} of {index}: {key} is {says[key]}, not {value}"
            )


if __name__ == "__main__":
    is_writing = sys.argv[1] == "write"
    assert ("released" in ff.__file__) == is_writing
    write() if is_writing else read()
