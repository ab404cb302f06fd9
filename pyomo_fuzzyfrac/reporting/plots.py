"""The pictures of results. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.reporting.tables import formatted, optional_import

_BLUE, _ORANGE, _GREY, _PALE = "#2a6fb0", "#d9730d", "#555555", "#e4e8ec"
#: Keeps `$` and `_` in the user's names from being read as a formula.
_PLAIN = {"parse_math": False, "usetex": False}


def _axes(ax: Any, width: float = 6.4, height: float = 4.2) -> Any:
    if ax is None:
        pyplot = optional_import("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _better(maximize: bool) -> str:
    return "higher is better" if maximize else "lower is better"


def plot_goals(goals: Sequence[Any], title: str, ax: Any) -> Any:
    """One track per goal, from its limit to its target, with its value and its degree."""
    ax = _axes(ax, 7.2, 1.2 + 0.62 * len(goals))
    for row, goal in enumerate(goals):
        span = goal.target - goal.limit
        progress = (goal.value - goal.limit) / span if span else 1.0
        shown = min(max(progress, -0.12), 1.12)
        ax.barh(row, 1, height=0.22, color=_PALE)
        ax.barh(row, min(max(progress, 0), 1), height=0.22, color=_BLUE)
        marker = "o" if shown == progress else ">" if progress > 1 else "<"
        ax.plot([shown], [row], marker, color=_ORANGE, markersize=8)
        ax.text(shown, row - 0.17, formatted(goal.value), ha="center", va="bottom", size=9)
        for end, value in enumerate((goal.limit, goal.target)):
            ax.text(end, row + 0.17, formatted(value), ha="center", va="top", size=8, color=_GREY)
        ax.text(1.2, row, f"degree {goal.membership:.3f}", va="center", size=9)
    ax.set_yticks(range(len(goals)), [goal.name for goal in goals], **_PLAIN)
    ax.set_xticks([0, 1], ["limit", "target"])
    ax.set(xlim=(-0.18, 1.5), ylim=(len(goals) - 0.45, -0.6))
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.set_title(title, **_PLAIN)
    return ax


def plot_cuts(name: str, cuts: Mapping[float, tuple[float, float]], marked: bool, ax: Any) -> Any:
    """A fuzzy number from its cuts. An infinite end is an arrow off the edge."""
    ax = _axes(ax)
    alphas = np.array(sorted(cuts))
    ends = np.array([cuts[alpha] for alpha in alphas])
    finite = np.isfinite(ends)
    low, high = (ends[finite].min(), ends[finite].max()) if finite.any() else (0.0, 1.0)
    margin = 0.15 * (high - low or abs(high) or 1.0)
    shown = ends.clip(low - margin, high + margin)
    ax.fill_betweenx(alphas, shown[:, 0], shown[:, 1], color=_PALE)
    if marked:
        ax.hlines(alphas, shown[:, 0], shown[:, 1], color=_BLUE, linewidth=0.8, alpha=0.5)
    for side in (0, 1):
        line = np.where(finite[:, side], ends[:, side], np.nan)
        ax.plot(line, alphas, color=_BLUE, marker="o" if marked else None)
    for marker, off in (("<", ends == -np.inf), (">", ends == np.inf)):
        if off.any():
            rows = alphas[np.nonzero(off)[0]]
            ax.plot(shown[off], rows, marker, color=_ORANGE, label="infeasible or unbounded")
            ax.legend(frameon=False)
    ax.set_xlabel(name, **_PLAIN)
    ax.set(ylabel="α (degree of possibility)", ylim=(-0.04, 1.06))
    return ax


def plot_front(
    senses: Mapping[str, bool], values: Any, compromise: Any, joined: bool, ax: Any
) -> Any:
    """A curve for two objectives, parallel coordinates for more."""
    names = list(senses)
    ax = _axes(ax, max(6.4, 1.7 * len(names)))
    if len(names) > 2:
        _parallel_coordinates(senses, values, compromise, ax)
    else:
        ordered = values[values[:, 0].argsort()]
        style = {"linestyle": "-" if joined else "none", "marker": "o", "markersize": 5}
        ax.plot(*ordered.T, color=_BLUE, label="Pareto-optimal plans", **style)
        ax.plot(*compromise, "*", color=_ORANGE, markersize=16, label="compromise")
        ax.set_xlabel(f"{names[0]} ({_better(senses[names[0]])})", **_PLAIN)
        ax.set_ylabel(f"{names[1]} ({_better(senses[names[1]])})", **_PLAIN)
        ax.grid(color=_PALE)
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
    ax.vlines(places, 0, 1, color=_GREY, linewidth=0.8)
    lines = ax.plot(places, heights.T, color=_BLUE, alpha=max(0.12, min(0.6, 12 / len(values))))
    lines[0].set_label("Pareto-optimal plans")
    ax.plot(
        places,
        np.where(spans == 0, 1.0, (compromise - worst) / np.where(spans == 0, 1.0, spans)),
        "o-",
        color=_ORANGE,
        linewidth=2.5,
        label="compromise",
    )
    for place in places:
        ax.text(place, 1.03, formatted(float(best[place])), ha="center", va="bottom", size=9)
        ax.text(place, -0.03, formatted(float(worst[place])), ha="center", va="top", size=9)
    ax.set_xticks(places, [f"{name}\n({_better(up)})" for name, up in senses.items()], **_PLAIN)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(-0.35, len(senses) - 0.65), ylim=(-0.12, 1.12), ylabel="better →")
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)
