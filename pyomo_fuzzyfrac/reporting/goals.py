"""Goals at a plan, and which of many to show."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_fuzzyfrac.reading.names import component_of

#: Up to `_ALL` goals are listed. Of more, the `_WORST` are, and the rest take `_GROUPS` lines.
_ALL, _WORST, _GROUPS = 16, 10, 6


@dataclass(frozen=True)
class GoalLine:
    """One objective or soft constraint at the plan, in the user's own units."""

    name: str
    #: "max", "min", or for a soft constraint the relation on its nearer side.
    sense: str
    value: float
    limit: float | None = None
    target: float | None = None
    membership: float | None = None

    @property
    def excess(self) -> float:
        """How far the value is beyond the target; negative if it falls short."""
        assert self.target is not None
        return (self.value - self.target) * (1 if self.sense in ("max", ">=") else -1)

    @property
    def progress(self) -> float:
        """0 at the limit and 1 at the target, and beyond them outside. 1 without a range."""
        if self.limit is None or self.target is None or self.limit == self.target:
            return 1.0
        return 1 + self.excess / abs(self.target - self.limit)


def shortlist(goals: Sequence[GoalLine]) -> tuple[list[GoalLine], dict[str, list[GoalLine]]]:
    """The goals to list, the worst first if there are many, and the others by component."""
    if len(goals) <= _ALL:
        return list(goals), {}

    def standing(goal: GoalLine) -> tuple[float, ...]:
        degree = 1.0 if goal.membership is None else goal.membership
        short = min(goal.excess, 0.0) if goal.limit is None and goal.target is not None else 0.0
        return round(degree, 6), short, round(goal.progress, 6)

    ordered = sorted(goals, key=standing)
    listed, names = ordered[:_WORST], {goal.name for goal in ordered[:_WORST]}
    groups = defaultdict(list)
    for goal in goals:
        if goal.name not in names:
            groups[component_of(goal.name)].append(goal)
    rest: dict[str, list[GoalLine]] = {}
    for place, (component, own) in enumerate(groups.items()):
        if place >= _GROUPS - 1 and len(groups) > _GROUPS:
            rest.setdefault("others", []).extend(own)
        elif len(own) == 1:
            listed += own
        else:
            rest[component] = own
    return sorted(listed, key=standing), rest
