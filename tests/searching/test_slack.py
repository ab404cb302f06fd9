"""Rows that a known point meets get room only when the solver denies it."""

import numpy as np
import pytest

from pyomo_fuzzyfrac.numeric.query import INFEASIBLE, Query, Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.slack import maximize_with_slack
from pyomo_fuzzyfrac.solvers.backend import Imprecise, Unsettled
from tests.searching.problems import form, region

FOUND = Solution(Status.optimal, np.ones(1), 1.0)


class Scripted:
    """Gives or raises its answers in turn, and notes how far the row x ≥ 1 was lowered."""

    unsettled = Unsettled

    def __init__(self, *answers):
        self.answers, self.rooms = iter(answers), []

    def maximize(self, query, witness):
        self.rooms.append(1 - query.rows[0].lower)
        if isinstance(answer := next(self.answers), Exception):
            raise answer
        return answer

    def hold(self, witness=1.0):
        query = Query(form(1, 0), [Row(form(1, 0), 1.0)])
        return maximize_with_slack(self, region([2]), query, np.array([witness]))


@pytest.mark.parametrize(("witness", "room"), [(1.5, 0), (1, 0), (1 - 2**-30, 2**-30)])
def test_the_first_try_gives_only_what_the_witness_misses(witness, room):
    solver = Scripted(FOUND)
    assert solver.hold(witness) is FOUND
    assert solver.rooms == [room]


def test_room_grows_a_hundredfold_and_stays_small():
    solver = Scripted(INFEASIBLE, Imprecise("lost"), INFEASIBLE, FOUND)
    assert solver.hold() is FOUND
    assert np.array(solver.rooms) / solver.rooms[2] == pytest.approx([0, 0.01, 1, 100], rel=1e-3)
    assert solver.rooms[-1] < 1e-6


@pytest.mark.parametrize(("last", "words"), [(INFEASIBLE, "known point"), (Imprecise("x"), "^x$")])
def test_the_last_failure_is_reported(last, words):
    with pytest.raises(Unsettled, match=words):
        Scripted(INFEASIBLE, INFEASIBLE, INFEASIBLE, last).hold()
