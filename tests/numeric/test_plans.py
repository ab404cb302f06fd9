"""Forms, the check of a plan, and Charnes and Cooper's points, worked out by hand."""

from math import inf, pi

import numpy as np
import pytest

from pyomo_fuzzyfrac.numeric.charnes_cooper import Projection
from pyomo_fuzzyfrac.numeric.forms import common_step
from pyomo_fuzzyfrac.numeric.lattice import rounded_down
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.verifying import mended
from tests.numeric.arrays import form, region


@pytest.mark.parametrize(
    ("numbers", "step"), [([0.5, -0.75], 0.25), ([1 / 3, 1 / 2], 1 / 6), ([1, pi], None)]
)
def test_common_step(numbers, step):
    assert common_step(np.array(numbers)) == pytest.approx(step)


def test_terms_that_cancel_to_rounding_are_dropped():
    assert (form(0.1, 1) + form(0.2) - form(0.3)).columns.tolist() == [1]


def test_a_side_in_integers_is_rounded():
    assert rounded_down(form(1, constant=-3.5)).constant == -4


def test_a_big_m_gives_a_continuous_term_no_room():
    space = region([(0, 1)] * 2, [Row(form(1, 1e15), -inf, 1e15)], integer=[1])
    assert space.check.misses(np.array([0.01, 1])) == [0.01]


def test_eight_printed_digits_are_restored_and_a_wrong_point_is_refused():
    space = region([(0, 1)] * 2, [Row(form(3, 0), 1, 1), Row(form(1, 1), 1, 1)])
    exact = pytest.approx([1 / 3, 2 / 3], abs=1e-15)
    assert mended(np.array([0.33333333, 0.66666667]), [space]) == exact
    assert mended(np.array([0.33, 0.67]), [space]) is None


@pytest.mark.parametrize(("x", "is_inside"), [(0.5, False), (1, True), (4, True), (5, False)])
def test_charnes_cooper_keeps_the_points(x, is_inside):
    projection = Projection(region([(1, 4)]), form(1, constant=1))
    point = projection.forward(np.array([x]))
    assert point == pytest.approx([2 * x / (x + 1), 2 / (x + 1)])
    assert projection.region.check.misses(point).any() != is_inside
    assert projection.back(point) == (pytest.approx([x]) if is_inside else None)
