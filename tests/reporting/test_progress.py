import pyomo_fuzzyfrac as ff
from tests.support.models import zimmermann


def test_a_solve_is_silent_unless_watched(capfd):
    ff.solve(zimmermann())
    assert capfd.readouterr() == ("", "")


def test_on_request_it_says_what_it_is_doing(capfd):
    ff.solve(zimmermann(), progress=True)
    shown = capfd.readouterr()
    assert "payoff table, row 'second'" in shown.err and "step 1" in shown.err and not shown.out
