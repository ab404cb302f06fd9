"""What a stock Param, Objective or Constraint can do, tried on ours."""

import io
import logging
import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import dae
from pyomo.util import infeasible
from pyomo.util.model_size import build_model_size_report
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX

A, B = ff.Triangular(1, 2, 3), ff.Interval(4, 6)


def with_param(*sets, **options):
    m = pyo.ConcreteModel()
    m.p = ff.FuzzyParam(*sets, **options)
    return m


def copies(m):
    return m.clone(), pickle.loads(pickle.dumps(m))


def shown(component, how="pprint"):
    text = io.StringIO()
    getattr(component, how)(ostream=text)
    return text.getvalue()


def test_given_and_default_entries():
    m = with_param([1, 2, 3], initialize={1: A}, default=B, doc="Prices", initialize_as_dense=True)
    for p in (m.p, *(copy.p for copy in copies(m))):
        assert (len(p), p.mutable, p.default(), p.doc) == (3, True, B, "Prices")
        assert p.extract_values() == {1: A, 2: B, 3: B}
        assert p.extract_values_sparse() == {1: A}
    m.p[2] = 7
    m.p.set_default(0)
    assert m.p.sparse_keys() == [1, 2] == [entry.index() for entry in m.p.sparse_values()]
    assert m.p.extract_values() == {1: A, 2: 7, 3: 0}
    assert with_param().p.default() is pyo.Param.NoValue
    assert list(m.component_objects(ff.FuzzyParam)) == [m.p]


def test_slices_references_and_arrays():
    m = with_param([0, 1], ["a", "b"], initialize=A)
    m.p[:, "a"] = B
    m.row = pyo.Reference(m.p[0, :])
    assert m.row.extract_values() == {"a": B, "b": A}
    with pytest.raises(ff.ModelError):
        m.row.store_values({"a": 1, "b": (3, 2)})
    m.row.store_values({"b": 5}, check=False)
    assert [entry.value for entry in m.p[0, :]] == [B, 5]
    assert "Interval(4, 6)" in shown(m.row)
    m.q = ff.FuzzyParam(range(2), initialize=[A, A])
    assert ff.fuzzy_value(np.array([1, 2]) @ m.q) == 3 * A


def test_clear_delete_and_skip():
    m = with_param([1, 2, 3], initialize={1: A, 2: A, 3: pyo.Param.Skip})
    del m.p[1]
    assert list(m.p) == [2]
    m.p[2].clear()
    with pytest.raises(ff.ModelError, match="no value"):
        m.p.extract_values()
    m.p.clear()
    assert not len(m.p)
    m = with_param([1, 2], default=lambda m, i: A if i == 1 else pyo.Param.Skip)
    assert m.p.extract_values() == {1: A}
    m = with_param(initialize=A)
    m.p.clear()
    m.p = B
    assert m.p.extract_values() == {None: B}


def test_other_params_as_data():
    m = with_param([1, 2, 3], initialize=A)
    m.crisp, m.one = pyo.Param([1, 2, 3], initialize=7), pyo.Param(initialize=4, mutable=True)
    for source, expected in [(m.crisp, 7), (m.one, 4), ((m.one, 6), B)]:
        m.p.store_values(source)
        assert m.p[3].value == expected
    m.q = ff.FuzzyParam([1, 2, 3], initialize=m.p)
    assert m.q[1].value == B
    with pytest.raises(ff.ModelError, match="not a fuzzy number"):
        m.q[1] = m.crisp


def is_narrow(m, number, *index):
    return number.cut(0).upper - number.cut(0).lower <= 2


@pytest.mark.parametrize(
    "check", [{"within": pyo.PositiveReals}, {"domain": pyo.Integers}, {"validate": is_narrow}]
)
@pytest.mark.parametrize("sets", [(), ([1], [2])])
def test_domain_and_validate(check, sets):
    wrong = (-0.5, 1, 2)
    for given in ({"initialize": wrong}, {"default": wrong}):
        with pytest.raises(ff.ModelError, match=r"FuzzyParam 'p.*(within|validate)"):
            with_param(*sets, **given, **check)
    for m in copies(with_param(*sets, initialize=A, **check)):
        with pytest.raises(ff.ModelError):
            m.p.store_values(wrong)
        assert list(m.p.extract_values().values()) == [A]


@pytest.mark.parametrize("given", [{"default": A}, {"initialize": A}, {"rule": lambda m, t: A}])
@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_a_model_over_time(given, scheme):
    m = pyo.AbstractModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.gain = ff.FuzzyParam(m.t, **given)
    m.x = pyo.Var(m.t, bounds=(0, 9))
    m.cap = ff.FuzzyConstraint(m.t, rule=lambda m, t: m.gain[t] * m.x[t] <= 2, tolerance=2)
    m = m.create_instance().clone()
    pyo.TransformationFactory(scheme).apply_to(m, nfe=4)
    assert m.gain.extract_values() == dict.fromkeys(m.t, A)
    m.z = ff.FuzzyObjective(expr=m.x[0.25], sense=MAX, target=2, limit=1)
    assert ff.solve(m).satisfaction == approx(0.5)


def test_time_as_one_of_two_indices():
    m = pyo.ConcreteModel()
    m.t, m.k = dae.ContinuousSet(bounds=(0, 1)), pyo.Set(initialize=["a"])
    m.p = ff.FuzzyParam(m.t, m.k, default=A)
    m.q = ff.FuzzyParam(m.k * m.t, initialize={("a", 0): B}, default=A)
    for copy in copies(m):
        pyo.TransformationFactory("dae.finite_difference").apply_to(copy, nfe=2)
        assert list(copy.p) == [(0, "a"), (0.5, "a"), (1, "a")]
        assert [entry.value for entry in copy.q["a", :]] == [B, A, A]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", 'P,margin,hours\nA,"(1,2,3)",1\nB,4 to 6,2\n'),
        ("a.tab", "P margin hours\nA 1;2;3 1\nB 4..6 2\n"),
        ("a.json", '{"P": ["A", "B"], "margin": {"A": [1, 2, 3], "B": "4-6"}}'),
    ],
)
def test_a_data_portal(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    m = pyo.AbstractModel()
    m.P = pyo.Set()
    m.margin, m.hours = ff.FuzzyParam(m.P), pyo.Param(m.P)
    columns = {} if "json" in name else {"index": m.P, "param": (m.margin, m.hours)}
    data = pyo.DataPortal(model=m)
    data.load(filename=str(tmp_path / name), **columns)
    assert m.create_instance(data).margin.extract_values() == {"A": A, "B": B}


def goals(m=None, coefficient=1):
    m = pyo.ConcreteModel() if m is None else m
    m.x = pyo.Var(bounds=(0, 4), initialize=3)
    m.share = ff.FractionalObjective(expr=coefficient * m.x / (m.x + 1), sense=MAX)
    m.more = ff.FuzzyObjective(expr=coefficient * m.x, sense=MAX, target=4, limit=0)
    m.soft = ff.FuzzyConstraint(expr=(1, coefficient * m.x, 2), tolerance=2)
    return m


@pytest.mark.parametrize("coefficient", [1, A])
@pytest.mark.parametrize("is_typed", [False, True])
def test_references_to_goals(coefficient, is_typed, solver):
    m = pyo.ConcreteModel()
    m.s = pyo.Block([1, 2], rule=lambda block, i: goals(block, coefficient))
    before = ff.solve(m, solver=solver).value
    kinds = {"share": ff.FractionalObjective, "more": ff.FuzzyObjective, "soft": ff.FuzzyConstraint}
    for name, kind in kinds.items():
        options = {"ctype": kind} if is_typed else {}
        m.add_component(name, pyo.Reference(m.s[:].component(name), **options))
        assert "s[2].x" in shown(m.component(name))
    assert "soft" in shown(m, "display") and "soft" in shown(m)
    assert ("Target" in shown(m.more)) == is_typed
    assert ff.solve(m, solver=solver).value == approx(before)
    if is_typed:
        m.soft.tolerance = 1
        assert m.s[2].soft.tolerance == 1


def test_slacks_leave_the_tolerance_out():
    m = goals()
    assert (m.soft(), m.soft.lslack(), m.soft.uslack(), m.soft.slack()) == (3, 2, -1, -1)
    m.soft = m.x <= 5
    assert (m.soft.lslack(), m.soft.slack()) == (math.inf, 2)


@pytest.mark.parametrize("name", ["expr", "body", "lower", "upper", "lb", "ub", "equality"])
def test_what_solvers_read_is_refused_until_it_is_deactivated(name):
    m = goals()
    with pytest.raises(ff.ModelError, match=r"\.declared"):
        getattr(m.soft, name)
    m.soft.deactivate()
    assert getattr(m.soft, name) is not None


@pytest.mark.parametrize("coefficient", [1, A])
def test_pyomos_reports(coefficient, caplog):
    m = goals(coefficient=coefficient)
    with caplog.at_level(logging.INFO, "pyomo.util.infeasible"):
        infeasible.log_infeasible_constraints(m, log_expression=True, log_variables=True)
        infeasible.log_close_to_bounds(m)
    assert "CONSTR soft" in caplog.text
    size = build_model_size_report(m).activated
    assert (size.variables, size.constraints, size.nonlinear_constraints) == (1, 1, 0)


def test_a_scalar_that_gets_its_expression_later_has_its_options():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4))
    m.more = ff.FuzzyObjective(sense=MAX, target=3, limit=0)
    m.soft = ff.FuzzyConstraint(tolerance=0.5)
    for _ in range(2):
        m.more.expr, m.soft = m.x, m.x <= 1
        assert ff.solve(m).satisfaction == approx(3 / 7)
        m.more.clear(), m.soft.clear()
        assert len(m.more) == len(m.soft) == 0
        shown(m), shown(m, "display")


def test_skip_feasible_and_delete():
    m = goals()
    m.share.clear(), m.soft.clear()
    rows = {1: pyo.Constraint.Skip, 2: pyo.Constraint.Feasible, 3: m.x <= 2, 4: m.x <= 0}
    m.rows = ff.FuzzyConstraint(list(rows), rule=lambda m, i: rows[i], tolerance=1)
    m.none = ff.FuzzyObjective(rule=lambda m: pyo.Objective.Skip, target=1)
    del m.rows[4]
    assert ff.solve(m).satisfaction == approx(0.6)
    m.rows[3] = pyo.Constraint.Skip
    assert ff.solve(m).satisfaction == approx(1)


def test_objectives_are_named_expressions():
    m = goals()
    m.more += 1
    assert (pyo.value(m.more), m.more.polynomial_degree(), m.more.is_fixed()) == (4, 1, False)
    m.more.set_sense(pyo.minimize)
    with pytest.raises(ff.ModelError, match="'more' is minimised"):
        ff.solve(m)
    m.more.deactivate(), m.soft.deactivate()
    m.cap = pyo.Constraint(expr=m.more <= 2)
    assert ff.solve(m).value == approx(0.5)
