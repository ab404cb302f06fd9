"""The pictures of results. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.reporting.goals import GoalLine, shortlist
from pyomo_fuzzyfrac.reporting.tables import denoised, formatted, optional_import

BLUE, ORANGE, GREY, PALE = "#2a6fb0", "#d9730d", "#555555", "#e4e8ec"
#: Keeps `$` and `_` in the user's names from being read as a formula.
PLAIN = {"parse_math": False, "usetex": False}


def new_figure(width: float, height: float) -> Any:
    """An empty figure of this size in inches."""
    pyplot = optional_import("matplotlib.pyplot", "plot")
    return pyplot.figure(figsize=(width, height), layout="constrained")


def axes_for(ax: Any, width: float = 6.4, height: float = 4.2) -> Any:
    """The given axes, or else those of a new figure."""
    ax = new_figure(width, height).subplots() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def wrapped(name: str, width: int) -> str:
    """The name in lines of at most this many characters, broken between its words if it can be."""
    lines = [""]
    for word in re.findall(rf"[^_ .,][^_ .,\[]{{0,{width - 2}}}[_ .,]?|.", name):
        if len(lines[-1] + word) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(lines)


def readable_ticks(*axes: Any) -> None:
    """Write each tick in full, with no offset or power beside the axis."""
    for axis in axes:
        axis.get_major_locator().set_params(nbins=5)
        axis.set_major_formatter(lambda value, _: formatted(round(float(value), 14), digits=11))


def better(maximize: bool) -> str:
    """Words for the direction of an objective."""
    return "higher is better" if maximize else "lower is better"


def plot_goals(goals: Sequence[GoalLine], title: str, ax: Any) -> Any:
    """One track per goal, from its limit to its target. Of many, the worst and then the rest."""
    listed, rest = shortlist(goals)
    count = len(listed) + len(rest)
    ax = axes_for(ax, 7.2, 1.2 + 0.58 * count)
    ax.barh(range(count), 1, height=0.22, color=PALE)
    for row, goal in enumerate(listed):
        progress, shown = goal.progress, min(max(goal.progress, -0.12), 1.12)
        value, *ends = map(formatted, denoised([goal.value, goal.limit, goal.target]))
        ax.barh(row, min(max(progress, 0), 1), height=0.22, color=BLUE)
        marker = "o" if shown == progress else ">" if progress > 1 else "<"
        ax.plot([shown], [row], marker, color=ORANGE, markersize=8)
        ax.text(shown, row - 0.17, value, ha="center", va="bottom", size=9)
        for place, end in enumerate(ends):
            ax.text(place, row + 0.17, end, ha="center", va="top", size=8, color=GREY)
        ax.text(1.2, row, f"degree {goal.membership:.3f}", va="center", size=9)
    for row, own in enumerate(rest.values(), len(listed)):
        places = np.unique(np.clip([goal.progress for goal in own], -0.12, 1.12).round(3))
        ax.plot(places, [row] * len(places), "|", color=ORANGE, markersize=12)
        degrees = sorted(goal.membership or 0.0 for goal in own)
        span = " to ".join(dict.fromkeys(f"{degree:.2f}" for degree in (degrees[0], degrees[-1])))
        ax.text(1.2, row, f"degree {span}", va="center", size=9)
    names = [
        *(goal.name for goal in listed),
        *(f"{c}, {len(own):,} more" for c, own in rest.items()),
    ]
    ax.set_yticks(range(count), [wrapped(name, 32) for name in names], **PLAIN)
    ax.set_xticks([0, 1], ["limit", "target"])
    ax.set(xlim=(-0.18, 1.5), ylim=(count - 0.45, -0.6))
    ax.tick_params(length=0)
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.set_title(title, **PLAIN)
    return ax


def plot_cuts(name: str, cuts: Mapping[float, tuple[float, float]], marked: bool, ax: Any) -> Any:
    """A fuzzy number from its cuts. An infinite end is an arrow off the edge."""
    ax = axes_for(ax)
    alphas = np.array(sorted(cuts))
    ends = np.array([cuts[alpha] for alpha in alphas])
    finite = np.isfinite(ends)
    low, high = (ends[finite].min(), ends[finite].max()) if finite.any() else (0.0, 1.0)
    margin = 0.15 * (high - low or abs(high) or 1.0)
    shown = ends.clip(low - margin, high + margin)
    ax.fill_betweenx(alphas, shown[:, 0], shown[:, 1], color=PALE)
    if marked:
        ax.hlines(alphas, shown[:, 0], shown[:, 1], color=BLUE, linewidth=0.8, alpha=0.5)
    for side in (0, 1):
        line = np.where(finite[:, side], ends[:, side], np.nan)
        ax.plot(line, alphas, color=BLUE, marker="o" if marked else None)
    for marker, off in (("<", ends == -np.inf), (">", ends == np.inf)):
        if off.any():
            rows = alphas[np.nonzero(off)[0]]
            ax.plot(shown[off], rows, marker, color=ORANGE, label="infeasible or unbounded")
            ax.legend(frameon=False)
    ax.set_xlabel(name, **PLAIN)
    ax.set(ylabel="α (degree of possibility)", ylim=(-0.04, 1.06))
    readable_ticks(ax.xaxis)
    return ax
