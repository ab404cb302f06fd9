"""What a method hands back, and the words for the ways in which it can fail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status

#: Rows that a method asks for, by the name of their goal.
Limits = Sequence[tuple[str, Sequence[Row]]]


@dataclass(frozen=True)
class StepRecord:
    """One step of a method, as kept in `Result.history`."""

    #: What the step did.
    name: str
    #: What the step optimised: the objective, λ, the mean membership, the shortfall, or ξ.
    value: float
    objectives: dict[str, float] = field(default_factory=dict)
    memberships: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class MethodResult:
    """How a method ended. Values are in the user's own sense."""

    status: Status
    x: Vector | None = None
    value: float | None = None
    bound: float | None = None
    efficient: bool | None = None
    message: str = ""
    #: Where it is infeasible, the names of what cannot hold together.
    conflict: Sequence[str] = ()


class NoPlan(Exception):
    """Ends a method early with a status that has no point."""

    def __init__(self, status: Status, message: str, bound: float | None = None) -> None:
        super().__init__(message)
        self.outcome = MethodResult(status, bound=bound, message=message)


def no_maximum(name: str, optimum: Solution, sign: float = 1.0) -> NoPlan:
    """The ending for a criterion that is unbounded, or whose supremum is not attained."""
    bound = sign * optimum.bound + 0.0
    if optimum.status is Status.unbounded:
        message = f"{name} can be improved without end. Add the constraint or bound that limits it."
    else:
        message = (
            f"{name} approaches {bound:.7g} as variables grow or a denominator falls to zero, but "
            "no point reaches it. Bound the variables, or keep the denominators above a floor."
        )
    return NoPlan(optimum.status, message, bound)


class Infeasible(NoPlan):
    """Ends a method that found no valid point. Which conditions conflict is yet to be found."""

    def __init__(self, limits: Limits = (), note: str = "") -> None:
        """`limits` were asked for on top of the feasible set, and `note` says more about them."""
        super().__init__(Status.infeasible, "No point meets the constraints and limits.")
        self.limits, self.note = limits, note


def imprecision(problem: Problem) -> str:
    """A sentence on a proof that failed, which names the goal most likely to blame."""
    region = problem.region
    named = [(o.name, o.ratio) for o in problem.objectives]
    named += [(goal.name, side.ratio) for goal in problem.soft for side in goal.sides]

    def spread(ratio: Ratio) -> float:
        sizes = [region.terms(f) for f in (ratio.numerator, ratio.denominator) if not f.is_constant]
        return max((float(s.max() / min(s.min(), np.ptp(s) or s.min())) for s in sizes), default=0)

    name, _ = max(named, key=lambda item: spread(item[1]), default=("the model", None))
    return (
        f"The solver's precision did not allow a proof. The terms of '{name}' are the hardest to "
        "tell apart: lower its largest coefficients, take out what they share, or tighten the "
        "variables' bounds. Another solver may succeed too."
    )
