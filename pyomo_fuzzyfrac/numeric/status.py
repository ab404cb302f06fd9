"""How a solve ended."""

from __future__ import annotations

from enum import Enum


class Status(str, Enum):
    """How a solve ended. Each member equals its own name as a string."""

    #: A valid point, proven optimal.
    optimal = "optimal"
    #: A valid point, not proven optimal.
    feasible = "feasible"
    #: The value approaches a finite bound that no point reaches.
    not_attained = "not_attained"
    #: The value can be improved without end.
    unbounded = "unbounded"
    #: No point meets the constraints and limits.
    infeasible = "infeasible"
    #: A limit came before any point.
    stopped = "stopped"

    def __str__(self) -> str:
        return self.value
