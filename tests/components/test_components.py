import io
import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support.models import MAX, first_ratio, goal, plane, printed, workshop

A, B = ff.Triangular(3, 5, 7), ff.Triangular(2, 3, 4)


def declared(initialize, *sets, **options):
    m = pyo.ConcreteModel()
    m.c = ff.FuzzyParam(*(sets or [["a", "b"]]), initialize=initialize, **options)
    return m


@pytest.mark.parametrize(
    "initialize",
    [
        {"a": (3, 5, 7), "b": B},
        {"a": "(3, 5, 7)", "b": " 2,3,4 "},
        {"a": "[3; 5; 7]", "b": "2 3 4"},
        lambda m, i: A if i == "a" else [2, 3, 4],
        np.array([[3, 5, 7], [2, 3, 4]]),
        [(3, 5, 7), (2, 3, 4)],
        pd.DataFrame({"low": [2, 3], "likely": [3, 5], "high": [4, 7]}, index=["b", "a"]),
        pd.read_csv(io.StringIO('item,price\na,"3,5,7"\nb,"(2, 3, 4)"'), index_col=0)["price"],
    ],
)
def test_data_as_users_hold_it(initialize):
    m = declared(initialize)
    assert (m.c["a"].value, m.c["b"].value) == (A, B)


def test_data_with_two_indices():
    array = np.arange(12.0).reshape(2, 3, 2)
    assert declared(array, [1, 2], list("xyz")).c[2, "y"].value == ff.Interval(8, 9)
    matrix = pd.DataFrame({"x": ["1,2", "3,4"], "y": [5, "6,7,8"]}, index=[1, 2])
    assert declared(matrix, [1, 2], ["x", "y"]).c[2, "y"].value == ff.Triangular(6, 7, 8)


def test_one_entry_for_all_and_defaults():
    assert declared((3, 5, 7)).c["b"].value == A
    assert declared({"a": 4}, default=(2, 3, 4)).c["b"].value == B
    with pytest.raises(ff.ModelError, match="'b'"):
        declared({"a": 4}).c["b"]


@pytest.mark.parametrize(
    "entry",
    ["", "3,,7", None, float("nan"), (1, 2, 3, 4, 5), (3, 2, 1), "1,050", "high", (1, None)],
)
def test_a_bad_entry_names_its_index_and_leaves_no_component(entry):
    m = pyo.ConcreteModel()
    with pytest.raises(ff.ModelError, match=r"c\[b\]"):
        m.c = ff.FuzzyParam(["a", "b"], initialize={"a": A, "b": entry})
    assert m.component("c") is None


def test_a_frame_with_an_empty_cell_or_a_wrong_label():
    with pytest.raises(ff.ModelError, match=r"c\[b\]"):
        declared(pd.DataFrame([[1, 2, 3], [1, None, 3]], index=["a", "b"]), columns=[0, 1, 2])
    with pytest.raises(ff.ModelError, match="set_index"):
        declared(pd.DataFrame([[1, 2, 3], [1, 2, 3]]), columns=[0, 1, 2])


def test_values_can_be_reassigned_between_solves():
    m = workshop()
    m.profit["B"] = "(5, 6, 7)"
    assert ff.solve(m).value == approx(18 / 7)
    with pytest.raises(ff.ModelError):
        m.profit.store_values({"B": 1, "A": (3, 2)})
    assert m.profit["B"].value == ff.Triangular(5, 6, 7)


def test_a_scalar_param():
    m = plane(x=(0, 2))
    m.c = ff.FuzzyParam(initialize=[3, 5, 7])
    m.z = pyo.Objective(expr=m.c * m.x, sense=MAX)
    assert ff.solve(m).value == approx(10)
    m.c = (1, 2)
    assert ff.solve(m).value == approx(3)


def test_abstract_model_with_a_dat_file(tmp_path):
    m = pyo.AbstractModel()
    m.P = pyo.Set()
    m.c = ff.FuzzyParam(m.P)
    m.cap = ff.FuzzyParam()
    m.x = pyo.Var(m.P, bounds=(0, 1))
    m.row = ff.FuzzyConstraint(rule=lambda m: sum(m.x.values()) <= m.cap, tolerance=0)
    m.z = ff.FractionalObjective(
        numerator=lambda m: sum(m.c[p] * m.x[p] for p in m.P),
        denominator=lambda m: 1 + sum(m.x.values()),
        sense=MAX,
    )
    with pytest.raises(ff.ModelError, match="create_instance"):
        ff.solve(m)
    path = tmp_path / "data.dat"
    path.write_text("set P := u v; param c default 1 := u (3,5,7); param cap := (0,1,2);")
    assert ff.solve(m.create_instance(str(path))).objectives == approx({"z": 2.5})


def test_indexed_goals_in_a_sub_block_with_options_of_every_kind():
    m = plane(lambda x, y: [x + y <= 10])
    m.top = pyo.Param(initialize=10, mutable=True)
    m.b = pyo.Block()
    shapes = {1: ff.Linear()}

    @m.b.FuzzyObjective([1, 2], sense=MAX, target=m.top, limit=lambda b, i: i, membership=shapes)
    def goal(b, i):
        return (m.x, m.y)[i - 1]

    # (x − 1)/9 = (y − 2)/8 with x + y = 10.
    assert ff.solve(m).memberships == approx({"b.goal[1]": 7 / 17, "b.goal[2]": 7 / 17})
    m.top = 6
    assert ff.solve(m).value == approx(7 / 9)
    m.b.goal[2].deactivate()
    assert ff.solve(m).objectives == approx({"b.goal[1]": 10})


@pytest.mark.parametrize(
    "duplicate", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))]
)
def test_copies_solve_alike(duplicate):
    assert ff.solve(duplicate(deb.build((0.5, 3, 1)))).value == approx(0.5905580, abs=1e-7)
    copy = duplicate(workshop())
    assert ff.solve(copy).value == approx(9 / 7)


def test_pprint_and_display():
    m = workshop()
    m.hours = ff.FuzzyConstraint(expr=m.x["A"] <= 10, tolerance=2)
    m.output = goal(3 * m.x["A"] + m.x["B"], 7, 3)
    for _ in range(2):
        text = io.StringIO()
        m.pprint(ostream=text)
        m.display(ostream=text)
        for word in ("Triangular(3, 5, 7)", "Tolerance", "Target", "profit[A]*x[A]"):
            assert word in text.getvalue()
        ff.solve(m)
    assert pyo.value(m.output) == approx(3 * m.x["A"].value + m.x["B"].value)


def unreadable(kind):
    m = plane(lambda x, y: [x + y <= 4])
    m.z = {
        "fractional": lambda: ff.FractionalObjective(expr=m.x),
        "goal": lambda: goal(m.x, 2, 0),
    }.get(kind, lambda: pyo.Objective(expr=m.x))()
    if kind == "soft":
        m.soft = ff.FuzzyConstraint(expr=m.x >= 1, tolerance=1)
    if kind == "coefficient":
        m.fuzzy = pyo.Constraint(expr=A * m.x >= 1)
    if kind == "bound":
        m.x.setub(A)
    return m


KINDS = ["fractional", "goal", "soft", "coefficient", "bound"]


@pytest.mark.parametrize("kind", KINDS)
def test_no_solver_takes_an_untransformed_model(kind, solver):
    with pytest.raises(ff.ModelError, match=r"ff\.solve"):
        pyo.SolverFactory(solver).solve(unreadable(kind))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("route", ["lp", "mps", "nl", "gms", "bar", "appsi_highs"])
def test_no_writer_takes_an_untransformed_model(kind, route, tmp_path):
    with pytest.raises(ff.ModelError, match=r"ff\.solve"):
        if route == "appsi_highs":
            pyo.SolverFactory(route).solve(unreadable(kind))
        else:
            unreadable(kind).write(str(tmp_path / f"model.{route}"))


class Falling(ff.Membership):
    def __call__(self, progress):
        return 1 - progress


@pytest.mark.parametrize(
    "make",
    [
        lambda m: goal(m.x, target=1, limit=2),
        lambda m: goal(m.x, target=2, limit=1, sense=pyo.minimize),
        lambda m: goal(m.x, target=float("nan")),
        lambda m: goal(m.x, target=A),
        lambda m: goal(m.x, weight=-1),
        lambda m: goal(m.x, membership=Falling()),
        lambda m: goal(m.x, membership="linear"),
        lambda m: ff.FuzzyConstraint(expr=m.x <= 1, tolerance=-1),
        lambda m: ff.FuzzyConstraint(expr=m.x <= 1),
        lambda m: ff.FuzzyObjective([1], rule=lambda m, i: m.x, target={2: 5}),
    ],
)
def test_a_bad_declaration_is_named_and_leaves_the_model_as_it_was(make):
    m = first_ratio()
    before = printed(m)
    with pytest.raises(ff.ModelError, match="'culprit"):
        m.culprit = make(m)
    assert printed(m) == before


@pytest.mark.parametrize(
    "make",
    [
        lambda m: pyo.Constraint(expr=m.x * m.y <= 1),
        lambda m: pyo.Constraint(expr=m.x / (m.y + 1) + m.y <= 1),
        lambda m: pyo.Constraint(expr=m.x / (m.y + 1) + 1 / (m.y + 2) <= 1),
        lambda m: pyo.Constraint(expr=pyo.exp(m.x) <= 1),
        lambda m: pyo.Constraint(expr=float("nan") * m.x + m.y <= 1),
        lambda m: pyo.Constraint(expr=m.x <= float("nan")),
        lambda m: pyo.Constraint(expr=1 / (m.x - 1) <= 1),
        lambda m: pyo.LogicalConstraint(expr=pyo.lnot(m.flag)),
        lambda m: ff.FuzzyConstraint(expr=m.x >= m.y, tolerance=(1, 2)),
    ],
)
def test_a_bad_model_is_named_and_left_as_it_was(make):
    m = first_ratio()
    m.flag = pyo.BooleanVar()
    m.culprit = make(m)
    with pytest.raises(ff.ModelError, match="'culprit'"):
        ff.solve(m)
    assert (m.x.value, m.z.active) == (None, True)


def test_nothing_to_optimise():
    with pytest.raises(ff.ModelError, match="nothing to optimise"):
        ff.solve(plane(lambda x, y: [x <= 1]))
