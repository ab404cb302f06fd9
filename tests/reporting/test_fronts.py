import copy
import io
import pickle
from itertools import combinations

import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import point, power, shares, vectors, zimmermann


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_hypervolume_is_the_area_of_the_steps():
    m = zimmermann()  # Its corners are (14, 7), (13, 14), (8, 19) and (-3, 21).
    m.second.sense, m.second.expr = pyo.minimize, -m.second.declared
    front = ff.pareto_front(m, "all")
    assert front.hypervolume({"first": 0, "second": 0}) == approx(14 * 7 + 13 * 7 + 8 * 5)
    assert front.hypervolume({"first": 20, "second": 0}) == 0
    with pytest.raises(ff.ModelError, match="no finite number for 'second'"):
        front.hypervolume({"first": 0})


def test_a_front_pickles_though_its_model_does_not():
    m = power()
    m.cap = pyo.Constraint(range(3), rule=lambda m, i: m.x[i] <= 49)
    front = ff.pareto_front(m, 3)
    stored = pickle.loads(pickle.dumps(front))
    assert stored[0].values == {"x[0]": 49, "x[1]": 31, "x[2]": 0}
    assert vectors(stored) == approx(vectors(front))
    assert stored.to_frame(variables=True).equals(front.to_frame(variables=True))
    with pytest.raises(ff.ModelError, match=r"load\(model\)"):
        stored[0].load()
    stored[0].load(m)
    assert [x.value for x in m.x.values()] == [49, 31, 0]
    with pytest.raises(ff.ModelError, match=r"no variable 'x\[0\]'"):
        stored[0].load(zimmermann())


@pytest.mark.parametrize("store", [copy.deepcopy, lambda both: pickle.loads(pickle.dumps(both))])
def test_a_front_that_is_stored_with_its_model_loads_into_it(store):
    m = zimmermann()
    other, front = store((m, ff.pareto_front(m, 3)))
    front[0].load()
    assert (point(other), point(m)) == ((0, 7), (None, None))


@pytest.mark.parametrize(
    ("count", "kind"), [(2, None), (2, "parallel"), (3, None), (3, "pairs"), (3, "space")]
)
def test_plots_number_their_points(count, kind):
    front = ff.pareto_front(shares(count), 4)
    ax = front.plot(kind=kind, compromise=False)
    ax = ax[1, 1] if kind == "pairs" else ax
    ax.figure.savefig(io.BytesIO())
    assert {"0", str(len(front) - 1)} <= {text.get_text().strip() for text in ax.texts}
    assert "compromise" not in [line.get_label() for line in ax.lines]


def test_a_number_stands_at_its_own_point():
    front = ff.pareto_front(power(), 5)
    numbers = {int(text.get_text()): text.xy for text in front.plot().texts}
    assert [tuple(numbers[k]) for k in range(5)] == list(map(tuple, vectors(front)))


@pytest.mark.parametrize("count", [2, 12])
def test_long_names_stay_apart(count):
    m = power()
    m.working_capital_tied_up_in_inventory = pyo.Objective(
        range(count), rule=lambda m, k: m.x[k % 3]
    )
    ax = ff.pareto_front(m, 4).plot()
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels() + ax.get_yticklabels()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_kind_that_cannot_be_drawn():
    with pytest.raises(ff.ModelError, match="three objectives"):
        ff.pareto_front(power(), 3).plot(kind="space")
