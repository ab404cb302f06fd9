"""The pictures of fronts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.reporting.plots import BLUE, GREY, ORANGE, PALE, PLAIN, axes_for, better
from pyomo_fuzzyfrac.reporting.tables import formatted


def plot_front(
    senses: Mapping[str, bool], values: Any, compromise: Any, joined: bool, ax: Any
) -> Any:
    """A curve for two objectives, parallel coordinates for more."""
    names = list(senses)
    ax = axes_for(ax, max(6.4, 1.7 * len(names)))
    if len(names) > 2:
        _parallel_coordinates(senses, values, compromise, ax)
    else:
        ordered = values[values[:, 0].argsort()]
        style = {"linestyle": "-" if joined else "none", "marker": "o", "markersize": 5}
        ax.plot(*ordered.T, color=BLUE, label="Pareto-optimal plans", **style)
        ax.plot(*compromise, "*", color=ORANGE, markersize=16, label="compromise")
        ax.set_xlabel(f"{names[0]} ({better(senses[names[0]])})", **PLAIN)
        ax.set_ylabel(f"{names[1]} ({better(senses[names[1]])})", **PLAIN)
        ax.grid(color=PALE)
    ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1.0))
    return ax


def _parallel_coordinates(
    senses: Mapping[str, bool], values: Any, compromise: Any, ax: Any
) -> None:
    maximize = np.array(list(senses.values()))
    worst = np.where(maximize, values.min(axis=0), values.max(axis=0))
    best = np.where(maximize, values.max(axis=0), values.min(axis=0))
    spans = best - worst
    heights = np.where(spans == 0, 1.0, (values - worst) / np.where(spans == 0, 1.0, spans))
    places = range(len(senses))
    ax.vlines(places, 0, 1, color=GREY, linewidth=0.8)
    lines = ax.plot(places, heights.T, color=BLUE, alpha=max(0.12, min(0.6, 12 / len(values))))
    lines[0].set_label("Pareto-optimal plans")
    ax.plot(
        places,
        np.where(spans == 0, 1.0, (compromise - worst) / np.where(spans == 0, 1.0, spans)),
        "o-",
        color=ORANGE,
        linewidth=2.5,
        label="compromise",
    )
    for place in places:
        ax.text(place, 1.03, formatted(float(best[place])), ha="center", va="bottom", size=9)
        ax.text(place, -0.03, formatted(float(worst[place])), ha="center", va="top", size=9)
    ax.set_xticks(places, [f"{name}\n({better(up)})" for name, up in senses.items()], **PLAIN)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(-0.35, len(senses) - 0.65), ylim=(-0.12, 1.12), ylabel="better →")
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)
