"""What a method hands back, and the words for the ways in which it can fail."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_fuzzyfrac.errors import DenominatorError
from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Row
from pyomo_fuzzyfrac.numeric.problem import Denominator, Problem
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.search import Search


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


def infeasible(search: Search, limits: Sequence[tuple[str, Sequence[Row]]] = ()) -> NoPlan:
    """The ending for a search that found no valid point under the named limits."""
    problem = search.problem
    if problem.limit_rows:
        # The soft constraints' limits are part of the region, and may be part of the conflict.
        rows = problem.region.rows
        hard = [row for index, row in enumerate(rows) if index not in problem.limit_rows]
        search = Search(replace(problem, region=replace(problem.region, rows=hard)), search.backend)
        limits = [*limits, *((name, [rows[index]]) for index, name in problem.limit_rows.items())]
    if limits and search.valid_point() is not None:
        return NoPlan(Status.infeasible, _conflict(search, limits))
    if search.open and _ignoring(search, search.open).valid_point() is not None:
        x = _ignoring(search, [known for known in search.open if known.of_objective]).valid_point()
        if x is not None:
            owner = (search.vanishing(x) or search.open)[0].owner
            raise DenominatorError(
                f"The denominator of '{owner}' is zero at every feasible point, so the ratio has "
                "no value. Check its data and the constraints."
            )
        return NoPlan(
            Status.infeasible,
            "The constraints can only be met where a denominator is zero. If 0/0 should count "
            "as met, write the ratio constraint multiplied out.",
        )
    return NoPlan(Status.infeasible, "No point meets the constraints and bounds.")


def _ignoring(search: Search, ignored: Sequence[Denominator]) -> Search:
    kept = [known for known in search.problem.denominators if known not in ignored]
    return Search(replace(search.problem, denominators=kept), search.backend)


def _conflict(search: Search, limits: Sequence[tuple[str, Sequence[Row]]]) -> str:
    """Name limits that cannot be met together, none of which is needless for that."""
    needed = list(limits)
    for limit in limits:
        rest = [other for other in needed if other is not limit]
        if rest and search.valid_point([row for _, rows in rest for row in rows]) is None:
            needed = rest
    names = list(dict.fromkeys(f"'{name}'" for name, _ in needed))
    if len(names) == 1:
        return f"The limit of {names[0]} cannot be met. Loosen it, or the constraints."
    return (
        f"The limits of {', '.join(names[:-1])} and {names[-1]} cannot be met together. "
        "Loosen one of them, or use GoalProgramming(), which does not enforce limits."
    )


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
