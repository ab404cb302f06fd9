import io
import sys

import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb
from tests.support.models import MAX, first_ratio, goal, plane, workshop, zimmermann

ODD_NAME = "<b>$a_{1$"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def oddly_named(count):
    m = plane(lambda x, y: [x + y <= 4])
    m.z = ff.FuzzyObjective(
        [ODD_NAME, "b", "c"][:count],
        rule=lambda m, k: {ODD_NAME: ff.Triangular(1, 2, 3) * m.x, "b": m.y, "c": -m.x}[k],
        sense=MAX,
    )
    return m


def test_a_result_reads_as_a_table():
    m = zimmermann()
    text = str(ff.solve(m))
    for expected in ("optimal (Pareto-optimal)", "0.741935", "first", "degree", "5.03226"):
        assert expected in text
    m.row.add(m.x >= 99)
    assert "No point meets" in str(ff.solve(m))


def test_frames():
    m = zimmermann()
    frame = ff.solve(m).to_frame()
    assert frame.loc["first", ["limit", "target", "membership"]].tolist() == approx(
        [-3, 14, 23 / 31]
    )
    assert ff.payoff_table(m).to_frame().loc["second"].tolist() == approx([-3, 21])
    front = ff.pareto_front(m, 3)
    assert list(front.to_frame()) == ["first", "second"]
    assert front.to_frame(variables=True).loc[0, ["x", "y"]].tolist() == approx([0, 7])
    assert ff.optimal_range(workshop()).to_frame().loc[1, "upper"] == approx(9 / 7)
    assert ff.check(m).to_frame().loc["first", "value"] == approx(298 / 31)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ff.solve(oddly_named(2)),
        lambda: ff.solve(oddly_named(1)),
        lambda: ff.pareto_front(oddly_named(2), 4),
        lambda: ff.pareto_front(oddly_named(3), 4),
        lambda: ff.optimal_range(oddly_named(1)),
    ],
)
def test_names_stay_plain_text(make):
    report = make()
    assert "&lt;b&gt;" in report._repr_html_() and "<b>" not in report._repr_html_()
    given = pyplot.subplots()[1]
    ax = report.plot(given)
    ax.figure.savefig(io.BytesIO())  # A name that was read as a formula would fail here.
    labels = [ax.get_xlabel(), *(t.get_text() for t in ax.get_xticklabels() + ax.get_yticklabels())]
    assert ax is given and any(ODD_NAME in label for label in labels)


def test_the_front_plot_shows_direction_and_compromise():
    m = deb.build()
    m.z2.sense = pyo.minimize
    m.z2.expr = -m.z2.declared
    front = ff.pareto_front(m, 5)
    ax = front.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z1 (higher is better)", "z2 (lower is better)")
    (star,) = (line for line in ax.lines if line.get_label() == "compromise")
    assert star.get_xydata().tolist() == [list(front.compromise().objectives.values())]


def test_the_goal_plot_shows_each_degree():
    m = plane(x=(0, 3))
    m.short, m.beyond = goal(m.x, 4, 0), goal(m.x, 1, 0)
    texts = [text.get_text() for text in ff.solve(m).plot().texts]
    assert {"degree 0.750", "degree 1.000"} <= set(texts)
    with pytest.raises(ff.ModelError, match="nothing to plot"):
        ff.solve(first_ratio()).plot()


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    result = ff.solve(zimmermann())
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()
    with pytest.raises(ImportError, match="pip install matplotlib"):
        result.plot()
