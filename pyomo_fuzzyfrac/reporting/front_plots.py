"""The pictures of fronts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.reporting.plots import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    PLAIN,
    axes_for,
    better,
    new_figure,
    readable_ticks,
    wrapped,
)
from pyomo_fuzzyfrac.reporting.tables import denoised, formatted

_PLANS = "Pareto-optimal plans"
_MARK = {"color": ORANGE, "label": "compromise"}
_STEPS = [digit * 10**power for power in range(9) for digit in (1, 2, 5)]
_MOST_PAIRED, _MOST_NUMBERS = 6, 25
#: The most objectives that stand side by side, and the most lines in a name under one of them.
_MOST_COLUMNS, _MOST_LINES = 6, 4
#: What a label's type takes up.
_LETTERS_PER_INCH, _LINES_PER_INCH = 12, 6
_NUMBER: dict[str, Any] = {"size": 8, "bbox": {"color": "white", "alpha": 0.6, "pad": 0.3}}
_NEEDS = {
    "pairs": f"It draws a figure of its own, without ax, for up to {_MOST_PAIRED} objectives. ",
    "space": "It is for three objectives, and its ax needs projection='3d'. ",
}


@dataclass(frozen=True)
class Drawing:
    """What a picture of a front shows."""

    #: Whether each objective is maximised, by name.
    senses: Mapping[str, bool]
    values: Vector
    marked: Vector | None
    #: Whether plans exist between neighbouring points.
    is_continuous: bool
    #: The number of the marked point, if it is one of the front's own.
    number: int | None = None

    def legend(self, ax: Any) -> tuple[list[Any], list[str]]:
        """The entries for what the axes show, with the number of the compromise."""
        handles, labels = ax.get_legend_handles_labels()
        which = "between points" if self.number is None else f"point {self.number}"
        return handles, [f"{text} ({which})" if text == _MARK["label"] else text for text in labels]

    def label(self, place: int, width: int) -> str:
        """An objective's name and direction, in lines of about this many characters."""
        name, maximize = list(self.senses.items())[place]
        short = f"{name} ({better(maximize)})"
        if len(short) <= width:
            return short
        direction = better(maximize) if width >= 18 else "max" if maximize else "min"
        return f"{wrapped(name, width)}\n({direction})"

    def heights(self, values: Vector) -> Vector:
        """The values from 0 at the front's worst to 1 at its best."""
        worst, best = self.ends()
        return np.where(
            best == worst, 1.0, (values - worst) / np.where(best == worst, 1, best - worst)
        )

    def ends(self) -> Vector:
        """Each objective's worst value, and its best."""
        ends = np.array([self.values.min(axis=0), self.values.max(axis=0)])
        return np.where(list(self.senses.values()), ends, ends[::-1])

    @property
    def dots(self) -> dict[str, Any]:
        """The style of the points."""
        size = 5 if len(self.values) <= 60 else 2.5
        return {"color": BLUE, "marker": "o", "markersize": size, "label": _PLANS}


def plot_front(drawing: Drawing, kind: str | None, ax: Any) -> Any:
    """The axes of a picture, or for pairs of more than two objectives an array of them."""
    count = len(drawing.senses)
    kind = kind or ("pairs" if count == 2 else "parallel")
    drawable = {
        "parallel": True,
        "pairs": count == 2 or (count <= _MOST_PAIRED and ax is None),
        "space": count == 3 and (ax is None or ax.name == "3d"),
    }
    if not drawable.get(kind):
        raise ModelError(
            f"kind={kind!r} cannot be drawn. {_NEEDS.get(kind, '')}"
            f"Use {' or '.join(f'kind={name!r}' for name in drawable if drawable[name])}."
        )
    if kind == "pairs" and count > 2:
        return _pairs(drawing)
    if kind == "pairs":
        ax = _pair(drawing, 0, 1, axes_for(ax), width=52)
    elif kind == "parallel":
        ax = _parallel(drawing, ax)
    else:
        ax = _space(drawing, ax or new_figure(7, 6).add_subplot(projection="3d"))
    ax.legend(
        *drawing.legend(ax), frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1.0)
    )
    return ax


def _numbered(places: Vector, room: float, marked: int | None) -> list[int]:
    """The points whose numbers have this much room, as a share of the picture.

    The marked point comes first, and then the ends.
    """
    if len(places) <= _MOST_NUMBERS // 3:
        return list(range(len(places)))
    spans = np.ptp(places, axis=0)
    places, count = places / np.where(spans > 0, spans, 1), len(places)
    step, kept = next(s for s in _STEPS if count <= 15 * s), list[int]()
    first = [] if marked is None else [marked]
    for index in dict.fromkeys([*first, 0, count - 1, *range(0, count, step)]):
        if len(kept) < _MOST_NUMBERS and (np.abs(places[kept] - places[index]).max(1) > room).all():
            kept.append(index)
    return kept


def _mark(drawing: Drawing, places: Sequence[int], ax: Any) -> None:
    if drawing.marked is not None:
        at = drawing.marked[list(places), None]
        ax.plot(*at, "*", markersize=15, **_MARK)


def _pair(drawing: Drawing, across: int, up: int, ax: Any, width: int) -> Any:
    values = drawing.values[:, [across, up]]
    is_curve = drawing.is_continuous and len(drawing.senses) == 2
    ax.plot(*values[values[:, 0].argsort()].T, linestyle="-" if is_curve else "", **drawing.dots)
    _mark(drawing, (across, up), ax)
    # On the side that no plan reaches, the numbers stay clear of the curve.
    right, above = (list(drawing.senses.values())[place] for place in (across, up))
    offset = (6 if right else -6, 5 if above else -5)
    style = {"ha": "left" if right else "right", "va": "bottom" if above else "top"}
    room = (0.04 if len(drawing.senses) == 2 else 0.1) * (1 if len(values) <= 60 else 2.5)
    for index in _numbered(values, room, drawing.number):
        ax.annotate(
            str(index), values[index], offset, textcoords="offset points", **style, **_NUMBER
        )
    ax.set_xlabel(drawing.label(across, width), **PLAIN)
    ax.set_ylabel(drawing.label(up, min(width, 42)), **PLAIN)
    ax.margins(0.1)
    ax.grid(color=PALE)
    readable_ticks(ax.xaxis, ax.yaxis)
    return ax


def _pairs(drawing: Drawing) -> Any:
    size = len(drawing.senses) - 1
    figure = new_figure(min(3.6 * size, 12), min(3.2 * size, 11))
    grid = figure.subplots(size, size, sharex="col", sharey="row")
    for row, column in product(range(size), repeat=2):
        ax = grid[row, column]
        if column > row:
            ax.set_visible(False)
        else:
            _pair(drawing, column, row + 1, axes_for(ax), width=24).label_outer()
            ax.tick_params("x", labelrotation=30 * (size > 2))
    figure.legend(*drawing.legend(grid[0, 0]), frameon=False, loc="upper right")
    return grid


def _space(drawing: Drawing, ax: Any) -> Any:
    values = drawing.values
    ax.plot(*values.T, linestyle="", **drawing.dots)
    for x, y, z in values.tolist() if len(values) <= 60 else ():  # Stems show the depth.
        ax.plot([x, x], [y, y], [values[:, 2].min(), z], color=BLUE, linewidth=0.6, alpha=0.4)
    _mark(drawing, range(3), ax)
    for index in _numbered(values, 0.08 if len(values) <= 60 else 0.3, drawing.number):
        ax.text(*values[index], f"  {index}", zorder=10, **_NUMBER)
    for place, axis in enumerate((ax.xaxis, ax.yaxis, ax.zaxis)):
        axis.set_label_text(drawing.label(place, 30), **PLAIN)
        axis.labelpad = 16
    ax.set_box_aspect(None, zoom=0.8)
    readable_ticks(ax.xaxis, ax.yaxis, ax.zaxis)
    ax.tick_params(labelsize=8)
    return ax


def _parallel(drawing: Drawing, ax: Any) -> Any:
    """One axis per objective: side by side if the names fit under them, else one below another."""
    size = len(drawing.senses)
    inches = max(6.4, 1.7 * size + 1) if ax is None else _inches(ax)[0] / 0.775
    # The points' numbers and the margins take about as much room as two more objectives.
    width = min(int(_LETTERS_PER_INCH * 0.9 * inches / (1.1 * size + 1)), 24)
    if size <= _MOST_COLUMNS and width >= _LETTERS_PER_INCH:
        labels = [drawing.label(place, width) for place in range(size)]
        if max(label.count("\n") for label in labels) < _MOST_LINES:
            return _columns(drawing, axes_for(ax, inches, 4.6), labels)
    return _rows(drawing, axes_for(ax, 10, max(4.6, 1.4 + 0.45 * size)))


def _inches(ax: Any) -> Vector:
    """The width and the height of the axes."""
    return np.array(ax.get_position().size * ax.figure.bbox.size / ax.figure.dpi)


def _lines(drawing: Drawing, ax: Any, start: float, in_rows: bool) -> None:
    """A line for each point, which begins at its number, at `start` before the first objective."""
    count, size = drawing.values.shape
    heights, places = drawing.heights(drawing.values), np.arange(size)
    slots, order = np.linspace(1, 0, count), -1 if in_rows else 1
    faint = {"color": BLUE, "alpha": max(0.1, min(0.7, 10 / count)), "linewidth": 1.2}
    (ax.hlines if in_rows else ax.vlines)(places, 0, 1, color=GREY, linewidth=0.8)
    ax.plot([], [], color=BLUE, label=_PLANS)
    ax.plot(*(places, heights.T)[::order], **faint)
    side = {"ha": "center", "va": "bottom"} if in_rows else {"ha": "right", "va": "center"}
    room = 0.5 / _inches(ax)[0] if in_rows else 0.18 / _inches(ax)[1]
    for index in _numbered(slots[:, None], room, drawing.number):
        style = {"color": ORANGE if index == drawing.number else GREY}
        lead = [start, 0], [slots[index], heights[index, 0]]
        ax.plot(*lead[::order], ":", linewidth=0.7, **style)
        text = str(index) if in_rows else f"{index} "
        ax.text(*(start, slots[index])[::order], text, size=8, **side, **style)
    if drawing.marked is not None:
        marked = places, drawing.heights(drawing.marked)
        ax.plot(*marked[::order], "o-", linewidth=2.5, **_MARK)
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)


def _columns(drawing: Drawing, ax: Any, labels: Sequence[str]) -> Any:
    size = len(labels)
    start = -0.25 - size / 12
    _lines(drawing, ax, start, in_rows=False)
    ax.text(start, 1.05, "point", ha="right", va="bottom", size=9, color=GREY)
    for place, ends in enumerate(drawing.ends().T.tolist()):
        for at, side, end in zip((-0.03, 1.03), ("top", "bottom"), denoised(ends)):
            ax.text(place, at, formatted(end), ha="center", va=side, size=9)
    ax.set_xticks(range(size), labels, size=9, **PLAIN)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(start - 0.1 - size / 20, size - 0.5), ylim=(-0.12, 1.12))
    return ax


def _rows(drawing: Drawing, ax: Any) -> Any:
    size, (across, down) = len(drawing.senses), _inches(ax)
    start = -0.4 - size / 25
    top = start - 0.1 - size / 25
    lines = _LINES_PER_INCH * down / (size - 0.5 - top)
    type_size = min(9, 9 * lines)
    _lines(drawing, ax, start, in_rows=True)
    ax.text(-0.05, start, "point", ha="right", va="bottom", size=8, color=GREY)
    for place, ends in enumerate(drawing.ends().T.tolist()):
        for at, side, end in zip((-0.02, 1.02), ("right", "left"), denoised(ends)):
            ax.text(at, place, formatted(end), ha=side, va="center", size=type_size)
    width = max(int(_LETTERS_PER_INCH * across * 0.4), _LETTERS_PER_INCH)
    labels = [
        _fitted(f"{name} ({'max' if maximize else 'min'})", width, max(int(lines), 1))
        for name, maximize in drawing.senses.items()
    ]
    ax.set_yticks(range(size), labels, size=type_size, **PLAIN)
    ax.set_xticks([0, 1], ["worst", "best"])
    margin = min(1.3 / across, 0.5)  # For the values at the ends.
    ax.set(xlim=(-margin, 1 + margin), ylim=(size - 0.5, top))
    return ax


def _fitted(label: str, width: int, lines: int) -> str:
    """The label in so many lines. If it is too long it loses its middle, as an index comes last."""
    text, kept = wrapped(label, width), len(label)
    while text.count("\n") >= lines:
        kept -= 1
        text = wrapped(f"{label[: kept // 3]}…{label[kept // 3 - kept :]}", width)
    return text
