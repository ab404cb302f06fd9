"""The result of ff.check."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from pyomo_fuzzyfrac.reading.names import component_of
from pyomo_fuzzyfrac.reporting.front import Point
from pyomo_fuzzyfrac.reporting.tables import Report, Table

_MOST_BROKEN = 15


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Report):
    """What is wrong with a point, if anything."""

    #: The amount by which each broken constraint, bound or integrality is broken, by name.
    violations: dict[str, float]
    objectives: dict[str, float] = field(default_factory=dict)
    #: Whether the point is Pareto-optimal. None if it is infeasible, or the test was cut short.
    efficient: bool | None = None
    #: A point that dominates it, and is itself Pareto-optimal where such a point exists.
    better: Point | None = None

    @property
    def feasible(self) -> bool:
        """Whether the point meets every constraint, the soft ones within their tolerance."""
        return not self.violations

    def _table(self) -> Table:
        if self.violations:
            return Table(["broken", "by"], list(self.violations.items()))
        better = {} if self.better is None else self.better.objectives
        rows = [[name, value, better.get(name)] for name, value in self.objectives.items()]
        return Table(["objective", "value", "better point"], rows)

    def to_frame(self) -> Any:
        """A pandas frame of the violations, or if there are none, of the objectives."""
        return self._table().frame()

    def _parts(self) -> list[str | Table]:
        verdicts = {
            True: "The point is feasible and Pareto-optimal.",
            False: "The point is feasible, but not Pareto-optimal.",
            None: "The point is feasible. Whether it is Pareto-optimal is not proven.",
        }
        verdict = verdicts[self.efficient] if self.feasible else "The point is not feasible."
        if len(self.violations) <= _MOST_BROKEN:
            return [verdict, self._table().without_empty_columns()]
        worst = sorted(self.violations.items(), key=lambda item: -item[1])
        rest = Counter(component_of(name) for name, _ in worst[_MOST_BROKEN:])
        return [
            verdict,
            Table(["broken", "by"], worst[:_MOST_BROKEN]),
            Table(["the rest", "broken"], rest.most_common()),
        ]
