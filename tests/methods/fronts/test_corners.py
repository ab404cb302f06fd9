import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzyfrac as ff
from tests.support import datasets
from tests.support.models import (
    MAX,
    Counting,
    fuzzy_lp,
    goal,
    plane,
    point,
    press_ctrl_c,
    shares,
    vectors,
    zimmermann,
)

NAMES = "ehrgott revelle transport assign3 assign4 three_small energy zimmermann five_goals"


def in_order(points):
    return np.array(sorted(map(tuple, points), key=lambda p: [float(f"{v:.7f}") for v in p]))


@pytest.mark.parametrize("name", NAMES.split())
def test_published_corners(data, solver, name):
    front = ff.pareto_front(datasets.instance("molp", name), "all", solver=solver)
    known = datasets.published_front("molp_vertices", name)
    assert in_order(vectors(front)) == approx(in_order(known), rel=1e-6, abs=1e-6)
    assert front.complete and front.status == "optimal"


def test_a_front_with_a_ray_is_unbounded(data, solver):
    front = ff.pareto_front(datasets.instance("molp", "bensolve01"), "all", solver=solver)
    assert (front.status, front.complete) == ("unbounded", False)


def choice_among(options):
    m = pyo.ConcreteModel()
    m.share = pyo.Var(range(len(options)), bounds=(0, None))
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.z = pyo.Objective(
        range(options.shape[1]), rule=lambda m, k: options[:, k] @ [*m.share.values()], sense=MAX
    )
    return m


def is_corner(option, options):
    """Whether no blend of the others is as good."""
    others = options[(options != option).any(axis=1)]
    count = len(others)
    return linprog(np.zeros(count), -others.T, -option, np.ones((1, count)), [1]).status == 2


@pytest.mark.parametrize(("count", "seed"), [(2, 0), (3, 1), (3, 2), (4, 3), (5, 4)])
def test_no_point_lies_within_a_face_or_is_weakly_efficient(solver, count, seed):
    rng = np.random.default_rng(seed)
    options = rng.integers(0, 5, (40, count))
    options = np.unique(options[options.sum(axis=1) <= 2 * count + 1], axis=0)
    units = 10.0 ** rng.integers(-4, 8, count) / 3
    front = ff.pareto_front(choice_among(options * units), "all", solver=solver)
    known = [option for option in options if is_corner(option, options)]
    assert in_order(vectors(front) / units) == approx(in_order(known), abs=1e-6)


def test_two_objectives_take_two_solves_a_corner():
    front = ff.pareto_front(shares(2, size=60), "all")
    assert len(front) > 10 and front.solves <= 2 * len(front) + 1


def test_verdegays_curve_has_its_kink(solver):
    """It lies at the degree at which both soft constraints bind at y = 0."""
    degree = (9 / 1.875 - 20.5 / 4.75) / (5 / 1.875 - 6 / 4.75)
    known = [[12.947368, 0], [3 * (20.5 - 6 * degree) / 4.75, degree], [8.905767, 1]]
    assert vectors(ff.pareto_front(fuzzy_lp(), "all", solver=solver)) == approx(np.array(known))


def test_the_compromise_lies_between_corners():
    m = zimmermann()
    compromise = ff.pareto_front(m, "all").compromise()
    compromise.load()
    assert point(m) == approx((156 / 31, 227 / 31))
    assert compromise.objectives == approx({"first": 298 / 31, "second": 539 / 31})


def test_the_compromise_of_three_is_efficient():
    options = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 0.4], [1, 0, 1], [0.5, 0.5, 0.1]])
    compromise = ff.pareto_front(choice_among(options), "all").compromise()
    assert list(compromise.objectives.values()) == approx([0.5, 0.5, 0.7])


def test_corners_that_are_cut_short_are_efficient():
    m = shares(3)
    front = ff.pareto_front(m, "all", solver=Counting(at=30, interfere=press_ctrl_c))
    assert (front.status, front.complete) == ("feasible", False) and len(front) > 5
    for each in front:
        each.load()
        assert ff.check(m).efficient


@pytest.mark.parametrize("reason", ["is a ratio", "is integer", "is not linear"])
def test_other_continuous_fronts_are_refused_with_the_reason(reason):
    m = plane(lambda x, y: [x + y <= 4])
    m.first, m.second = goal(m.x), goal(m.y / (m.x + 1) if reason == "is a ratio" else m.y)
    m.y.domain = pyo.Integers if reason == "is integer" else pyo.Reals
    shape = ff.Exponential(1) if reason == "is not linear" else ff.Linear()
    m.soft = ff.FuzzyConstraint(expr=m.x <= 2, tolerance=1, membership=shape)
    with pytest.raises(ff.ModelError, match=f"'x' is continuous and .*{reason}"):
        ff.pareto_front(m, "all")
