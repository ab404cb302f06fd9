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
_STEPS = [digit * 10**power for power in range(9) for digit in (1, 2, 5)]
_MOST_PAIRED, _MOST_NUMBERS = 6, 25
_NUMBER: dict[str, Any] = {"size": 8, "bbox": {"color": "white", "alpha": 0.6, "pad": 0.3}}


@dataclass(frozen=True)
class Drawing:
    """What a picture of a front shows."""

    #: Whether each objective is maximised, by name.
    senses: Mapping[str, bool]
    values: Vector
    marked: Vector | None
    #: Whether plans exist between neighbouring points.
    is_continuous: bool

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
    if kind == "pairs" and count > 2:
        if ax is not None or count > _MOST_PAIRED:
            raise ModelError(
                f"kind='pairs' draws a figure of its own, for up to {_MOST_PAIRED} objectives. "
                "Leave ax out, or use kind='parallel'."
            )
        return _pairs(drawing)
    if kind == "pairs":
        ax = _pair(drawing, 0, 1, axes_for(ax), width=52)
    elif kind == "parallel":
        ax = _parallel(drawing, axes_for(ax, min(max(6.4, 1.7 * count + 1), 14), 4.6))
    elif kind == "space" and count == 3 and (ax is None or ax.name == "3d"):
        ax = _space(drawing, ax or new_figure(7, 6).add_subplot(projection="3d"))
    else:
        raise ModelError(
            f"kind={kind!r} cannot be drawn. Use 'pairs', 'parallel', or for three objectives "
            "'space', whose ax needs projection='3d'."
        )
    ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1.0))
    return ax


def _numbered(places: Vector, room: float) -> list[int]:
    """The points whose numbers have this much room, as a share of the picture. The ends first."""
    if len(places) <= _MOST_NUMBERS // 3:
        return list(range(len(places)))
    spans = np.ptp(places, axis=0)
    places, count = places / np.where(spans > 0, spans, 1), len(places)
    step, kept = next(s for s in _STEPS if count <= 15 * s), list[int]()
    for index in dict.fromkeys([0, count - 1, *range(0, count, step)]):
        if len(kept) < _MOST_NUMBERS and (np.abs(places[kept] - places[index]).max(1) > room).all():
            kept.append(index)
    return kept


def _mark(drawing: Drawing, places: Sequence[int], ax: Any) -> None:
    if drawing.marked is not None:
        at = drawing.marked[list(places), None]
        ax.plot(*at, "*", color=ORANGE, markersize=15, label="compromise")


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
    for index in _numbered(values, room):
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
    figure.legend(*grid[0, 0].get_legend_handles_labels(), frameon=False, loc="upper right")
    return grid


def _space(drawing: Drawing, ax: Any) -> Any:
    values = drawing.values
    ax.plot(*values.T, linestyle="", **drawing.dots)
    for x, y, z in values.tolist() if len(values) <= 60 else ():  # Stems show the depth.
        ax.plot([x, x], [y, y], [values[:, 2].min(), z], color=BLUE, linewidth=0.6, alpha=0.4)
    _mark(drawing, range(3), ax)
    for index in _numbered(values, 0.08 if len(values) <= 60 else 0.3):
        ax.text(*values[index], f"  {index}", zorder=10, **_NUMBER)
    for place, axis in enumerate((ax.xaxis, ax.yaxis, ax.zaxis)):
        axis.set_label_text(drawing.label(place, 30), **PLAIN)
        axis.labelpad = 16
    ax.set_box_aspect(None, zoom=0.8)
    readable_ticks(ax.xaxis, ax.yaxis, ax.zaxis)
    ax.tick_params(labelsize=8)
    return ax


def _parallel(drawing: Drawing, ax: Any) -> Any:
    """Each line begins at its point's number, on the left."""
    count, size = drawing.values.shape
    heights, places, start = drawing.heights(drawing.values), range(size), -0.25 - size / 12
    slots = np.linspace(1, 0, count)
    faint = {"color": BLUE, "alpha": max(0.1, min(0.7, 10 / count)), "linewidth": 1.2}
    ax.vlines(places, 0, 1, color=GREY, linewidth=0.8)
    ax.plot([], [], color=BLUE, label=_PLANS)
    ax.plot(places, heights.T, **faint)
    for index in _numbered(slots[:, None], 0.04):
        ax.plot([start, 0], [slots[index], heights[index, 0]], ":", color=GREY, linewidth=0.7)
        ax.text(start, slots[index], f"{index} ", ha="right", va="center", size=8)
    ax.text(start, 1.03, "point", ha="right", va="bottom", size=9, color=GREY)
    if drawing.marked is not None:
        marked = drawing.heights(drawing.marked)
        ax.plot(places, marked, "o-", color=ORANGE, linewidth=2.5, label="compromise")
    left, right = start - 0.1 - size / 20, size - 0.5
    inches = ax.get_position().width * ax.figure.get_figwidth() / (right - left)
    width = int(inches * 12)
    turn = {"rotation": 90} if width < 10 else {}
    for place, ends in enumerate(drawing.ends().T.tolist()):
        for at, side, end in zip((-0.03, 1.03), ("top", "bottom"), denoised(ends)):
            ax.text(place, at, formatted(end), ha="center", va=side, size=9, **turn)
    labels = [drawing.label(place, 60 if turn else min(width, 24)) for place in places]
    ax.set_xticks(places, labels, size=9, **turn, **PLAIN)
    ax.set_yticks([0, 1], ["worst", "best"])
    margin = 0.35 if turn else 0.12
    ax.set(xlim=(left, right), ylim=(-margin, 1 + margin))
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)
    return ax
