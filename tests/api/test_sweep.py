"""ff.sweep gives what a fresh solve of each case gives, and leaves the model alone."""

import io
import math
import pickle
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzyfrac as ff
from benchmarks.plants import dea, dea_data
from pyomo_fuzzyfrac.reading import reader
from tests.support.models import MAX, plane


def workshop():
    """The least degree is size / 30, at x = size / 3."""
    m = plane(x=(0, 50), y=(0, 50))
    m.size = pyo.Param(mutable=True, initialize=12)
    m.room = pyo.Constraint(rule=lambda m: m.x + m.y <= m.size)
    m.a = ff.FuzzyObjective(expr=m.x, sense=MAX, target=10, limit=0)
    m.b = ff.FuzzyObjective(expr=m.y, sense=MAX, target=20, limit=0)
    return m


def printed(m):
    m.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


def test_a_param_and_a_case_without_a_plan():
    m = workshop()
    before = printed(m)
    found = ff.sweep(m, [{"size": size} for size in (6, -1, 24)], prices=True)
    assert [r.status for r in found.values()] == ["optimal", "infeasible", "optimal"]
    assert (found[0].value, found[2].values["x"]) == approx((0.2, 8))
    assert found[2].prices == approx({"room": 1 / 30}) and "room" in found[1].conflict
    assert printed(m) == before and "2 optimal, 1 infeasible" in str(found)
    frame = pickle.loads(pickle.dumps(found)).to_frame()
    assert list(frame.columns) == ["size", "status", "value", "a", "b"]
    assert list(frame["size"]) == [6, -1, 24] and frame["b"][2] == approx(16)
    found[2].load()
    assert m.x.value == approx(8)


def test_each_case_starts_from_the_model():
    cases = {
        "modest": {"b.target": 10},
        "average": {"method": "additive"},
        "wrong": {"b.target": -1, "size": 3},
        "empty": {"size": math.nan},
        "base": {},
    }
    found = ff.sweep(workshop(), cases)
    assert {label: r.value for label, r in found.items()} == approx(
        {"modest": 0.6, "average": 0.55, "wrong": None, "empty": None, "base": 0.4}
    )
    assert found["wrong"].status == "stopped" and "must lie above" in str(found["wrong"])
    assert "'size'" in found["empty"].to_dict()["message"]


@pytest.mark.parametrize(
    ("cases", "words"),
    [
        ([{"size": 3}, {"sise": 4}], "'sise'.*Did you mean 'size'"),
        ([{"a.tolerance": 1}], "target, limit"),
        ([{"room.tolerance": 1}], "Only a FuzzyObjective"),
        ([{"fixed": 1}], "mutable=True"),
        ([{"fixeds[0]": 1}], "mutable=True"),
        ([{"each[7]": 1}], "'each' has no such index"),
        ([{"each": {7: 1}}], "7, which is not an index"),
        ([{"x": 1}], "is a variable"),
        ([{"room": 1}], "no mutable Param"),
        ([{"method": "best"}], "Unknown method"),
        ([{"coefficients": 3}], "coefficients has 3"),
        ({"size": [1, 2]}, "not a dict of changes"),
        (3, "list of dicts"),
    ],
)
def test_an_unknown_name_is_refused_before_any_solve(cases, words):
    m = workshop()
    m.fixed, m.fixeds = pyo.Param(initialize=1), pyo.Param([0], initialize=1)
    m.each = pyo.Param([0], mutable=True, default=1)
    with pytest.raises(ff.ModelError, match=words):
        ff.sweep(m, cases, solver="no such solver")


@pytest.mark.parametrize("rough", [(1, 2, 3), ff.Triangular(1, 2, 3)])
def test_a_fuzzy_number_for_a_stock_param(rough):
    found = ff.sweep(workshop(), [{"size": rough}, {}])
    assert "FuzzyParam" in found[0].message and found[1].value == approx(0.4)


def test_the_rows_of_a_frame_with_one_reading_and_one_solve_each(monkeypatch):
    x, y = dea_data(30)
    m = dea(x, y)
    m.score = ff.FractionalObjective(expr=m.made / m.used, sense=MAX)
    columns = {f"x0[{i}]": x[:, i] for i in m.I} | {f"y0[{o}]": y[:, o] for o in m.O}
    readings, read_model = [], reader._read_model
    monkeypatch.setattr(reader, "_read_model", lambda *a: readings.append(1) or read_model(*a))
    found = ff.sweep(m, pd.DataFrame(columns, index=[f"unit {k}" for k in range(30)]))
    assert len(readings) == 1 and {result.solves for result in found.values()} == {1}
    for k in range(30):
        rows = np.hstack([-x, y])
        best = linprog([0] * 4 + [*-y[k]], rows, [0] * 30, [[*x[k], 0, 0, 0]], [1])
        assert found[f"unit {k}"].value == approx(-best.fun, rel=1e-6)


def factory(seed, case):
    """Built afresh with the case's values, so that it shares nothing with a sweep."""
    rng = random.Random(seed)
    base = {f"use[{j}]": rng.randint(1, 5) for j in range(4)}
    base |= {f"gain[{j}]": rng.randint(1, 9) for j in range(4)}
    base |= {"cap": 30, "need": 3, "most": 8, "link": 1, "rough": (1, 2, 4), "wish.tolerance": 4}
    data, m = base | case, pyo.ConcreteModel()
    for name in ("use", "gain"):
        values = {j: data[f"{name}[{j}]"] for j in range(4)}
        m.add_component(name, pyo.Param(range(4), mutable=True, initialize=values))
    for name in ("cap", "need", "most", "link"):
        m.add_component(name, pyo.Param(mutable=True, initialize=data[name]))
    m.rough = ff.FuzzyParam(initialize=data["rough"])
    domain = pyo.Integers if seed % 3 == 0 else pyo.Reals
    m.x = pyo.Var(range(4), domain=domain, bounds=lambda m, j: (0, m.most if j < 2 else 9))
    m.hours = pyo.Constraint(expr=sum(m.use[j] * m.x[j] for j in range(4)) <= m.cap)
    m.demand = pyo.Constraint(expr=(m.need, sum(m.x.values()), 25))
    m.tied = pyo.Constraint(expr=m.x[0] - m.x[3] == m.link)
    m.spare = pyo.Constraint(range(4), rule=lambda m, j: m.x[j] + m.x[(j + 1) % 4] <= 13)
    m.wish = ff.FuzzyConstraint(expr=m.x[1] + m.x[2] >= 6, tolerance=data["wish.tolerance"])
    top = sum(m.gain[j] * m.x[j] for j in range(4))
    m.rate = pyo.Objective(expr=top / (m.rough * m.x[1] + m.x[2] + m.x[0] + 2), sense=MAX)
    m.volume = pyo.Objective(expr=m.x[1] + 2 * m.x[3], sense=MAX)
    if seed % 2:
        m.wish.deactivate()
        m.volume.deactivate()
    return m, base


@pytest.mark.parametrize(
    ("seed", "solver"), [*((seed, "highs") for seed in range(8)), (1, "glpk"), (5, "appsi_highs")]
)
def test_random_cases_equal_fresh_solves(seed, solver):
    rng, (m, base), cases = random.Random(seed), factory(seed, {}), []
    for _ in range(12):
        case = {}
        for key in rng.sample(sorted(base), rng.randint(1, 3)):
            factor = rng.choice([0, 0.5, 0.9, 1.5, 2, 3, 1e6, 1e-6])
            case[key] = (
                tuple(factor * np.array(base[key])) if key == "rough" else factor * base[key]
            )
        cases.append(case | ({"coefficients": ff.Cut(0.5)} if rng.random() < 0.2 else {}))
    for case, result in zip(cases, ff.sweep(m, cases, solver=solver).values()):
        fresh = ff.solve(factory(seed, case)[0], coefficients=case.get("coefficients"))
        assert result.status == fresh.status, case
        assert fresh.value is None or result.value == approx(fresh.value, 1e-6, 1e-7), case


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_takes_a_model_with_lambdas(pool):
    m = workshop()
    with pool(2) as executor:
        found = ff.sweep(m, [{"size": size} for size in (3, 6, 9, 12, 15)], executor=executor)
    assert [result.value for result in found.values()] == approx([0.1, 0.2, 0.3, 0.4, 0.5])
    found[4].load()
    assert m.y.value == approx(10) == found[4].to_frame(variables="y")["value"]["y"]


def test_ctrl_c_keeps_the_cases_that_are_done():
    def interrupt(number):
        raise KeyboardInterrupt

    m = workshop()
    m.cost = pyo.Constraint(expr=ff.Interval(1, 2) * m.x <= 99)
    before = printed(m)
    found = ff.sweep(m, [{"size": 6}, {"size": 9, "coefficients": ff.Rank(interrupt)}, {}])
    assert [r.status for r in found.values()] == ["optimal", "stopped", "stopped"]
    assert "Ctrl-C" in found[2].message and printed(m) == before


def test_the_time_limit_is_for_all_cases():
    assert "time limit" in ff.sweep(workshop(), [{}, {}], time_limit=0)[1].message


def test_a_block_and_a_transformed_model():
    m = pyo.ConcreteModel()
    m.shop = workshop()
    assert ff.sweep(m.shop, [{"size": 6}])[0].values == approx({"shop.x": 2, "shop.y": 4})
    pyo.TransformationFactory("fuzzyfrac.max_min").apply_to(m)
    found = ff.sweep(m, [{"shop.size": 6}, {"shop.a.target": 5}, {"shop.size": 15}])
    assert [result.value for result in found.values()] == approx([0.2, None, 0.5])


def test_ranges_are_shown_and_can_be_held():
    m = workshop()
    m.a.target = m.a.limit = None
    first = ff.solve(m)
    assert first.ranges == {"a": approx((0, 12)), "b": approx((0, 20))}
    assert "Ranges from the payoff table: a\n" in str(first)
    held = ff.sweep(m, [{"size": 16}], ranges=first.ranges)[0]
    assert held.value == approx(0.5) and "payoff" not in str(held) and not held.message
    assert "'b' goes before" in ff.solve(m, ranges={"b": (0, 5)}).message


@pytest.mark.parametrize(
    ("ranges", "words"),
    [({"c": (0, 1)}, "'c'"), ({"a": 3}, "limit, target"), ([0, 1], "by objective name")],
)
def test_bad_ranges(ranges, words):
    for call in (ff.solve, lambda m, **given: ff.sweep(m, [{}], **given)):
        with pytest.raises(ff.ModelError, match=words):
            call(workshop(), ranges=ranges)


def test_a_range_that_runs_the_wrong_way():
    with pytest.raises(ff.ModelError, match="worse side"):
        ff.solve(workshop(), ranges={"a": (5, 1)})


@pytest.mark.parametrize(
    ("cases", "axis", "places"),
    [
        ([{"size": size, "a.weight": 1} for size in (9, 3, 6)], "size", [3, 6, 9]),
        ({"small": {"size": 3}, "mean": {"method": "additive"}}, "case", [0, 1]),
    ],
)
def test_the_plot_takes_the_one_thing_that_varies(cases, axis, places):
    figure = ff.sweep(workshop(), cases).plot().figure
    assert [ax.get_ylabel() for ax in figure.axes] == ["a", "b"]
    assert (figure.axes[1].get_xlabel(), list(figure.axes[0].lines[0].get_xdata())) == (
        axis,
        places,
    )
    pyplot.close(figure)


def test_entries_have_one_column_however_they_are_given():
    m = workshop()
    m.c = pyo.Param(["n", "s"], [1, 2], mutable=True, default=1)
    frame = ff.sweep(m, [{"c[n,1]": 2}, {"c['n', 1]": 3}, {"c": {("n", 1): 4}}]).to_frame()
    assert frame.iloc[:, :2].to_dict("list") == {"c[n,1]": [2, 3, 4], "status": ["optimal"] * 3}


@pytest.mark.parametrize(("costs", "axis"), [((5, 5), "size"), ((5, 6), "case")])
def test_a_long_dict_is_counted_and_may_be_what_varies(costs, axis):
    m = workshop()
    m.c = pyo.Param(range(4), mutable=True, default=1)
    cases = [{"size": k + 1, "c": dict.fromkeys(range(4), c)} for k, c in enumerate(costs)]
    found = ff.sweep(m, cases)
    assert list(found.to_frame()["c"]) == ["4 entries"] * 2
    figure = found.plot().figure
    assert figure.axes[1].get_xlabel() == axis
    pyplot.close(figure)


def test_each_reason_for_no_plan_is_printed_once():
    text = str(ff.sweep(workshop(), [{"size": -1}, {"size": math.nan}, {"size": -2}, {}]))
    assert "Case 0 and 1 more: No point meets" in text and "Case 1: The case has no value" in text


def test_the_plans_of_all_cases_in_one_frame():
    found = ff.sweep(workshop(), {"small": {"size": 6}, "none": {"size": -1}, "today": {}})
    table = found.to_frame(variables=True)["value"].unstack("case")
    assert table.to_dict("list") == {"small": approx([2, 4]), "today": approx([4, 8])}
    assert found.to_frame(variables="y")["value"]["today", "y"] == approx(8)
    pairs = ff.sweep(workshop(), {("size", 6): {"size": 6}}).to_frame(variables="x")
    assert pairs["value"]["size", 6, "x"] == approx(2)


def test_a_frame_keeps_the_index_of_a_variable():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["Jo, Jr.", "Lu"], [1, 2], domain=pyo.Binary)
    m.o = pyo.Objective(expr=sum((-1) ** day * m.x[who, day] for who, day in m.x))
    result = pickle.loads(pickle.dumps(ff.solve(m)))
    from_an_earlier_release = pickle.loads(pickle.dumps(result))
    del vars(from_an_earlier_release._point._loader)["places"]
    for each in (result, from_an_earlier_release):
        frame = each.to_frame(variables=m.x)
        assert frame["value"].unstack().loc["Jo, Jr."].tolist() == [1, 0]
        assert "-0.0" not in frame.to_csv()
    with pytest.raises(ff.ModelError, match=r"'y'\. Use one of 'x'"):
        result.to_frame(variables="y")
