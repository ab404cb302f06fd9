"""A list of two tolerances is a pair, and may have been meant by index."""

import pyomo.environ as pyo
import pytest

import pyomo_fuzzyfrac as ff

pytestmark = pytest.mark.filterwarnings("error")


def caps(indices, tolerance):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.cap = ff.FuzzyConstraint(indices, rule=lambda m, i: m.x <= i, tolerance=tolerance)
    return m.cap


def test_two_tolerances_for_two_indices_warn():
    with pytest.warns(UserWarning, match=r"tuple \(1, 3\).*\{5: 1, 6: 3\}") as said:
        cap = caps([5, 6], [1, 3])
    assert len(said) == 1
    assert cap[5].tolerance == cap[6].tolerance == [1, 3]
    with pytest.warns(UserWarning, match="pair"):
        cap.tolerance = [2, 4]


@pytest.mark.parametrize(
    ("indices", "tolerance"),
    [([5, 6], (1, 3)), ([5, 6], [2, 2]), ([5, 6], lambda m, i: [1, 3]), ([5, 6, 7], [1, 3])],
)
def test_a_pair_that_has_one_meaning(indices, tolerance):
    caps(indices, tolerance)


def test_a_longer_list_points_to_a_dict():
    with pytest.raises(ff.ModelError, match="dict"):
        caps([5, 6, 7], [1, 2, 3])
