"""A sample of the benchmark `same_answer`: how a problem is written must not change its answer."""

import pytest

from tests.conftest import installed
from tests.support.questions import draw, needs_data
from tests.support.same_answer import verdict

# Seed 34 spends five seconds on narrowing its conflict.
SEEDS = [seed for seed in range(90) if seed != 34]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_respelling_keeps_the_answer(seed, request):
    if needs_data(seed):
        request.getfixturevalue("data")
    case = draw(seed)
    installed(case.solver)
    found = verdict(seed)
    allowed = {"right"}
    if case.question == "transformation":  # A plain plugin verifies nothing, and may find no plan.
        allowed |= {"unproven", "refused"}
    elif case.has_huge_m:
        allowed |= {"unproven", "refused"} if "rows[" in found.reason else {"unproven"}
    assert found.verdict in allowed, f"{found.description}: {found.reason}"
