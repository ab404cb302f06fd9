"""The tornado plot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_fuzzyfrac.reporting.plots import (
    BLUE,
    GREY,
    ORANGE,
    PLAIN,
    axes_for,
    better,
    new_figure,
    readable_ticks,
    wrapped,
)
from pyomo_fuzzyfrac.reporting.tables import formatted

#: An objective's name, its value at the middle of the cores, whether it is maximised, its swings.
Tornado = tuple[str, float, bool, Mapping[str, tuple[float, float]]]


def plot_tornadoes(tornadoes: Sequence[Tornado], top: int, ax: Any) -> Any:
    """One panel for each objective, with the widest swing at the top."""
    if ax is not None:
        return _plot_one(tornadoes[0], top, ax)
    heights = []
    for *_, swings in tornadoes:
        lines = [_label(name).count("\n") + 1 for name in _moving(swings)[:top]] or [1]
        heights.append(len(lines) * (0.16 + 0.15 * max(lines)) + 0.2)
    figure = new_figure(7.6, sum(heights) + 0.9 * len(heights))
    axes = figure.subplots(len(heights), squeeze=False, gridspec_kw={"height_ratios": heights})
    for tornado, own in zip(tornadoes, axes[:, 0]):
        _plot_one(tornado, top, own)
    return axes[0, 0] if len(heights) == 1 else axes[:, 0]


def _moving(swings: Mapping[str, tuple[float, float]]) -> list[str]:
    return [name for name, (low, high) in swings.items() if low != high]


def _label(name: str) -> str:
    return wrapped(name, 34)


def _plot_one(tornado: Tornado, top: int, ax: Any) -> Any:
    name, middle, maximize, swings = tornado
    ax, moving = axes_for(ax), _moving(swings)
    shown = moving[:top]
    finite = [x for q in shown for x in (middle, *swings[q]) if math.isfinite(x)]
    finite = finite or [middle if math.isfinite(middle) else 0.0]
    least, most = min(finite), max(finite)
    span = most - least or abs(most) or 1.0
    digits = 4 + max(0, int(math.log10(max(abs(least), abs(most), span) / span)))
    colours = (ORANGE, BLUE) if maximize else (BLUE, ORANGE)
    for row, quantity in enumerate(shown):
        for end, colour, side in zip(swings[quantity], colours, (-1, 1)):
            x = end if math.isfinite(end) else (most if side > 0 else least) + side * span / 20
            ax.barh(row, x - middle, left=middle, height=0.6, color=colour)
            ax.annotate(
                formatted(end, digits),
                (x, row),
                (4 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                size=8,
                color=GREY,
            )
    ax.axvline(middle, color=GREY, linewidth=0.8)
    ax.set_yticks(range(len(shown)), [*map(_label, shown)], size=9, **PLAIN)
    ax.set(xlim=(least - span / 4, most + span / 4), ylim=(max(len(shown), 1) - 0.4, -0.6))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    readable_ticks(ax.xaxis)
    ax.set_xlabel(f"{wrapped(name, 50)} ({better(maximize)})", **PLAIN)
    title = "One quantity at a time" if moving else "No one quantity moves it"
    cut = f": the {top} widest of {len(moving):,}" * (len(moving) > top)
    ax.set_title(title + cut, size=10)
    return ax
