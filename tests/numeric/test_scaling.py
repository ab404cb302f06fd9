"""The divisors of rows, worked out by hand."""

import numpy as np
import pytest

from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.scaling import divisor_for, query_divisors, row_divisors, tidy_divisor
from tests.numeric.arrays import form, region


@pytest.mark.parametrize(
    ("terms", "of_user", "of_query"),
    [
        ((2e4, 5e7), 1e6, 1e6),  # The geometric mean.
        ((1, 1e14), 1e8, 1e10),  # The largest term is 1e6, or 1e4 in a query.
        ((1, 1e16), 1e8, 1e12),  # The user's smallest term stays at 1e-8.
        ((0, 0), 1, 1),
    ],
)
def test_continuous_rows(terms, of_user, of_query):
    space = region([(0, 1)] * 2, [Row(form(*terms))])
    assert row_divisors(space.matrix, space.scale) == pytest.approx([of_user])
    assert query_divisors(space, space.matrix, [form(*terms)]) == pytest.approx([of_query])


def test_a_row_in_integers_gets_whole_coefficients():
    space = region([(0, 1)] * 2, [Row(form(0.5, 1.5))], integer=[0, 1])
    assert query_divisors(space, space.matrix, [form(0.5, 1.5)]) == [0.5]


def test_only_unusual_rows_are_tidied():
    assert tidy_divisor(np.array([0, 0.02, 3000])) == 1
    assert tidy_divisor(np.array([2e4, 5e7])) == 1e6


def test_a_large_coefficient_of_a_small_variable_stays():
    space = region([(0, 1)])
    assert divisor_for(form(1e6), space) == 1e6
    assert divisor_for(form(1e6), space.with_units(np.array([1e-6]))) == 1
