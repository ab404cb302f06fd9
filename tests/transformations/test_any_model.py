"""Transformations rewrite what they are for, and leave nonlinear terms and disjunctions alone."""

import math
import pickle

import pyomo.environ as pyo
import pytest
from pyomo import gdp
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, plane
from tests.support.nonlinear import NONLINEAR, apply, disc, loop

TWO = ff.Triangular(1, 2, 3)


def with_goals(m):
    m.a = ff.FuzzyObjective(expr=m.x, sense=MAX, target=6, limit=0)
    m.b = ff.FuzzyObjective(expr=m.y, sense=MAX, target=8, limit=0)
    return m


@pytest.mark.parametrize("solver", NONLINEAR)
@pytest.mark.parametrize(("name", "y"), [("rank", 3), ("alpha_cut", 2), ("split", 2)])
def test_a_crisp_nonlinear_row_and_objective_stay(solver, name, y):
    m = disc()
    m.water = pyo.Constraint(expr=TWO * m.y <= 6)
    m.gain = pyo.Objective(expr=m.x + 20 * m.y - m.y**2, sense=MAX)
    apply(name, m)
    assert m.disc.active and m.gain.active
    loop(m, solver)
    assert (m.x.value, m.y.value) == approx((math.sqrt(25 - y**2), y), abs=1e-3)


@pytest.mark.parametrize(
    ("gain", "best"),
    [
        (lambda x: 12 * x - TWO * x**2, 3),
        (lambda x: 6 * x - x**TWO, 3),
        (lambda x: 2 * math.e**2 * x - pyo.exp(TWO * x), 1),
        (lambda x: pyo.log(TWO + x) - x / 6, 4),
        (lambda x: 8 * x / (x + TWO) - x, 2),
    ],
)
def test_rank_reaches_into_any_expression(gain, best):
    m = plane(x=(0.1, 6))
    m.gain = pyo.Objective(expr=gain(m.x), sense=MAX)
    apply("defuzzify", m, coefficients={"gain": ff.Rank(), None: ff.Cut()})
    loop(m)
    assert m.x.value == approx(best, abs=2e-2)


def test_a_fuzzy_bound_of_a_variable_that_only_a_nonlinear_term_holds():
    m = plane(x=(0, TWO))
    m.gain = pyo.Objective(expr=m.x**2, sense=MAX)
    apply("alpha_cut", m)
    assert m.x.ub == 1


@pytest.mark.parametrize("name", ["alpha_cut", "split"])
def test_other_treatments_refuse_a_fuzzy_nonlinear_row(name):
    m = with_goals(disc())
    m.heat = pyo.Constraint(expr=TWO * m.x * m.y <= 9)
    with pytest.raises(ff.ModelError, match=r"'heat'.*fuzzyfrac\.rank"):
        apply(name, m)
    assert m.heat.active


@pytest.mark.parametrize("solver", NONLINEAR)
@pytest.mark.parametrize(
    ("name", "plan"), [("max_min", (3, 4)), ("additive", (4, 3)), ("goal_programming", (4, 3))]
)
def test_goals_over_a_disc(solver, name, plan):
    m = with_goals(disc())
    apply(name, m)
    loop(m, solver)
    assert (m.x.value, m.y.value) == approx(plan, abs=1e-2)


@pytest.mark.parametrize("solver", NONLINEAR)
def test_a_nonlinear_goal_and_a_nonlinear_soft_constraint(solver):
    """With x = y = t the degrees are t² / 16 and (32 − 2 t²) / 24, which meet at 4 / 7."""
    m = plane(x=(0, 6), y=(0, 6))
    m.x.value = m.y.value = 1
    m.area = ff.FuzzyObjective(expr=m.x * m.y, sense=MAX, target=16, limit=0)
    m.reach = ff.FuzzyConstraint(expr=m.x**2 + m.y**2 <= 8, tolerance=24)
    copy = pyo.TransformationFactory("fuzzyfrac.max_min").create_using(m)
    copy = pickle.loads(pickle.dumps(copy))
    loop(copy, solver, into=m)
    assert m.x.value * m.y.value / 16 == approx(4 / 7, abs=1e-4)


@pytest.mark.parametrize("solver", NONLINEAR)
def test_a_ratio_goal_over_a_disc(solver):
    """At (3, 4) the degrees x / (x + 1) and y / (16 / 3) are both 3 / 4."""
    m = disc()
    m.share = ff.FuzzyObjective(expr=m.x / (m.x + 1), sense=MAX, target=1, limit=0)
    m.b = ff.FuzzyObjective(expr=m.y, sense=MAX, target=16 / 3, limit=0)
    apply("max_min", m)
    loop(m, solver)
    assert (m.x.value, m.y.value) == approx((3, 4), abs=1e-3)


@pytest.mark.parametrize("name", ["additive", "goal_programming"])
def test_a_ratio_stays_a_ratio_in_a_nonlinear_model(name):
    """x / (x + 1) + (16 − x) / 16 is greatest at x = 3."""
    m = disc()
    m.share = ff.FuzzyObjective(expr=m.x / (m.x + 1), sense=MAX, target=1, limit=0)
    m.cost = ff.FuzzyObjective(expr=m.x, target=0, limit=16)
    apply(name, m)
    loop(m)
    assert m.x.value == approx(3, abs=2e-2)


@pytest.mark.parametrize("solver", NONLINEAR)
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_mean_against_variance_on_one_block(solver, unit):
    m = plane(x=(0, 1))
    m.variance = pyo.Objective(expr=unit * (4 * m.x**2 + (1 - m.x) ** 2))
    m.mean = pyo.Objective(expr=10 * m.x + 3 * (1 - m.x), sense=MAX)
    apply("epsilon_constraint", m, primary="variance", levels={"mean": 3})
    for level, share in ((3, 0.2), (6.5, 0.5)):
        m.fuzzyfrac_epsilon_constraint.level["mean"] = level
        loop(m, solver)
        assert m.x.value == approx(share, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("max_min", "the limit of 'a', the target of 'c', the limit of 'c'"),
        ("goal_programming", "supply the target of 'c'"),
        ("epsilon_constraint", "supply the level of 'c'"),
    ],
)
def test_no_range_comes_from_a_relaxation(name, asked):
    m = with_goals(disc())
    m.a.limit, m.c = None, pyo.Objective(expr=m.x + m.y)
    with pytest.raises(ff.ModelError, match=asked):
        apply(name, m)


@pytest.mark.parametrize("is_soft", [False, True])
def test_recover_checks_a_nonlinear_row(is_soft):
    m = with_goals(disc())
    if is_soft:
        m.disc.deactivate()
        m.reach = ff.FuzzyConstraint(expr=m.x**2 + m.y**2 <= 20, tolerance=5)
    apply("max_min", m)
    m.x.value, m.y.value = 3, 4.01
    with pytest.raises(ff.ModelError, match=r"'(disc|reach)' is broken by 0\.08"):
        ff.recover(m)


def test_a_tolerance_excuses_little_of_a_small_bound():
    m = with_goals(plane(x=(0, 1), y=(0, 1)))
    m.risk = pyo.Constraint(expr=m.x**2 <= 1e-6)
    apply("max_min", m)
    m.x.value, m.y.value = 1.2e-3, 1
    with pytest.raises(ff.ModelError, match="'risk' is broken"):
        ff.recover(m)


def test_a_sign_that_only_a_nonlinear_row_decides():
    m = plane(x=(-3, 3), y=(0, 1))
    m.ring = pyo.Constraint(expr=(m.x - 2) ** 2 <= 1)
    m.share = ff.FuzzyObjective(expr=m.y / m.x, sense=MAX, target=2, limit=0)
    apply("max_min", m)
    loop(m)
    assert (m.x.value, m.y.value) == approx((1, 1), abs=1e-4)
    m.x.value = -1
    with pytest.raises(ff.DenominatorError, match="'share' is -1"):
        ff.recover(m)


@pytest.mark.parametrize(
    ("build", "route"),
    [
        (with_goals, "'fuzzyfrac.max_min'"),
        (lambda m: setattr(m, "o", pyo.Objective(expr=m.x / (m.y + 1))), "'fuzzyfrac.dinkelbach'"),
        (lambda m: setattr(m, "o", pyo.Objective(expr=TWO * m.x)), "'fuzzyfrac.rank', and pass"),
    ],
)
def test_solve_names_the_route(build, route):
    build(m := disc())
    with pytest.raises(ff.ModelError, match=route):
        ff.solve(m)


@pytest.mark.parametrize("name", ["charnes_cooper", "common_scale"])
def test_scaling_names_dinkelbach(name):
    m = disc()
    m.o = pyo.Objective(expr=m.x / (m.y + 1))
    with pytest.raises(ff.ModelError, match=r"'disc'.*fuzzyfrac\.dinkelbach"):
        apply(name, m)


def either():
    m = plane(x=(0, 10))
    m.either = gdp.Disjunction(expr=[[m.x <= 5], [TWO * m.x <= 8]])
    m.o = pyo.Objective(expr=m.x, sense=MAX)
    return m


def rooms():
    m = plane(x=(0, 10))
    m.d = gdp.Disjunct([1, 2])
    for k, disjunct in m.d.items():
        disjunct.room = ff.FuzzyParam(initialize=(k - 1, k, k + 1))
        disjunct.c = pyo.Constraint(expr=m.x <= disjunct.room)
    m.either, m.o = gdp.Disjunction(expr=[m.d[1], m.d[2]]), pyo.Objective(expr=m.x, sense=MAX)
    return m


@pytest.mark.parametrize(
    ("way", "is_ours_first"), [("gdp.bigm", True), ("gdp.bigm", False), ("gdp.hull", True)]
)
@pytest.mark.parametrize(
    ("build", "name", "best"),
    [(either, "rank", 5), (either, "split", 5), (rooms, "rank", 2), (rooms, "alpha_cut", 1)],
)
def test_fuzzy_data_in_disjuncts(way, is_ours_first, build, name, best):
    m = build()
    steps = [(name, {}), (way, {"bigM": 30} if way == "gdp.bigm" and not is_ours_first else {})]
    for step, options in steps[:: 1 if is_ours_first else -1]:
        apply(step, m, **options)
    loop(m, "highs")
    assert (m.x.value, ff.solve(m).value) == approx((best, best))


def test_hull_takes_a_fuzzy_side_and_says_what_a_fuzzy_coefficient_needs():
    m = rooms()
    apply("gdp.hull", m)
    assert ff.solve(m).value == approx(2)
    m = rooms()
    m.d[1].more = pyo.Constraint(expr=m.d[1].room * m.x <= 1)
    for model, best in ((m, 2), (either(), 5)):
        try:
            apply("gdp.hull", model)
        except ff.ModelError as error:  # Newer versions of hull evaluate each body.
            assert "fuzzyfrac.rank" in str(error)
        else:
            assert ff.solve(model).value == approx(best)


def test_a_copy_stays_in_its_disjunct_and_leaves_with_reverse():
    m = rooms()
    before = [c.name for c in m.component_objects(descend_into=(pyo.Block, gdp.Disjunct))]
    token = apply("rank", m)
    assert list(m.d[1].fuzzyfrac_rank.constraint) == ["d[1].c"] and not m.d[1].c.active
    apply("rank", m, reverse=token)
    assert [c.name for c in m.component_objects(descend_into=(pyo.Block, gdp.Disjunct))] == before
    token = apply("rank", m)
    apply("gdp.bigm", m)
    with pytest.raises(ff.ModelError, match="has copied"):
        apply("rank", m, reverse=token)
    m.d[2].room = (5, 6, 7)
    with pytest.raises(ff.ModelError, match=r"room' changed"):
        ff.solve(m)


def test_a_row_of_a_disjunct_proves_no_sign():
    """x may be negative in the second disjunct, where the worst case of 2̃·x ≤ −3 is x ≤ −3."""
    m = plane(x=(-9, 9))
    m.either = gdp.Disjunction(expr=[[m.x >= 10], [m.x <= 0]])
    m.c, m.o = pyo.Constraint(expr=TWO * m.x <= -3), pyo.Objective(expr=m.x, sense=MAX)
    apply("alpha_cut", m)
    apply("gdp.bigm", m)
    assert ff.solve(m).value == approx(-3)


def test_the_cut_of_a_ratio_in_a_disjunct():
    m = plane(x=(0, 10))
    m.either = gdp.Disjunction(expr=[[m.x <= 0.5], [TWO * m.x / (m.x + 1) <= 2]])
    m.o = pyo.Objective(expr=m.x, sense=MAX)
    apply("alpha_cut", m)
    apply("gdp.bigm", m, bigM=20)
    loop(m)
    assert m.x.value == approx(2, abs=1e-4)


@pytest.mark.parametrize("way", ["gdp.bigm", "gdp.hull"])
def test_goals_first_and_the_disjunction_later(way):
    m = with_goals(plane(x=(0, 6), y=(0, 6)))
    m.either = gdp.Disjunction(expr=[[m.x <= 3], [m.y <= 2]])
    apply("max_min", m)
    apply(way, m)
    loop(m, "highs")
    assert min(m.x.value / 6, m.y.value / 8) == approx(0.5)


def test_recover_checks_the_chosen_disjunct_alone():
    m = rooms()
    apply("rank", m)
    m.x.value, m.d[1].indicator_var.value, m.d[2].indicator_var.value = 2, False, True
    ff.recover(m)
    m.d[1].indicator_var.value = True
    with pytest.raises(ff.ModelError, match=r"'d\[1\].c' is broken by 1"):
        ff.recover(m)


def test_a_goal_inside_a_disjunct_is_refused():
    m = rooms()
    m.d[1].wish = ff.FuzzyConstraint(expr=m.x >= 1, tolerance=1)
    with pytest.raises(ff.ModelError, match=r"'d\[1\].wish' is a goal inside"):
        apply("rank", m)
