"""Data as people save and type it."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff

pytestmark = pytest.mark.filterwarnings("error")


def read(data, index=("pear",), **options):
    m = pyo.ConcreteModel()
    m.p = ff.FuzzyParam(list(index), initialize=data, **options)
    return [m.p[k].value.vertices for k in index]


def frame(text, **options):
    return pd.read_csv(io.StringIO(text.replace("/", "\n")), **options)


@pytest.mark.parametrize(
    "text", ["0,75", "1,200", "12,500", "1 200", "1\xa0200", "1,200.50", "1.200,50"]
)
def test_text_that_may_be_one_number_warns_once(text):
    with pytest.warns(
        UserWarning, match=r"p\[pear\].* is read as Interval.*(decimal|thousands)="
    ) as said:
        read({"pear": text, "fig": text}, ["pear", "fig"])
    assert len(said) == 1


@pytest.mark.parametrize(
    ("text", "options", "vertices"),
    [
        *(
            (text, {}, (10, 12))
            for text in ["10-12", "10 – 12", "10 to 12", "10..12", "11 ± 1", "11+/-1"]
        ),
        ("-12--10", {}, (-12, -10)),
        ("-5 -3", {}, (-5, -3)),
        ("1e-3 - 2e-3", {}, (0.001, 0.002)),
        ("(1,200)", {}, (1, 200)),
        ("3,5,7", {}, (3, 5, 7)),
        ("１０－１２", {}, (10, 12)),
        ("1,5", {"decimal": ","}, (1.5, 1.5)),
        ("1,5; 2; 2,75", {"decimal": ","}, (1.5, 2, 2.75)),
        ("1,200.50", {"thousands": ","}, (1200.5, 1200.5)),
        ("(900, 1,200)", {"thousands": ","}, (900, 1200)),
        ("1.200,5 - 1.300", {"decimal": ",", "thousands": "."}, (1200.5, 1300)),
        ("1\u202f200 to 1 300", {"thousands": " "}, (1200, 1300)),
        (Decimal("1.5"), {}, (1.5, 1.5)),
        ((Decimal(1), np.array(2.0), "3"), {}, (1, 2, 3)),
        (np.array(3.0), {}, (3, 3)),
    ],
)
def test_entries(text, options, vertices):
    assert read({"pear": text}, **options) == [approx(vertices)]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("about 12 kg", {}, "not a number or a range"),
        ("12,5", {}, "decimal=','"),
        ("1.5", {"decimal": ","}, "has a point"),
        ("(100,200,300)", {"thousands": ","}, "semicolons"),
        ("", {}, "empty"),
    ],
)
def test_other_text_gets_its_cause(text, options, cause):
    with pytest.raises(ff.ModelError, match=f"pear.*{cause}"):
        read({"pear": text}, **options)


@pytest.mark.parametrize(
    "text",
    [
        "p,id,low,mode,high/pear,1,10,20,30",
        "p,Min,Most likely,Max,stock/pear,10,20,30,100",
        "p,High,Low,Mode/pear,30,10,20",
        "p,low,mode,high,/pear,10,20,30,",
        "p,optimistic,most_likely,pessimistic/pear,10,20,30",
        "p,demand_low,demand_mode,demand_high,note/pear,10,20,30,dry",
        "p,low (t),mode (t),high (t)/pear,10,20,30",
        "p,price_low,price_mode,price_high,min kg,max kg/pear,10,20,30,0,600",
        "p,low unit price,most likely unit price,high unit price,a,b/pear,10,20,30,1,2",
    ],
)
def test_columns_are_read_by_name(text):
    assert read(frame(text, index_col=0)) == [(10, 20, 30)]


@pytest.mark.parametrize("first", ["period", ""])
def test_a_column_of_labels_is_no_vertex(first):
    assert read(frame(f"{first},low,mode,high/0,10,20,30"), [0]) == [(10, 20, 30)]


@pytest.mark.parametrize(
    "text", ["id,a,b/5,10,20/6,10,20", "t,a,b/0,10,20/1,10,20", "t,min,max/1,1,2/0,3,4"]
)
def test_a_column_that_looks_like_labels_warns(text):
    with pytest.warns(UserWarning, match="label"):
        read(frame(text), [0, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p,low,mode,high/pear,1,,3", "empty"),
        ("p;low;mode;high/pear;1;2;3", "column.*sep=';'"),
        ("p,low,min,high/pear,1,2,3", "same vertex"),
    ],
)
def test_a_bad_table_gets_its_cause(text, cause):
    with pytest.raises(ff.ModelError, match=cause):
        read(frame(text, index_col=0))


def test_an_entry_can_be_scaled():
    m = pyo.ConcreteModel()
    m.p = ff.FuzzyParam(["pear"], initialize=(1, 2, 3))
    m.p["pear"] = m.p["pear"] * 2
    m.p["pear"] += 1
    assert m.p["pear"].value.vertices == (3, 5, 7)
