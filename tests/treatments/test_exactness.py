"""`exact` is true, judged by an oracle that only solves the crisp model for each scenario."""

import math
import random
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, plane

BEST, WORST = ff.Cut(0, "best"), ff.Cut(0, "worst")


def drawn(seed):
    """Two variables and two quantities. `parts(x, y, p, q)` gives the rows and the objective."""
    rng = random.Random(seed)
    cuts = [sorted(rng.sample(range(-1, 6), 2)) for _ in range(2)]
    spots = rng.sample(range(14), rng.choice([2, 2, 3]))
    numbers = [rng.choice([-2, -1, 1, 1, 2, 3]) for _ in range(14)]
    kinds = [rng.choice(["<=", "<=", ">=", "==", "range"]) for _ in range(2)]
    is_ratio, width = rng.random() < 0.3, rng.randint(1, 6)

    def parts(x, y, p, q):
        c = list(numbers)
        for spot, quantity in zip(spots, (p, q, p)):
            c[spot] = quantity
        rows = [(kinds[0], c[0] * x + c[1] * y, c[2] + 2, c[3] + 6 + width)]
        rows.append((kinds[1], c[4] * x + c[5] * (y - 1), c[6] + 2, c[7] + 6 + width))
        top = c[8] * x + c[9] * (y - x) + c[10]
        bottom = c[11] * (y - x) + 45 if is_ratio else 1
        return rows, top, bottom, (c[12] - 4, c[13] + 4)

    return cuts, parts, rng.random() < 0.4, rng.random() < 0.3 and not {12, 13} & {*spots[::2]}


def model(seed):
    cuts, parts, is_integer, is_named = drawn(seed)
    m = plane(x=(None, None), y=(0, 4), domain=pyo.Integers if is_integer else pyo.Reals)
    m.q = ff.FuzzyParam(initialize=tuple(cuts[1]))
    m.p = (
        pyo.Expression(expr=ff.Interval(*cuts[0]))
        if is_named
        else ff.FuzzyParam(initialize=tuple(cuts[0]))
    )
    rows, top, bottom, (m.x.lower, m.x.upper) = parts(m.x, m.y, m.p, m.q)
    m.box = pyo.Constraint(expr=(-3, m.x, 4))
    for kind, body, low, high in rows:
        relations = {"<=": (None, body, high), ">=": (low, body, None), "range": (low, body, high)}
        m.row.add(body == low if kind == "==" else relations[kind])
    m.gain = pyo.Objective(expr=top / bottom, sense=MAX)
    return m


def optimum(seed, p, q):
    """The best corner, or the best integer point, of one scenario."""
    _, parts, is_integer, _ = drawn(seed)
    x, y, one = np.eye(3)
    at = [parts(*point, p, q) for point in ((1, 0), (0, 1), (0, 0))]

    def form(pick):
        a, b, c = map(pick, at)
        return np.array([a - c, b - c, c])

    least, most = at[0][3]
    sides = [x + min(-least, 3) * one, min(most, 4) * one - x, y, 4 * one - y]
    for k, (kind, _, low, high) in enumerate(at[0][0]):
        body = form(lambda each, k=k: each[0][k][1])
        sides += [body - low * one] * (kind != "<=")
        sides += [(low if kind == "==" else high) * one - body] * (kind != ">=")
    sides = np.array(sides)
    if is_integer:
        points = np.array([*product(range(-3, 5), range(5), [1])])
    else:
        points = np.cross(sides[:, None], sides[None]).reshape(-1, 3)
        points = points[np.abs(points[:, 2]) > 1e-12]
        points = points / points[:, 2:]
    points = points[(points @ sides.T >= -1e-9).all(axis=1)]
    values = points @ form(lambda each: each[1]) / (points @ form(lambda each: each[2]))
    return values.max(initial=-math.inf)


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_exact_means_equal_and_else_the_truth_lies_inside(first):
    proven = 0
    for seed in range(first, first + 20):
        cuts = drawn(seed)[0]
        grid = product(*(np.linspace(*cut, 13) for cut in cuts))
        optima = [optimum(seed, p, q) for p, q in grid]
        worst, best = min(optima), max(optima)
        found = ff.optimal_range(model(seed), [0], progress=False)
        low, high = found[0].vertices
        assert low <= worst + 1e-6 and high >= best - 1e-6, seed
        for value, _ in found.worst_found.values():
            assert low - 1e-6 <= value <= high + 1e-6, seed
        proven += found.exact
        hopeful = ff.solve(model(seed), coefficients=BEST)
        for is_exact, claim, truth in (found.exact, low, worst), (hopeful.exact, high, best):
            if is_exact and claim != approx(truth, abs=1e-6):
                # A grid misses an end between its points, so it gets a finer one.
                finer = [optimum(seed, *at) for at in product(*(np.linspace(*c, 61) for c in cuts))]
                nearest = max(finer) if claim > truth else min(finer)
                assert claim == approx(nearest, abs=0.1, rel=0.01), seed
    assert proven >= 5


def test_one_quantity_on_both_sides_of_a_range():
    m = plane(x=(0, 20))
    m.p = ff.FuzzyParam(initialize=(1, 5))
    m.window, m.gain = (
        pyo.Constraint(expr=(2 * m.p, m.x, m.p + 3)),
        pyo.Objective(expr=m.x, sense=MAX),
    )
    result = ff.solve(m, coefficients=BEST)
    assert not result.exact and result.value >= 6 and "'window'" in result.message


def test_a_literal_in_a_named_expression_is_one_quantity():
    m = plane(x=(0, 10))
    m.harvest = pyo.Expression(expr=ff.Interval(1, 5) * m.x)
    m.barn, m.gain = pyo.Constraint(expr=m.harvest <= 10), pyo.Objective(expr=m.harvest, sense=MAX)
    result = ff.solve(m, coefficients=BEST)
    assert not result.exact and "'barn'" in result.message


def test_the_range_with_a_fuzzy_band():
    m = plane(lambda x, y: [(10, ff.Interval(2, 4) * x, 11)], x=(0, 10))
    m.gain = pyo.Objective(expr=m.x, sense=MAX)
    found = ff.optimal_range(m, [0])
    assert (found[0].vertices, found.exact) == (approx((11 / 4, 11 / 2)), True)


def test_an_integer_choice_gets_an_enclosure_and_the_worst_scenario():
    m = plane(x=(0, 1), domain=pyo.Integers)
    m.p = ff.FuzzyParam(initialize=(1, 5))
    m.gain = pyo.Objective(expr=m.p * m.x + (6 - m.p) * (1 - m.x), sense=MAX)
    found = ff.optimal_range(m, [0])
    assert not found.exact and found[0].lower <= 3
    assert found.worst_found == {0: (3, {"p": 3})} and "optimum 3." in found.message


def test_the_spread_of_a_share_plus_a_linear_part():
    m = plane(x=(1, 2), y=(1, 2))
    m.p = ff.FuzzyParam(initialize=(1, 5))
    m.gain = pyo.Objective(expr=m.p * m.x / (m.p * m.x + m.y) - 0.1 * m.y, sense=MAX)
    spread = ff.solve(m, coefficients=BEST).spreads["gain"]
    assert spread.cut(0).vertices == approx((2 / 3 - 0.1, 10 / 11 - 0.1))


def test_a_denominator_that_is_positive_at_every_corner():
    m = plane(x=(0, 3), y=(0, 7))
    m.p = ff.FuzzyParam(initialize=(0, 2))
    m.rate = pyo.Objective(expr=(m.x + 1) / (m.p * (2 * m.y - m.x) + 2 * m.x + 2), sense=MAX)
    assert ff.solve(m, coefficients=BEST).value == approx(2)


@pytest.mark.parametrize(
    ("case", "points"), [(WORST, [(0, 0), (2, 1), (4, 2)]), (BEST, [(-4, -2), (-2, 2)])]
)
def test_a_complete_integer_front_with_a_term_of_either_sign(case, points):
    m = plane(x=(-2, 2), domain=pyo.Integers)
    m.risk = pyo.Objective(expr=ff.Interval(-1, 2) * m.x)
    m.output = pyo.Objective(expr=m.x, sense=MAX)
    front = ff.pareto_front(m, "all", coefficients=case)
    assert front.complete and sorted(tuple(p.objectives.values()) for p in front) == points


def hours(count, storage):
    m, prices = pyo.ConcreteModel(), [1 + 2 * (t % 6 > 2) for t in range(count)]
    m.demand = ff.FuzzyParam(range(count), initialize=(9, 10, 12))
    m.power, m.level = (
        pyo.Var(range(count), bounds=(0, 20)),
        pyo.Var(range(count), bounds=(0, storage)),
    )
    m.balance = pyo.Constraint(
        range(count),
        rule=lambda m, t: m.power[t] + (t and m.level[t - 1]) == m.demand[t] + m.level[t],
    )
    m.cost = pyo.Objective(expr=sum(price * m.power[t] for t, price in enumerate(prices)))
    balances = np.hstack([np.eye(count), np.eye(count, k=-1) - np.eye(count)])
    bounds = [(0, 20)] * count + [(0, storage)] * count
    costs = [
        linprog(prices + [0] * count, None, None, balances, [d] * count, bounds).fun
        for d in (9, 12)
    ]
    return m, costs


@pytest.mark.parametrize("storage", [0, 15])
@pytest.mark.parametrize("is_ratio", [False, True])
def test_a_fuzzy_demand_in_each_hours_balance(storage, is_ratio):
    m, costs = hours(24, storage)
    if is_ratio:
        m.staff = pyo.Var(bounds=(1, 2))
        m.cost.expr, costs = m.cost.expr / m.staff, [cost / 2 for cost in costs]
    found = ff.optimal_range(m, [0])
    assert (found[0].vertices, found.exact, found.status) == (approx(costs), True, "optimal")
