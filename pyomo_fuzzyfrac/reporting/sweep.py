"""The results of ff.sweep."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.reporting.plots import (
    BLUE,
    ORANGE,
    PLAIN,
    new_figure,
    readable_ticks,
    wrapped,
)
from pyomo_fuzzyfrac.reporting.result import Result
from pyomo_fuzzyfrac.reporting.tables import Report, Table, counted, optional_import

_MOST_PANELS, _MOST_LABELS, _MOST_REASONS = 12, 30, 3


@dataclass(frozen=True)
class Entries:
    """Stands for a dict by index that is too long for a column each."""

    count: int
    #: Tells whether two cases gave the same dict.
    digest: int

    def __str__(self) -> str:
        return "1 entry" if self.count == 1 else f"{self.count:,} entries"


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Report, Mapping[Any, Result]):
    """The Result of each case, by label. It pickles without the model."""

    _results: dict[Any, Result]
    #: What each case set: numbers, text or Entries.
    _settings: dict[Any, dict[str, Any]]

    def __getitem__(self, label: Any) -> Result:
        return self._results[label]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def _keys(self) -> list[str]:
        return [*dict.fromkeys(key for case in self._settings.values() for key in case)]

    @property
    def _objectives(self) -> list[str]:
        return [*dict.fromkeys(name for result in self.values() for name in result.objectives)]

    def _table(self) -> Table:
        keys, names, rows = self._keys, self._objectives, []
        for label, result in self.items():
            settings, objectives = self._settings[label], result.objectives
            ending = str(result.status), result.value
            cells = (str(c) if isinstance(c, Entries) else c for c in map(settings.get, keys))
            rows.append([label, *cells, *ending, *map(objectives.get, names)])
        own = ["status", "value"]
        keys, names = (
            [f"{name} ({kind})" if name in own else name for name in group]
            for group, kind in ((keys, "set"), (names, "objective"))
        )
        return Table(["case", *keys, *own, *names], rows)

    def to_frame(self, variables: Any = False) -> Any:
        """A pandas frame with a row for each case: what it set, how it ended, its objectives.

        With `variables`, as in `Result.to_frame`, it has the plans one below the other, by case.
        """
        if variables is False or variables is None:
            return self._table().frame()
        plans = {k: r.to_frame(variables) for k, r in self.items() if r._point is not None}
        if not plans:
            raise ModelError("No case has a plan. Print the sweep to see why.")
        is_flat = not any(isinstance(label, tuple) for label in plans)
        pandas = optional_import("pandas", "pandas")
        return pandas.concat(plans.values(), keys=list(plans), names=["case"] if is_flat else None)

    def _parts(self) -> list[str | Table]:
        endings = Counter(str(result.status) for result in self.values())
        counts = ", ".join(f"{count:,} {status}" for status, count in endings.items())
        reasons = self._reasons()
        return [counted(len(self), "case") + f": {counts}" * bool(counts), self._table(), *reasons]

    def _reasons(self) -> list[str]:
        """Why cases have no plan. Those with one reason share a line."""
        labels: dict[str, list[Any]] = {}
        for label, result in self.items():
            if result.value is None and result.message:
                labels.setdefault(result.message, []).append(label)
        lines = [
            f"Case {first!r}" + f" and {len(rest):,} more" * bool(rest) + f": {message}"
            for message, (first, *rest) in labels.items()
        ]
        if len(lines) > _MOST_REASONS:
            lines[_MOST_REASONS:] = ["Each other case without a plan says why in its message."]
        return lines

    def _varying(self) -> tuple[str, list[Any]]:
        """The one key that varies with its values, or else the labels of the cases."""
        columns = {key: [case.get(key) for case in self._settings.values()] for key in self._keys}
        varying = [(key, values) for key, values in columns.items() if len(set(values)) > 1]
        if len(varying) == 1 and not any(isinstance(v, Entries | None) for v in varying[0][1]):
            return varying[0]
        return "case", list(self)

    def plot(self, ax: Any = None) -> Any:
        """Draw the objectives against the one thing that varies, or else by case.

        Each has its own panel, and the first is returned. In a given `ax` they lie together.
        """
        names = self._objectives
        if not names:
            raise ModelError("There is nothing to plot: no case has a plan with an objective.")
        key, values = self._varying()
        is_scale = all(map(is_number, values))
        places = values if is_scale else list(range(len(values)))
        ordered = sorted(zip(places, self.values()), key=lambda pair: pair[0])
        panels = [ax] * len(names)
        if ax is None:
            count = min(len(names), _MOST_PANELS)
            figure = new_figure(6.4, 1.8 + 1.5 * count)
            panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
            if count < len(names):
                figure.suptitle(f"The first {count} of {len(names)} objectives")
        look = {
            "marker": "o",
            "markersize": 4,
            "linestyle": "-" if key != "case" and is_scale else "",
        }
        for name, panel in zip(names, panels):
            heights = [result.objectives.get(name, math.nan) for _, result in ordered]
            own = {"color": BLUE} if ax is None else {"label": name}
            panel.plot([place for place, _ in ordered], heights, **own, **look)
            panel.set_ylabel(wrapped(name, 18) if ax is None or len(names) == 1 else "", **PLAIN)
            panel.spines[["top", "right"]].set_visible(False)
            readable_ticks(panel.yaxis)
        last = panels[-1]
        if lost := [place for place, result in ordered if result.value is None]:
            foot = {"transform": last.get_xaxis_transform(), "clip_on": False}
            last.plot(lost, [0] * len(lost), "x", color=ORANGE, label="no plan", **foot)
        if lost or (ax is not None and len(names) > 1):
            for text in last.legend(frameon=False).get_texts():
                text.set(**PLAIN)
        last.set_xlabel(key, **PLAIN)
        if not is_scale:
            step = math.ceil(len(values) / _MOST_LABELS)
            is_crowded = len(values) > 5
            labels = [wrapped(str(value), 30 if is_crowded else 14) for value in values[::step]]
            last.set_xticks(places[::step], labels, rotation=90 * is_crowded, **PLAIN)
        elif all(isinstance(value, int) for value in values):
            last.xaxis.get_major_locator().set_params(integer=True)
        return panels[0]
