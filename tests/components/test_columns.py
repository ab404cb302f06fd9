"""A table is read as its author meant it, or the user is told."""

import pickle

import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_fuzzyfrac as ff
from tests.components.test_saved_data import frame, read

pytestmark = pytest.mark.filterwarnings("error")

PRICES = ["cheap", "usual", "dear"]
FRUIT = frame("p,min kg,max kg,dear,usual,cheap/pear,0,600,4,2,1/fig,5,50,9,8,7", index_col=0)


def table(text):
    return frame(text, index_col=0)


@pytest.mark.parametrize(
    ("columns", "vertices"),
    [
        (PRICES, (1, 2, 4)),
        (pd.Index(["cheap", "dear"]), (1, 4)),
        (["cheap", "cheap", "usual", "dear"], (1, 1, 2, 4)),
        ([" Cheap", "DEAR"], (1, 4)),
        ("usual", (2, 2)),
    ],
)
def test_named_columns(columns, vertices):
    assert read(FRUIT, ["pear", "fig"], columns=columns)[0] == vertices


@pytest.mark.parametrize(
    ("data", "columns", "cause"),
    [
        (FRUIT, ["cheap", "deer"], "no columns named 'deer'.*'dear'"),
        (FRUIT.rename(columns={"usual": "dear"}), ["cheap", "dear"], "2 columns named 'dear'"),
        (FRUIT, PRICES[::-1], r"p\[pear\]"),
        *((FRUIT, wrong, "List the columns") for wrong in ([], PRICES * 2, {"cheap", "dear"}, 3)),
        *(
            (data, PRICES, "Give a pandas frame")
            for data in ({"pear": 1}, [1, 2], (1, 2), ff.Interval(1, 2), FRUIT["dear"])
        ),
    ],
)
def test_wrong_columns(data, columns, cause):
    with pytest.raises(ff.ModelError, match=cause):
        read(data, ["pear", "fig"], columns=columns)


def test_columns_need_every_label_in_the_index():
    with pytest.raises(ff.ModelError, match="set_index"):
        read(FRUIT, [("pear", 1), ("fig", 1)], columns=PRICES)


def test_columns_apply_to_rows():
    row = FRUIT.loc["pear"]
    for data in (row, {"pear": row}, [row], lambda m, i: FRUIT.loc[i]):
        assert read(data, columns=PRICES) == [(1, 2, 4)]
    assert read({"fig": 3}, ["pear", "fig"], default=row, columns=PRICES) == [(1, 2, 4), (3, 3)]
    m = pyo.ConcreteModel()
    m.p = ff.FuzzyParam(initialize=row, columns=PRICES)
    assert m.p.value == ff.Triangular(1, 2, 4)
    with pytest.raises(ff.ModelError, match="one row"):
        m.p = pd.DataFrame([[5, 6, 7]])


def test_store_values_uses_the_declared_columns_or_its_own():
    m = pyo.ConcreteModel()
    m.p = ff.FuzzyParam(["pear", "fig"], columns=PRICES)
    m = pickle.loads(pickle.dumps(m))
    m.p.store_values(FRUIT, columns=["min kg", "max kg"])
    assert m.p["fig"].value == ff.Interval(5, 50)
    with pytest.raises(ff.ModelError, match="Give a pandas frame"):
        m.p.store_values({"fig": 1}, columns=["usual"])
    m.p.store_values(FRUIT)
    assert m.p["fig"].value == ff.Triangular(7, 8, 9)
    m.p.store_values(FRUIT["dear"])
    assert m.p["fig"].value == 9


@pytest.mark.parametrize(
    ("text", "taken", "vertices"),
    [
        ("p,price,min kg,max kg/pear,0.2-0.3,0,600", "'min kg', 'max kg'", (0, 600)),
        ("p,price,min,max/pear,2,50,600", "'min', 'max'", (50, 600)),
        ("p,min order,price likely,max stock/pear,1,2,900", "'min order', ", (1, 2, 900)),
        ("p,mean,min,max/pear,2,1,9", "'min', 'max'", (1, 9)),
        ("p,forecast,lower,upper/pear,2,1,9", "'lower', 'upper'", (1, 9)),
        ("p,low,high,typical/pear,1,9,12", "'low', 'high'", (1, 9)),
        ("p,low,high,normal/pear,1,9,2", "'low', 'high'", (1, 9)),
        ("p,low,hours,high/pear,1,4,9", "'low', 'hours', 'high'", (1, 4, 9)),
        ("p,low (kg),mode (t),high (t)/pear,1,4,9", r"'low \(kg\)', ", (1, 4, 9)),
        ("p,min,max,x_low,x_mode,x_high/pear,0,9,1,2,3", "'min', 'max'", (0, 9)),
        ("p,a,b,c/pear,1,2,3", "'a', 'b', 'c'", (1, 2, 3)),
        ("p,a,,b,note/pear,1,,3,", "'a', 'b'", (1, 3)),
        ("p,a,b/pear,1,", "'a'", (1, 1)),
    ],
)
def test_a_guess_says_what_it_took(text, taken, vertices):
    with pytest.warns(UserWarning, match=rf"guess. Give columns=\[{taken}") as said:
        assert read(table(text)) == [vertices]
    assert len(said) == 1


def test_a_row_with_other_names_is_a_guess_too():
    with pytest.warns(UserWarning, match="columns="):
        assert read({"pear": FRUIT.loc["pear", PRICES]}) == [(1, 2, 4)]
    assert read({"pear": pd.Series({"low": 1, "high": 2})}) == [(1, 2)]


def test_a_guess_does_not_use_up_the_warning_about_text():
    with pytest.warns(UserWarning) as said:
        read(pd.DataFrame({"price": ["1,200"], "note": [None]}, index=["pear"]))
    assert len(said) == 2


@pytest.mark.parametrize(
    "text",
    [
        "p,min,max,note/pear,1,9,dry",
        "p,low,high,stock/pear,1,9,500",
        "p,id,price_min,price_max/pear,4,1,9",
        "p,price,/pear,1-9,",
    ],
)
def test_plain_intervals(text):
    assert read(table(text)) == [(1, 9)]


@pytest.mark.parametrize(
    "text", ["p,a,b,c,d,e/pear,1,2,3,4,5", "p,a_low,a_high,b_low,b_high/pear,1,2,3,4"]
)
def test_no_guess_among_many(text):
    with pytest.raises(ff.ModelError, match="columns="):
        read(table(text))


@pytest.mark.parametrize("blank", [",,,,", " , , , , "])
def test_empty_rows_and_columns_are_skipped(blank):
    data = table(f"p,low,,mode,high/{blank}/pear,1,,2,3/{blank}/fig,4,,5,6/{blank}")
    assert read(data, ["pear", "fig"]) == [(1, 2, 3), (4, 5, 6)]
    assert read(data["low"], ["pear", "fig"]) == [(1, 1), (4, 4)]


def test_empty_rows_under_other_indices():
    assert read(frame("low,high/1,2/,"), [0]) == [(1, 2)]
    assert read(table("p,x,/pear,1-2,/,,"), [("pear", "x")]) == [(1, 2)]
    m = pyo.ConcreteModel()
    data = frame("p,t,low,high/,,,/pear,1,2,3/,,,", index_col=[0, 1])
    m.p = ff.FuzzyParam(["pear"], [1], initialize=data)
    assert [entry.name for entry in m.p.values()] == ["p[pear,1]"]


@pytest.mark.parametrize("columns", [None, ["low", "mode", "high"]])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Prices for 2027,,,/p,low,mode,high/pear,1,2,3", "title 'Prices for 2027'.*skiprows"),
        ("Prices,,,/Draft,,,/,,,/p,a,b,c/pear,1,2,3", "title 'Prices'.*skiprows"),
        ("Prices,in,EUR,2027/p,low,mode,high/pear,1,2,3", "title.*skiprows"),
        ("Prices,,/p,2026,2027/pear,1,2", "title.*skiprows"),
        (",,,/p,low,mode,high/pear,1,2,3", "empty row.*skiprows"),
        ("p,low,mode,high/,EUR,EUR,EUR/pear,1,2,3", r"units.*skiprows=\[1\]"),
        ("p,low,mode,high/unit,1000 t,1000 t,1000 t/pear,1,2,3", r"units.*skiprows=\[1\]"),
        ("p,low,mode,high/pear,1,2,3/,4,5,6/,4,5,6", "lacks a label"),
        ("p,low,mode,high/pear,1,2,3/pear,4,5,6", "twice"),
        ("p,low,mode,high/pear,,,", "empty"),
    ],
)
def test_a_fault_of_layout_gets_its_cause(text, cause, columns):
    with pytest.raises(ff.ModelError, match=cause):
        read(table(text), columns=columns)


def test_a_title_without_separators():
    with pytest.raises(ff.ModelError, match=r"title 'Prices'.*skiprows"):
        read(frame("Prices/p,low,mode,high/pear,1,2,3"))


def test_spaces_around_a_label():
    data = table("p,low,high/ pear ,1,2")
    assert read(data) == read(data, [" pear "]) == [(1, 2)]


def test_a_row_of_totals_warns():
    labels = ["pear", "fig", "Total"]
    with pytest.warns(UserWarning, match="'Total'.*skipfooter"):
        read(table("p,low,high/pear,1,2/fig,3,4/Total,4,6"), labels)
    assert read(table("p,low,high/pear,1,2/fig,3,4/Total,3,5"), labels)[-1] == (3, 5)
