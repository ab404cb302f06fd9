from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

import pyomo_fuzzyfrac as ff
from pyomo_fuzzyfrac.reporting.front_plots import Drawing, plot_front
from tests.support.models import power, shares


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("kind", ["pairs", "parallel"])
def test_the_compromise_has_its_number(kind):
    front = ff.pareto_front(power(), 24)
    for number in (1, 11, len(front) - 2):
        ax = front.plot(kind=kind, compromise=front[number])
        assert f"compromise (point {number})" in legend(ax)
        assert str(number) in [text.get_text().strip() for text in ax.texts]


def test_a_compromise_that_is_no_point_of_the_front_has_no_number():
    between = ff.pareto_front(shares(2), 3)[1]
    ax = ff.pareto_front(shares(2), 2).plot(compromise=between)
    assert "compromise (between points)" in legend(ax)


@pytest.mark.parametrize("has_axes", [False, True])
@pytest.mark.parametrize("stem", ["f", "emissions_of_plant_", "working_capital_in_inventory_" * 3])
@pytest.mark.parametrize("count", [3, 6, 8, 20])
def test_labels_stay_apart_and_leave_room(count, stem, has_axes):
    values = np.random.default_rng(0).uniform(1e4, 1e6, (20, count))
    drawing = Drawing({f"{stem}{k}": False for k in range(count)}, values, values[7], True, 7)
    ax = plot_front(drawing, None, pyplot.subplots(layout="constrained")[1] if has_axes else None)
    ax.figure.canvas.draw()
    texts = [*ax.texts, *ax.get_xticklabels(), *ax.get_yticklabels()]
    boxes = [Text.get_window_extent(text) for text in texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert min(ax.get_position().size) > 0.6
