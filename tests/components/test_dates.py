"""A date, a time or a duration is never a number."""

import datetime

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_fuzzyfrac as ff
from tests.components.test_saved_data import read

pytestmark = pytest.mark.filterwarnings("error")

TIMES = [
    datetime.datetime(2026, 10, 12),
    datetime.date(2026, 10, 12),
    datetime.time(10, 12),
    datetime.timedelta(days=3),
    np.datetime64("2026-10-12"),
    np.datetime64("2026-10-12", "ns"),
    np.timedelta64(3, "ns"),
    pd.Timestamp("2026-10-12"),
    pd.Timedelta(days=3),
    pd.Period("2026-10"),
    *["12-Oct", "Oct-12", "12. Okt", "10/12/2026", "2026-10-12", "12.10.2026", "10:12"],
    "2026-10-12 00:00:00",
]


@pytest.mark.parametrize("time", TIMES, ids=repr)
def test_a_time_is_refused_in_every_container(time):
    for data in (
        time,
        (time,),
        (0, time),
        [time],
        {"pear": time},
        np.array(time),
        np.array([time]),
        np.array([[time, time]]),
        pd.Series([time], index=["pear"]),
        pd.DataFrame({"pessimistic": [time], "optimistic": [time]}, index=["pear"]),
    ):
        with pytest.raises(ff.ModelError, match=r"is a date.*Excel.*as text"):
            read(data)


def test_times_that_numpy_would_turn_into_counts():
    times = np.array([1, 2], dtype="datetime64[ns]")
    m = pyo.ConcreteModel()
    with pytest.raises(ff.ModelError, match="is a date"):
        m.p = ff.FuzzyParam([1], [1, 2], initialize=[times])
    with pytest.raises(ff.ModelError, match="is a date"):
        m.p = ff.FuzzyParam([1, 2], initialize=np.rec.fromarrays([times, times]))


def test_text_that_is_both_a_date_and_a_triangle_warns():
    with pytest.warns(UserWarning, match="may mean a date"):
        assert read("10-12-2026") == [(10, 12, 2026)]
    assert read("(10-12-2026)") == [(10, 12, 2026)]


def test_dates_may_be_labels_or_stand_in_other_columns():
    day = pd.Timestamp("2026-10-12")
    data = pd.DataFrame({"min": [1], "max": [2], "due": [day]}, index=[day])
    assert read(data, [day]) == [(1, 2)]


def test_a_duration_is_no_tolerance():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    with pytest.raises(ff.ModelError, match="not a finite number"):
        m.c = ff.FuzzyConstraint(expr=m.x <= 1, tolerance=np.timedelta64(3, "ns"))


@pytest.mark.parametrize("entry", [np.True_, np.complex128(1)])
def test_other_numpy_scalars_are_refused(entry):
    with pytest.raises(ff.ModelError, match="not a fuzzy number"):
        read(entry)
