"""Writes pickles with a released package, or opens them with the present one.

It uses only what the first release had. What each object said when it was written is stored beside
it as plain data, and must be what it says when it is opened.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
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


if __name__ == "__main__":
    if sys.argv[1] == "write":
        assert "released" in ff.__file__
        STORE.write_bytes(pickle.dumps([(pickle.dumps(o), numbers(o)) for o in objects()]))
    else:
        assert "released" not in ff.__file__
        for stored, said in pickle.loads(STORE.read_bytes()):
            assert numbers(pickle.loads(stored)) == approx(said, abs=1e-6, nan_ok=True)
