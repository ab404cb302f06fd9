"""The payoff table and the range of the optimum."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import Interval, is_number
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reporting.plots import plot_cuts
from pyomo_fuzzyfrac.reporting.tables import Report, Table, counted
from pyomo_fuzzyfrac.tolerances import ROUNDING


@dataclass(frozen=True, eq=False, repr=False)
class PayoffTable(Report):
    """Each objective's value where each objective comes first."""

    status: Status
    #: rows[a][b] is the value of b where a comes first, with soft constraints fully relaxed.
    rows: dict[str, dict[str, float]]
    #: The same with the soft constraints as hard as they can be. Empty if there are none.
    hard_rows: dict[str, dict[str, float]]
    best: dict[str, float]
    worst: dict[str, float]
    solves: int
    message: str
    #: Where it is infeasible, the constraints, limits and bounds that cannot hold together.
    conflict: Sequence[str] = ()

    def _table(self) -> Table:
        lines = [*self.rows.items(), *((f"{n} (hard)", row) for n, row in self.hard_rows.items())]
        return Table(["optimised", *self.best], [[n, *map(r.get, self.best)] for n, r in lines])

    def to_frame(self) -> Any:
        """A pandas frame with one row per optimised objective."""
        return self._table().frame()

    def _parts(self) -> list[str | Table]:
        table, names = self._table(), self.best
        ends: list[list[Any]] = [
            ["best", *self.best.values()],
            ["worst", *map(self.worst.get, names)],
        ]
        return [
            f"Payoff table: {counted(self.solves, 'solve')}, status {self.status}",
            self.message,
            Table(table.columns, [*table.rows, *(ends if names else [])], has_units=True),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class OptimalRange(Report, Mapping[float, Interval]):
    """The optimum as a fuzzy number: maps each α to the interval of optima.

    The end for an infeasible case is infinitely bad, and that for an unbounded one infinitely
    good. `statuses` tells which.
    """

    #: `optimal` if every case is, else the first other status.
    status: Status
    #: The statuses of the worst and of the best case, by α.
    statuses: dict[float, tuple[Status, Status]]
    solves: int
    message: str
    _name: str
    _intervals: dict[float, Interval]
    #: False where the range is only an enclosure.
    exact: bool = True
    #: Where the worst end is not proven: by α, the worst optimum found, and its scenario by name.
    worst_found: Mapping[float, tuple[float, dict[str, float]]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"worst_found": {}} | state)

    def __getitem__(self, alpha: float) -> Interval:
        # 0.3 should find the 0.30000000000000004 of a linspace.
        near = (a for a in self._intervals if is_number(alpha) and abs(a - alpha) < ROUNDING)
        return self._intervals[next(near, alpha)]

    def __iter__(self) -> Iterator[float]:
        return iter(self._intervals)

    def __len__(self) -> int:
        return len(self._intervals)

    def _table(self) -> Table:
        rows = [[a, *cut.vertices, *map(str, self.statuses[a])] for a, cut in self.items()]
        return Table(["alpha", "lower", "upper", "worst case", "best case"], rows)

    def to_frame(self) -> Any:
        """A pandas frame with one row per α."""
        return self._table().frame()

    def plot(self, ax: Any = None) -> Any:
        """Draw the optimum's membership function through its cuts."""
        if not self:
            raise ModelError(f"There is nothing to plot. {self.message}")
        cuts = {alpha: (cut.lower, cut.upper) for alpha, cut in self.items()}
        return plot_cuts(f"optimal {self._name}", cuts, marked=True, ax=ax)

    def _parts(self) -> list[str | Table]:
        title = f"Range of the optimal {self._name}: {counted(self.solves, 'solve')}"
        return [title, self.message, replace(self._table(), has_units=True)]
