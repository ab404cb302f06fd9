"""Pareto fronts and their points."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, overload

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.methods.fronts.blending import fairest_blend
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.numeric.verifying import tidied
from pyomo_fuzzyfrac.reading.records import find_name
from pyomo_fuzzyfrac.reporting.front_plots import Drawing, plot_front
from pyomo_fuzzyfrac.reporting.tables import Report, Table, counted, optional_import
from pyomo_fuzzyfrac.tolerances import NOISE, is_rounding


class Variables(Protocol):
    """The variables that the entries of a plan belong to."""

    @property
    def names(self) -> list[str]:
        """The name of each."""

    @property
    def places(self) -> list[tuple[str, Any]]:
        """The name of each one's component, and its index there."""

    def __call__(self, x: Vector, model: Any = None) -> None:
        """Give them the values, or those of the same names in another model."""


@dataclass(frozen=True, eq=False, repr=False)
class Point(Report):
    """A plan, which need not be the one in the model's variables."""

    #: The objectives' values, by name.
    objectives: dict[str, float]
    _x: Vector
    _loader: Variables

    @property
    def values(self) -> dict[str, float]:
        """The variables' values, by name."""
        return dict(zip(self._loader.names, (tidied(self._x) + 0.0).tolist()))

    def frame_of(self, name: str) -> Any:
        """A pandas frame with the `value` of one variable, under that variable's own index."""
        places, values = self._loader.places, (tidied(self._x) + 0.0).tolist()
        own = {index: value for (holder, index), value in zip(places, values) if holder == name}
        if not own:
            known = ", ".join(map(repr, dict.fromkeys(holder for holder, _ in places)))
            raise ModelError(f"The plan has no variable {name!r}. Use one of {known}.")
        pandas = optional_import("pandas", "pandas")
        index = pandas.Index([name] if None in own else list(own))
        return pandas.DataFrame({"value": list(own.values())}, index=index)

    def load(self, model: Any = None) -> None:
        """Give the variables this plan: those of the solved model, or by name those of `model`."""
        self._loader(self._x, model)

    def _parts(self) -> list[str | Table]:
        return [Table(["objective", "value"], list(self.objectives.items()))]


@dataclass(frozen=True, eq=False, repr=False)
class Front(Report, Sequence[Point]):
    """A sequence of distinct Pareto-optimal points."""

    status: Status
    #: Whether these are proven to be all the Pareto-optimal points.
    complete: bool
    solves: int
    message: str
    _points: Sequence[Point]
    #: Whether each objective is maximised, by name.
    _senses: dict[str, bool]
    #: Whether plans exist between neighbouring points.
    _is_continuous: bool
    #: Whether the points are all the corners of a linear front, which lies between them.
    _has_corners: bool = False
    #: Where it is infeasible, the constraints, limits and bounds that cannot hold together.
    conflict: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self._points)

    @overload
    def __getitem__(self, index: int) -> Point: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Point]: ...

    def __getitem__(self, index: int | slice) -> Point | Sequence[Point]:
        return self._points[index]

    def _values(self) -> Vector:
        if not self._points:
            raise ModelError(
                f"The front has no points: its status is {self.status}. {self.message}"
            )
        return np.array([list(point.objectives.values()) for point in self._points])

    def compromise(self, rule: str = "max_min") -> Point:
        """The point with the best least value, each objective normalised over the front.

        On the complete front of a linear model, it may lie between the corners.
        With `rule="closest"`, the point whose objective values lie closest together, which is
        Nayak and Ojha's rule and depends on the objectives' units.
        """
        values = self._values()
        if rule == "closest":
            return self[int(np.ptp(values, axis=1).argmin())]
        if rule != "max_min":
            raise ModelError(f"Unknown rule {rule!r}. Use 'max_min' or 'closest'.")
        values = values * np.where(list(self._senses.values()), 1, -1)
        spans = np.ptp(values, axis=0)
        varies = ~is_rounding(spans, np.abs(values).max(axis=0))
        shares = np.where(varies, (values - values.min(axis=0)) / np.where(varies, spans, 1), 1.0)
        if self._has_corners and len(self) > 1:
            return self._blend(fairest_blend(shares.round(13)))
        ranks = np.sort(shares.round(12), axis=1).tolist()
        return self[max(range(len(self)), key=ranks.__getitem__)]

    def _blend(self, shares: Vector) -> Point:
        used = np.flatnonzero(shares > NOISE)
        if used.size == 1:
            return self[int(used[0])]
        shares = shares[used] / shares[used].sum()
        values = dict(zip(self._senses, tidied(shares @ self._values()[used]).tolist()))
        return Point(values, shares @ [self[k]._x for k in used.tolist()], self[0]._loader)

    def hypervolume(self, reference: Mapping[Any, float]) -> float:
        """What the points dominate up to `reference`, a value for each objective by name.

        It is in the product of the objectives' units, and needs the extra 'hypervolume'.
        """
        names = list(self._senses)
        given = reference.items() if isinstance(reference, Mapping) else ()
        levels = {find_name(name, names): level for name, level in given}
        for name in names:
            if not (is_number(levels.get(name)) and math.isfinite(levels[name])):
                raise ModelError(
                    f"The reference has no finite number for '{name}'. Give a dict with a value "
                    f"for each of {', '.join(map(repr, names))}, such as its worst one."
                )
        if not self._points:
            return 0.0
        moocore = optional_import("moocore", "hypervolume")
        corner, senses = [levels[name] for name in names], list(self._senses.values())
        return float(moocore.hypervolume(self._values(), ref=corner, maximise=senses))

    def _table(self, with_variables: bool = False) -> Table:
        names = self[0]._loader.names if with_variables and self._points else []
        rows = [
            [index, *point.objectives.values(), *tidied(point._x[: len(names)]).tolist()]
            for index, point in enumerate(self._points)
        ]
        return Table(["point", *self._senses, *names], rows)

    def to_frame(self, variables: bool = False) -> Any:
        """A pandas frame with one row per point, and on request a column per variable."""
        return self._table(variables).frame()

    def plot(self, ax: Any = None, *, kind: str | None = None, compromise: Any = True) -> Any:
        """Draw the points, numbered as they are here, and return the axes.

        `kind` is "pairs" (the default for two objectives), "parallel" (that for more), or for
        three objectives "space". `compromise` is True, False, a rule's name, or a point to mark.
        The legend gives its number. "pairs" of more than two objectives returns an array of axes.
        """
        values = self._values()
        if not isinstance(compromise, Point) and compromise:
            compromise = self.compromise("max_min" if compromise is True else compromise)
        marked = np.array([*compromise.objectives.values()]) if compromise else None
        number = next(
            (k for k, own in enumerate(values) if compromise and (own == marked).all()), None
        )
        drawing = Drawing(self._senses, values, marked, self._is_continuous, number)
        return plot_front(drawing, kind, ax)

    def _parts(self) -> list[str | Table]:
        noun = "corner" if self._has_corners else "point"
        title = f"{'Complete ' * self.complete}Pareto front: {counted(len(self), noun)}"
        headers = [f"{name} ({'max' if up else 'min'})" for name, up in self._senses.items()]
        table = Table(["point", *headers], self._table().rows, has_units=True)
        return [
            f"{title}, {counted(self.solves, 'solve')}, status {self.status}",
            self.message,
            table,
        ]
