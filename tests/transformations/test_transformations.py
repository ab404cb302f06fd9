import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support.models import (
    MAX,
    first_ratio,
    fuzzy_lp,
    goal,
    plane,
    point,
    printed,
    ratio_model,
    solve_plainly,
    transform,
    transformed,
    workshop,
    zimmermann,
)

APPLICATIONS = [
    *((name, workshop) for name in ("rank", "split", "alpha_cut", "difference")),
    ("charnes_cooper", first_ratio),
    *((name, deb.build) for name in ("common_scale", "epsilon_constraint")),
    *((name, fuzzy_lp) for name in ("max_min", "additive", "goal_programming")),
]


def test_both_routes_of_the_introduction(solver):
    m = workshop()
    lp = pyo.TransformationFactory("fuzzyfrac.rank").create_using(m)
    transform(lp, "charnes_cooper")
    assert solve_plainly(lp, solver, into=m) == approx(9 / 7)
    assert (m.x["A"].value, m.x["B"].value) == approx((0, 3))
    m.hours = ff.FuzzyConstraint(expr=5 * m.x["A"] + 2 * m.x["B"] <= 10, tolerance=2)
    m.output = goal(3 * m.x["A"] + m.x["B"], 7, 3)
    # On the material row the degrees (2.4a)/4 and ((9 + 3.2a)/(7 + 3.8a) − 10/11)/(29/77) meet.
    a = max(r.real for r in np.roots([66.12, 141.4, -203]))
    assert ff.solve(m, solver=solver).value == approx(0.6 * a)


@pytest.mark.parametrize(("name", "build"), APPLICATIONS)
def test_each_writes_one_block_and_can_be_reversed(name, build):
    m = build()
    before = printed(m)
    copy = pyo.TransformationFactory(f"fuzzyfrac.{name}").create_using(m)
    assert printed(m) == before
    token = transform(m, name)
    assert [block.name for block in m.component_objects(pyo.Block)] == [f"fuzzyfrac_{name}"]
    assert printed(m) == printed(copy)
    transform(m, name, reverse=token)
    assert printed(m) == before
    with pytest.raises(ff.ModelError, match="used already"):
        transform(m, name, reverse=token)


def test_reversing_goes_newest_first():
    m = workshop()
    token = transform(m, "rank")
    transform(m, "charnes_cooper")
    with pytest.raises(ff.ModelError, match="charnes_cooper"):
        transform(m, "rank", reverse=token)


@pytest.mark.parametrize(
    ("name", "build", "options", "way_out"),
    [
        ("charnes_cooper", workshop, {}, "fuzzyfrac.rank"),
        ("charnes_cooper", deb.build, {}, "epsilon_constraint"),
        ("charnes_cooper", fuzzy_lp, {}, "ff.solve"),
        (
            "charnes_cooper",
            lambda: ratio_model(lambda x, y: x / (y + 1), domain=pyo.Integers),
            {},
            "'x'",
        ),
        ("additive", deb.build, {}, "ff.solve"),
        ("common_scale", deb.build, {"targets": [1]}, "2 numbers"),
        ("epsilon_constraint", deb.build, {"primary": "z9"}, "'z1', 'z2'"),
        ("rank", workshop, {"rankin": "mode"}, "ranking"),
    ],
)
def test_a_refusal_names_the_way_out_and_changes_nothing(name, build, options, way_out):
    m = build()
    before = printed(m)
    with pytest.raises(ff.ModelError, match=way_out):
        transform(m, name, **options)
    assert printed(m) == before


def test_the_lp_is_plain_pyomo_that_survives_pickling(tmp_path):
    lp = pickle.loads(pickle.dumps(transformed(workshop(), "rank", "charnes_cooper")))
    lp.write(str(tmp_path / "model.lp"), io_options={"symbolic_solver_labels": True})
    assert "material" in (tmp_path / "model.lp").read_text()
    solve_plainly(lp, "highs")
    assert lp.x["B"].value == approx(3)


def test_params_stay_mutable(solver):
    m = plane()
    m.p = pyo.Param(["gain", "cost", "room", "most"], initialize=2, mutable=True)
    m.x.setub(m.p["most"])
    m.room = pyo.Constraint(expr=m.x + m.y <= m.p["room"])
    m.z = pyo.Objective(expr=(m.p["gain"] * m.x + m.y) / (m.x + m.y + m.p["cost"]), sense=MAX)
    lp = transformed(m, "charnes_cooper")
    assert solve_plainly(lp, solver) == approx(1)
    lp.p.store_values({"gain": 1.5, "cost": 4, "room": 5, "most": 3})
    assert (solve_plainly(lp, solver), *point(lp)) == approx((6.5 / 9, 3, 2))


def test_a_change_that_the_block_cannot_follow_is_refused():
    m = plane(x=(0, 3))
    m.shift = pyo.Param(initialize=1, mutable=True)
    m.z = pyo.Objective(expr=1 / (m.x + m.shift))
    transform(m, "charnes_cooper")
    m.shift = -1
    with pytest.raises(ff.DenominatorError):
        solve_plainly(m, "highs")

    m = transformed(workshop(), "rank")
    m.profit["A"] = 9
    with pytest.raises(ff.ModelError, match="'profit' changed"):
        ff.solve(m)


@pytest.mark.parametrize(
    ("build", "name", "edit"),
    [
        (first_ratio, "charnes_cooper", lambda m: m.y.fix(1)),
        (first_ratio, "charnes_cooper", lambda m: m.x.setub(1)),
        (first_ratio, "charnes_cooper", lambda m: m.row[2].set_value(m.x <= 1)),
        (first_ratio, "charnes_cooper", lambda m: m.z.set_sense(pyo.minimize)),
        (zimmermann, "max_min", lambda m: setattr(m.first, "target", 8)),
        (workshop, "alpha_cut", lambda m: setattr(m.x["A"], "domain", pyo.Reals)),
    ],
)
def test_an_edit_of_what_was_replaced_is_refused(build, name, edit):
    m = pickle.loads(pickle.dumps(transformed(build(), name))).clone()
    assert ff.solve(m).status == "optimal"
    edit(m)
    with pytest.raises(ff.ModelError):
        ff.solve(m)


def test_recover_does_not_go_against_a_variable_that_was_fixed_since():
    m = first_ratio()
    lp = transformed(m, "charnes_cooper")
    m.y.fix(1)
    with pytest.raises(ff.ModelError, match="'y' is fixed"):
        solve_plainly(lp, "highs", into=m)


def test_recover_refuses_what_stands_for_no_point():
    m = first_ratio()
    with pytest.raises(ff.ModelError, match=r"no 'fuzzyfrac' transformation"):
        ff.recover(m)
    lp = transformed(m, "charnes_cooper")
    block = lp.fuzzyfrac_charnes_cooper
    for t, y, complaint in ((None, None, "Solve it first"), (0, 1, "t = 0"), (1, 5, r"row\[2\]")):
        block.t.value, block.y_x.value, block.y_y.value = t, y, 0
        with pytest.raises(ff.ModelError, match=complaint):
            ff.recover(lp, into=m)
        assert point(m) == point(lp) == (None, None)
    with pytest.raises(ff.ModelError, match="into="):
        ff.recover(lp, into=workshop())


def test_recover_finds_variables_with_float_indices_in_indexed_blocks():
    m = pyo.ConcreteModel()
    m.b = pyo.Block([0.5, 1.0])
    for b in m.b.values():
        b.v = pyo.Var([0.1, 2.0], bounds=(1, 2))
    m.z = pyo.Objective(expr=m.b[0.5].v[0.1] / (m.b[1.0].v[2.0] + m.b[0.5].v[2.0]), sense=MAX)
    solve_plainly(transformed(m, "charnes_cooper"), "highs", into=m)
    assert pyo.value(m.z) == approx(1)


@pytest.mark.parametrize(
    ("ratio", "rows", "status"),
    [
        (lambda x, y: x / (x + 1), lambda x, y: [], "not_attained"),
        (lambda x, y: (x + y) / (x + y + 1), lambda x, y: [x - y >= 1, y - x >= 1], "infeasible"),
        (lambda x, y: (2 * x + y + 2) / (x + y + 1), lambda x, y: [y <= 3], "optimal"),
    ],
)
def test_solve_tells_what_t_zero_means(ratio, rows, status, solver):
    lp = transformed(ratio_model(ratio, rows), "charnes_cooper")
    assert ff.solve(lp, solver=solver).status == status


def test_max_min(solver):
    m = zimmermann()
    assert solve_plainly(transformed(m, "max_min"), solver, into=m) == approx(23 / 31)
    assert point(m) == approx((156 / 31, 227 / 31))
    assert solve_plainly(transformed(fuzzy_lp(), "max_min"), solver) == approx(0.5080818, abs=1e-7)


def shared_budget(shape):
    m = plane(lambda x, y: [x + y <= 10])
    m.top = pyo.Param(initialize=10, mutable=True)
    m.first, m.second = goal(m.x, 10, 0, membership=shape), goal(m.y, m.top, 0)
    return m


def test_concave_shapes_are_exact_and_targets_stay_mutable(solver, caplog):
    m = shared_budget(ff.Piecewise([(0.2, 0.6)]))
    assert solve_plainly(transformed(m, "additive"), solver) == approx(0.7)
    assert solve_plainly(transformed(m, "additive", floor=0.65), solver) == approx(0.675)
    lp = transformed(m, "max_min")
    assert solve_plainly(lp, solver) == approx(2 / 3)  # 0.5 + 0.05x = 1 − 0.1x.
    lp.top = 5
    assert solve_plainly(lp, solver) == approx(0.8)
    assert not caplog.records


@pytest.mark.parametrize("name", ["max_min", "additive"])
def test_curved_shapes_warn(name, caplog):
    m = shared_budget(ff.Exponential(-2))
    assert solve_plainly(transformed(m, name), "highs") == approx(ff.solve(m, name).value, abs=1e-3)
    assert "approximate" in caplog.text


def test_additive_refuses_a_convex_shape():
    with pytest.raises(ff.ModelError, match=r"'first'.*ff\.solve"):
        transformed(shared_budget(ff.Exponential(2)), "additive")


def test_goal_programming_opens_its_deviations(solver, caplog):
    m = plane(lambda x, y: [2 * x + y <= 16])
    m.first, m.second = goal(m.x + m.y, 10, weight=5), goal(m.x, 7)
    lp = transformed(m, "goal_programming")
    assert (solve_plainly(lp, solver), *point(lp)) == approx((1, 6, 4))
    assert lp.fuzzyfrac_goal_programming.shortfall["second"].value == approx(1)
    assert not caplog.records
    m.third = goal(m.y / (m.x + 1), 6, priority=2)
    lp = transformed(m, "goal_programming")
    solve_plainly(lp, solver)
    assert point(lp) == approx((6, 4))
    assert "N - target * D" in caplog.text
    assert "pre-emptive" in caplog.text


def test_a_sweep_of_ones_own_on_one_lp(solver):
    m = deb.build()
    lp = transformed(transformed(m, "epsilon_constraint", primary=m.z1), "charnes_cooper")
    for level in (1.2, 1.3):
        lp.fuzzyfrac_epsilon_constraint.level["z2"] = level
        solve_plainly(lp, solver, into=m)
        # The front runs along x = 3, where z2 = (21 + y) / (16 + 2y).
        assert point(m) == approx((3, (21 - 16 * level) / (2 * level - 1)))


def test_objectives_keep_their_order_when_only_some_are_rewritten():
    m = plane(lambda x, y: [x + y <= 1])
    m.first = pyo.Objective(expr=ff.Interval(1, 2) * m.x, sense=MAX)
    m.second = pyo.Objective(expr=m.y, sense=MAX)
    result = ff.solve(transformed(m, "rank"), "lexicographic")
    assert list(result.objectives.items()) == [("first", 1.5), ("second", 0)]


@pytest.mark.parametrize("first", ["rank", "split", "alpha_cut"])
@pytest.mark.parametrize("shortcut", ["common_scale", "difference"])
@pytest.mark.parametrize("last", ["max_min", "additive", "goal_programming", "epsilon_constraint"])
def test_chains_end_in_a_feasible_plan(first, shortcut, last):
    m = workshop()
    m.x.setub(4)
    m.volume = pyo.Objective(expr=(m.x["A"] + 1) / (m.x["B"] + 2), sense=MAX)
    crisp, lp = transformed(m, first), transformed(m, first, shortcut, last)
    result = ff.solve(lp)
    ff.recover(lp, into=crisp)
    audit = ff.check(crisp)
    assert (result.status, audit.feasible, result.efficient) == ("optimal", True, audit.efficient)
