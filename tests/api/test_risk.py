"""ff.risk, against closed forms and plain Monte Carlo."""

import itertools
import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac.api.risking import at_risk, risk
from pyomo_fuzzyfrac.reading.reader import read

T = ff.Triangular


def feed():
    """The typical content is 5, so the plan is 20 kg, which falls short wherever it is under 5."""
    m = pyo.ConcreteModel()
    m.kg = pyo.Var(bounds=(0, 100))
    m.content, m.price = ff.FuzzyParam(initialize=(2, 6, 6)), ff.FuzzyParam(initialize=(1, 2, 5))
    m.haul = ff.FuzzyParam(initialize=(9, 10, 11))
    m.protein = pyo.Constraint(expr=m.content * m.kg >= 100)
    m.store = pyo.Constraint(expr=m.content * m.kg <= 500)
    m.cost = pyo.Objective(expr=m.price * m.kg + m.haul)
    return m


def plan(x=1, y=1):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=x), pyo.Var(initialize=y)
    m.p, m.q = ff.FuzzyParam(initialize=(1, 2, 3)), ff.FuzzyParam(initialize=ff.Interval(0, 1))
    return m


@pytest.mark.parametrize("transformation", [None, "fuzzyfrac.rank"])
def test_the_risk_of_the_feed_plan(transformation):
    m = feed()
    if transformation:
        pyo.TransformationFactory(transformation).apply_to(m)
    ff.solve(m)
    found = pickle.loads(pickle.dumps(risk(m)))
    assert found.possibility == approx({"protein": 0.75, "store": 0}, abs=1e-6)
    assert found.frequency == approx({"protein": 0.75**2, "store": 0}, abs=0.02)
    assert found.overall == found.frequency["protein"]
    swings = [("price", approx((30, 110))), ("haul", approx((49, 51)))]
    assert list(found.swings["cost"].items()) == swings
    assert "independent" in str(found) and "<td>protein</td>" in found._repr_html_()
    assert found.to_frame().loc["protein", "possibility"] == approx(0.75)
    assert risk(m).frequency == found.frequency != risk(m, seed=1).frequency


CLOSED_FORMS = {
    "one value in a bracket": (lambda m: T(1, 2, 3) * (m.x - m.y) <= 0, 0, 0),
    "two literals": (lambda m: T(1, 2, 3) * m.x - T(1, 2, 3) * m.y <= 0, 1, 0.5),
    "a negative factor": (lambda m: m.p * (m.x - 2 * m.y) >= -2.5, 0.5, 1 / 8),
    "a range": (lambda m: (1.5, m.p * m.x, 2.75), 0.5, 1 / 8 + 1 / 32),
    "one value on both sides": (lambda m: (m.p - 1.5, m.x, m.p - 0.5), 0.5, 1 / 4),
    "an equality": (lambda m: m.p * m.x == 2, 1, 1),
    "a trapezoid": (lambda m: m.x <= ff.Trapezoidal(0, 2, 3, 4), 0.5, 0.1),
    "a share": (lambda m: m.p * m.x / (m.p * m.x + m.y) <= 5 / 7, 0.5, 1 / 8),
    "a sum of ratios": (lambda m: m.x / (m.p * m.y) + m.y / (m.p * m.x) <= 4 / 3, 0.5, 1 / 8),
    "a square": (lambda m: m.p * m.p * m.x <= 6.25, 0.5, 1 / 8),
    "an inner extreme": (lambda m: (m.p - 2) * (3 - m.p) * m.x <= 0.16, 0.8, 0.3),
    "a function": (lambda m: pyo.exp(m.p * m.x * m.y) <= math.exp(2.5), 0.5, 1 / 8),
    "a pole": (lambda m: m.x / (m.p * m.y - 1.5) >= -4, 0.5, 3 / 32),
    "no value": (lambda m: pyo.sqrt(m.p * m.x - 1.5) <= 9, 0.5, 1 / 8),
    "a curved number": (lambda m: T(0, 1, 1) ** 2 * m.x >= 0.25, 0.5, 1 / 8),
}


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_closed_forms(case):
    rule, possibility, frequency = CLOSED_FORMS[case]
    m = plan()
    m.c = pyo.Constraint(rule=rule)
    found = risk(m, draws=40_000)
    assert found.possibility == approx({"c": possibility}, abs=1e-6)
    assert (found.frequency["c"], found.overall) == approx((frequency, frequency), abs=0.01)


def test_a_literal_in_a_named_expression_is_drawn_once():
    m = plan()
    m.e = pyo.Expression(expr=T(1, 2, 3) * m.x + m.y)
    m.low, m.high = pyo.Constraint(expr=m.e <= 3), pyo.Constraint(expr=m.e >= 3)
    assert risk(m).overall == approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_against_corners_and_plain_monte_carlo(seed):
    rng = np.random.default_rng(seed)
    vertices, x = np.sort(rng.uniform(1, 3, (4, 3))), rng.uniform(0.5, 2, 4) * [1, -1, 1, 1]
    bodies = [
        lambda p, x: sum(p[k] * x[k] for k in range(4)),
        lambda p, x: (p[0] * x[0] + p[1] * x[1]) / (p[0] * x[2] + p[3] * x[3]),
        lambda p, x: p[0] * p[1] * x[1] + p[0] * p[2] * x[2],
    ]

    def highest(body, alpha):
        cuts = [(a + alpha * (b - a), c + alpha * (b - c)) for a, b, c in vertices]
        return max(body(corner, x) for corner in itertools.product(*cuts))

    limits = [float(highest(body, 0.7)) for body in bodies]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=dict(enumerate(x)))
    m.p = ff.FuzzyParam(range(4), initialize=dict(enumerate(map(tuple, vertices))))
    m.c = pyo.Constraint(range(3), rule=lambda m, k: bodies[k](m.p, m.x) <= limits[k])
    drawn = [rng.triangular(*each, 50_000) for each in vertices]
    broken = np.array([body(drawn, x) > limit for body, limit in zip(bodies, limits)])
    found = risk(m, draws=50_000)
    assert list(found.possibility.values()) == approx([0.7] * 3, abs=1e-6)
    assert [found.frequency[f"c[{k}]"] for k in range(3)] == approx(broken.mean(1), abs=0.012)
    assert found.overall == approx(broken.any(0).mean(), abs=0.012)


def test_bounds_and_soft_constraints():
    m = plan(x=1.5)
    m.x.setub(m.p)
    m.soft = ff.FuzzyConstraint(expr=m.p * m.y <= 2, tolerance=0.75)
    m.priced = ff.FuzzyConstraint(expr=m.p * m.x <= 0, tolerance=math.inf)
    assert risk(m).possibility == approx({"x.ub": 0.5, "soft": 0.25, "priced": 0})
    assert list(at_risk(read(m))) == [("x.ub", approx(0.5))]


def test_rounding_breaks_nothing_and_a_big_m_hides_nothing():
    m = plan(x=0.3333334, y=1e-11)
    m.on = pyo.Var(domain=pyo.Binary, initialize=1)
    m.tight, m.speck = pyo.Constraint(expr=m.p * m.x <= 1), pyo.Constraint(expr=m.p * m.y <= 0)
    m.big = pyo.Constraint(expr=3 * m.p * m.x + 1e8 * m.on <= 1e8 + 2.5)
    assert risk(m).possibility == approx({"tight": 0, "speck": 0, "big": 0.5}, abs=1e-5)


def test_only_the_chosen_disjunct_counts():
    m = plan()
    m.d = Disjunction(expr=[[m.p * m.x <= 2.5], [m.p * m.x >= 9]])
    with pytest.raises(ff.ModelError, match="indicator"):
        risk(m)
    first, second = m.d.disjuncts
    first.indicator_var.value, second.indicator_var.value = True, False
    assert list(risk(m).possibility.values()) == approx([0.5])


def test_swings_of_ratios_and_curves():
    m = plan()
    m.share = pyo.Objective(expr=(m.p * m.x + m.q) / (m.p * m.x + m.y))
    m.hill = pyo.Objective(expr=m.q * (0.6 - m.q) * m.x + T(0, 1, 2) * (m.y - 1))
    m.pole = pyo.Objective(expr=m.x / (m.p * m.y - 1.4))
    found = risk(m)
    assert found.swings == {
        "share": {"q": approx((2 / 3, 1)), "p": approx((3 / 4, 7 / 8))},
        "hill": {"q": approx((-0.4, 0.09)), "Triangular(0, 1, 2) in hill": approx((0.05, 0.05))},
        "pole": {"p": (-math.inf, math.inf)},
    }
    pyplot = pytest.importorskip("matplotlib.pyplot")
    assert [label.get_text() for label in found.plot()[0].get_yticklabels()] == ["q", "p"]
    assert found.plot(objective=m.hill).get_xlabel().startswith("hill")
    pyplot.close("all")


def test_what_is_at_risk_outlives_the_model_and_never_raises():
    m = feed()
    assert not at_risk(read(m))
    m.kg.value = 20
    found = at_risk(read(m))
    m.kg.value, m.content.value = 90, (7, 8, 9)
    assert list(found) == list(pickle.loads(pickle.dumps(found))) == [("protein", approx(0.75))]


@pytest.mark.parametrize("bad", [{"draws": 0}, {"draws": 2.5}, {"seed": -1}, {"seed": "a"}])
def test_bad_arguments(bad):
    with pytest.raises(ff.ModelError, match=f"{next(iter(bad))} must be a whole number"):
        risk(plan(), **bad)


def test_what_cannot_be_judged():
    with pytest.raises(ff.ModelError, match="'kg' in 'cost' has no value"):
        risk(feed())
    m = plan()
    m.c = pyo.Constraint(expr=pyo.Expr_if(m.p * m.x <= 2, m.x, m.y) <= 1)
    with pytest.raises(ff.ModelError, match="'c' has fuzzy data inside"):
        risk(m)


def test_what_is_at_risk_keeps_params_expressions_and_names():
    m = plan()
    m.cap = pyo.Param(mutable=True, initialize=2.5)
    m.e = pyo.Expression(expr=m.p * m.x)
    m.c = pyo.Constraint(["a, b"], [1], rule=lambda m, i, k: m.e <= m.cap)
    name, found = m.c["a, b", 1].name, at_risk(read(m))
    m.cap, m.e = 9, 2 * m.y
    m.del_component("c")
    assert list(found) == [(name, approx(0.5))]


def test_a_long_chain_of_expressions():
    m = plan()
    m.stock = pyo.Expression(range(1500), rule=lambda m, t: m.stock[t - 1] + m.x if t else m.p)
    m.c = pyo.Constraint(expr=m.stock[1499] <= 1501.5)
    assert risk(m).possibility == approx({"c": 0.5})


@pytest.mark.parametrize("reformulation", ["gdp.bigm", "gdp.hull"])
def test_a_disjunct_counts_after_its_reformulation(reformulation):
    m = plan()
    m.x.bounds = 0, 10
    m.d = Disjunction(expr=[[T(1, 2, 7) * m.x <= 6], [m.p * m.x <= 1]])
    m.most = pyo.Objective(expr=-m.x)
    for name in ("fuzzyfrac.rank", reformulation):
        pyo.TransformationFactory(name).apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    assert list(risk(m).possibility.values()) == approx([0.8])


def test_a_printed_result_names_what_can_break():
    """The plan is 20 kg at the typical content 5, and a content under 5 has possibility 0.75."""
    m = pyo.ConcreteModel()
    m.kg, m.content = pyo.Var(bounds=(0, 100)), ff.FuzzyParam(initialize=(2, 6, 6))
    m.protein = pyo.Constraint(expr=m.content * m.kg >= 100)
    m.store, m.cost = pyo.Constraint(expr=m.content * m.kg <= 500), pyo.Objective(expr=m.kg)
    printed = str(ff.solve(m))
    assert "protein (0.75)" in printed and "store" not in printed
