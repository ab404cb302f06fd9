"""What the rough data can do to a plan."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.reading.records import find_name
from pyomo_fuzzyfrac.reporting.risk_plots import plot_tornadoes
from pyomo_fuzzyfrac.reporting.tables import Report, Table, counted, formatted

_MOST_CONSTRAINTS, _MOST_QUANTITIES, _MOST_OBJECTIVES = 10, 5, 6
_COLUMNS = ("constraint", "possibility", "frequency")


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Report):
    """Which constraints the rough data can break at a plan, and how far objectives move."""

    #: For each constraint or bound with rough data, the highest α whose cut can break it.
    possibility: dict[str, float]
    #: The share of the draws that break it. Both list the most possible first.
    frequency: dict[str, float]
    #: The share of the draws that break any.
    overall: float
    #: By objective and quantity, the (lowest, highest) across its support. The widest comes first.
    swings: dict[str, dict[str, tuple[float, float]]]
    draws: int
    #: Each objective's value at the middle of the cores, and whether it is maximised.
    _middles: dict[str, tuple[float, bool]]

    def _rows(self) -> list[list[Any]]:
        return [[name, alpha, self.frequency[name]] for name, alpha in self.possibility.items()]

    def to_frame(self) -> Any:
        """A pandas frame with the possibility and the frequency of each constraint."""
        return Table(_COLUMNS, self._rows()).frame()

    def plot(self, ax: Any = None, *, objective: Any = None, top: int = 12) -> Any:
        """Draw a tornado of the `top` widest swings of each objective, or of the one named.

        Returns the axes, or an array of them for several objectives.
        """
        if not self.swings:
            raise ModelError("There is nothing to plot: no objective has fuzzy coefficients.")
        if not isinstance(top, int) or top < 1:
            raise ModelError(f"top must be a whole number of at least 1, not {top!r}.")
        names = list(self.swings)
        names = names if objective is None else [find_name(objective, names)]
        if len(names) > (_MOST_OBJECTIVES if ax is None else 1):
            raise ModelError(
                f"The tornadoes of {len(names):,} objectives do not fit. Choose one, as in "
                f"objective={names[0]!r}."
            )
        return plot_tornadoes([(n, *self._middles[n], self.swings[n]) for n in names], top, ax)

    def _parts(self) -> list[str | Table]:
        if not self.possibility and not self.swings:
            return ["Risk of the plan: none, as the model has no fuzzy coefficients."]
        parts = self._constraint_parts()
        for name, swings in islice(self.swings.items(), _MOST_OBJECTIVES):
            moving = [[q, low, high] for q, (low, high) in swings.items() if low != high]
            middle = formatted(self._middles[name][0])
            effect = "One quantity at a time moves it:" if moving else "No one quantity moves it."
            parts += [
                f"{name} is {middle} with each quantity at the middle of its core. {effect}",
                Table(["quantity", "lowest", "highest"], moving[:_MOST_QUANTITIES], has_units=True),
                _more(len(moving) - _MOST_QUANTITIES, f".swings[{name!r}]"),
            ]
        return [*parts, _more(len(self.swings) - _MOST_OBJECTIVES, ".swings")]

    def _constraint_parts(self) -> list[str | Table]:
        if not self.possibility:
            return ["Risk of the plan: no constraint has rough data."]
        rows = [[name, float(f"{a:.4g}"), share] for name, a, share in self._rows() if a or share]
        return [
            f"Risk of the plan: {len(rows):,} of {counted(len(self.possibility), 'constraint')} "
            f"with rough data can break, and at least one does in {100 * self.overall:.4g}% of "
            f"{counted(self.draws, 'draw')}.\n"
            "Frequencies assume independent draws, each with a density of its membership's shape.",
            Table(_COLUMNS, rows[:_MOST_CONSTRAINTS]),
            _more(len(rows) - _MOST_CONSTRAINTS, ".to_frame()"),
        ]


def _more(count: int, where: str) -> str:
    return f"and {count:,} more in {where}" if count > 0 else ""
