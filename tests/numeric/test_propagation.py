"""The bounds that rows imply."""

from math import inf

import numpy as np
import pytest

from pyomo_fuzzyfrac.numeric.propagation import chained_box
from pyomo_fuzzyfrac.numeric.rows import Row
from tests.numeric.arrays import form, region


def chained(space):
    return chained_box(space.matrix, space.lower, space.upper)


@pytest.mark.parametrize("box_of", [lambda space: space.box, chained])
@pytest.mark.parametrize(
    ("bounds", "row", "expected"),
    [
        ([(0, inf), (1, inf)], Row(form(2, 1), -inf, 7), [(0, 3), (1, 7)]),
        ([(-inf, inf), (1, 2)], Row(form(1, -3), 4, 4), [(7, 10), (1, 2)]),
        ([(-inf, inf)] * 2, Row(form(1, 1), 0, 1), [(-inf, inf)] * 2),
    ],
)
def test_one_row(box_of, bounds, row, expected):
    assert np.transpose(box_of(region(bounds, [row]))) == pytest.approx(np.array(expected))


def test_the_bounds_of_integers_are_whole_and_survive_rounding():
    rows = [Row(form(0.1, 0), -inf, 0.3), Row(form(0, 2), 1, 7)]
    lower, upper = region([(0, inf)] * 2, rows, integer=[0, 1]).box
    assert (lower.tolist(), upper.tolist()) == ([0, 1], [3, 3])


def test_bounds_never_cross():
    lower, upper = region([(0, 1)], [Row(form(1), 2)]).box
    assert (lower[0], upper[0]) == (0, 1)


def test_a_long_chain_is_followed_without_a_margin():
    rows = [Row(form(*[0] * k, 1, -1)) for k in range(9)]
    assert chained(region([(0, 5)] + [(0, inf)] * 9, rows))[1].tolist() == [5] * 10
