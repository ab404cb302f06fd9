import copy
import math
import pickle
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, plane

corners = st.lists(st.integers(-9, 9), min_size=4, max_size=4).map(sorted)


def test_cuts_and_memberships():
    number = ff.Trapezoidal(1, 3, 4, 8)
    assert number.cut(0.5) == ff.Interval(2, 6)
    assert [number.membership(v) for v in (0, 2, 3.5, 7, 8)] == [0, 0.5, 1, 0.25, 0]
    assert ff.Interval(1, 2).cut(0.7).vertices == (1, 2)
    assert ff.Triangular(2, 2, 5).membership(2) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: ff.Triangular(3, 2, 4),
        lambda: ff.Interval(2, 1),
        lambda: ff.Interval(0, math.inf),
        lambda: ff.Trapezoidal(1, math.nan, 3, 4),
        lambda: ff.Triangular("1", 2, 3),
        lambda: ff.Triangular(1, 2, 3).cut(1.5),
    ],
)
def test_bad_numbers_are_refused(make):
    with pytest.raises(ff.ModelError):
        make()


@given(corners, corners, st.sampled_from([0, 0.25, 0.6, 1]), st.sampled_from("+-*/"))
def test_arithmetic_is_exact_on_every_cut(first, second, alpha, sign):
    operation = eval(f"lambda u, v: u {sign} v")
    a, b = ff.Trapezoidal(*first), ff.Trapezoidal(*second)
    if sign == "/" and second[0] <= 0 <= second[3]:
        with pytest.raises(ff.DenominatorError):
            operation(a, b)
        return
    ends = [(p + alpha * (q - p), s - alpha * (s - r)) for p, q, r, s in (first, second)]
    values = [operation(u, v) for u, v in product(*ends)]
    assert operation(a, b).cut(alpha).vertices == approx((min(values), max(values)))


def test_linear_arithmetic_keeps_the_shape():
    about = ff.Triangular(1, 2, 4)
    assert repr(10 - 2 * about) == "Triangular(2, 6, 8)"
    assert repr(np.float64(2) * about + ff.Interval(0, 1)) == "Trapezoidal(2, 4, 5, 9)"
    assert (ff.Interval(-2, 1) ** 2).vertices == (0, 4)


def test_a_quotient_keeps_its_curved_membership():
    # The lower end is (1 + α) / (4 − α), which is 3/7 at α = 1/2.
    quotient = ff.Triangular(1, 2, 3) / ff.Triangular(2, 3, 4)
    assert quotient.membership(3 / 7) == approx(0.5)
    assert quotient.membership(0.2) == 0


def test_a_long_sum_of_curved_numbers_has_cuts():
    square = ff.Triangular(1, 2, 3) * ff.Triangular(1, 2, 3)
    assert sum([square] * 1200).cut(0.5).vertices == approx((1200 * 1.5**2, 1200 * 2.5**2))


def test_numbers_are_immutable_values_and_never_floats():
    number = ff.Triangular(1, 2, 3)
    assert pickle.loads(pickle.dumps(number)) == copy.deepcopy(number) == number
    assert len({number, ff.Triangular(1, 2, 3), ff.Triangular(1, 2, 4)}) == 2
    with pytest.raises(AttributeError):
        number.a = 0
    with pytest.raises(TypeError):
        float(number)


@pytest.mark.parametrize(
    ("ranking", "number", "rank"),
    [
        ("roubens", ff.Trapezoidal(1, 2, 4, 9), 4),
        ("roubens", ff.Triangular(1, 2, 7), 3),
        ("centroid", ff.Triangular(1, 2, 9), 4),
        ("centroid", ff.Trapezoidal(0, 0, 3, 6), 7 / 3),
        ("midpoint", ff.Trapezoidal(1, 2, 4, 9), 5),
        ("mode", ff.Trapezoidal(1, 2, 4, 9), 3),
        (lambda number: number.cut(0).upper, ff.Interval(1, 6), 6),
        # Its cuts are [α², (2 − α)²].
        ("roubens", ff.Triangular(0, 1, 2) * ff.Triangular(0, 1, 2), 4 / 3),
        ("centroid", ff.Triangular(0, 1, 2) * ff.Triangular(0, 1, 2), 3 / 2),
    ],
)
def test_rankings(ranking, number, rank):
    m = plane(x=(0, 1))
    m.z = pyo.Objective(expr=number * m.x, sense=MAX)
    assert ff.solve(m, coefficients=ff.Rank(ranking)).value == approx(rank)


@pytest.mark.parametrize("s", [1, -2.5])
def test_exponential_shape(s):
    shape = ff.Exponential(s)
    assert shape(0.3) == approx((math.exp(-s * 0.7) - math.exp(-s)) / (1 - math.exp(-s)))
    assert shape.inverse(shape(0.3)) == approx(0.3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ff.Exponential(0),
        lambda: ff.Piecewise([(0.5, 0.8), (0.7, 0.6)]),
        lambda: ff.Piecewise([(0, 0.2), (1, 1)]),
        lambda: ff.Piecewise([0.5]),
        lambda: ff.Rank("median"),
        lambda: ff.Cut(case="typical"),
        lambda: ff.Cut(region="all"),
        lambda: ff.Additive(floor=2),
        lambda: ff.Lexicographic(tolerance=-1),
    ],
)
def test_bad_options_are_refused(make):
    with pytest.raises(ff.ModelError):
        make()
