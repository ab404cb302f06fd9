"""A model as numbers alone. It holds nothing of Pyomo's, so it travels to other processes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_fuzzyfrac.numeric.criteria import Criterion, Goal, Ratio
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron


@dataclass(frozen=True, eq=False)
class Objective:
    """An objective, turned to be maximised, as are its target and its limit."""

    #: Its name, shape, weight and priority. The sides come when the range is known.
    goal: Goal
    ratio: Ratio
    #: 1 if the user maximises it, else -1.
    sign: float
    target: float | None = None
    limit: float | None = None

    @property
    def name(self) -> str:
        """The name in results and messages."""
        return self.goal.name

    def value(self, x: Vector) -> float:
        """The value as the user declared it."""
        return self.sign * self.ratio.reported(x) + 0.0


@dataclass(frozen=True, eq=False)
class Denominator:
    """A form that must be positive at every valid point."""

    owner: str
    form: Form
    #: A proven lower bound. Zero if the form may touch zero.
    floor: float


@dataclass(frozen=True, eq=False)
class Problem:
    """The feasible set, the objectives and the soft constraints."""

    region: Polyhedron
    objectives: Sequence[Objective]
    soft: Sequence[Goal]
    denominators: Sequence[Denominator]

    @property
    def criteria(self) -> list[Criterion]:
        """What Pareto-optimality is judged by: objectives, and soft constraints' degrees."""
        degrees = [goal.criterion for goal in self.soft if goal.sides]
        return [*(objective.ratio for objective in self.objectives), *degrees]

    @property
    def criterion_names(self) -> list[str]:
        """The name of each of the criteria."""
        return [*(o.name for o in self.objectives), *(g.name for g in self.soft if g.sides)]

    def values(self, x: Vector) -> dict[str, float]:
        """Each objective's value, by name."""
        found: dict[str, float] = {}
        for objective in self.objectives:  # The terms of a sum of ratios share its name.
            found[objective.name] = found.get(objective.name, 0.0) + objective.value(x)
        return found

    @property
    def has_sums(self) -> bool:
        """Whether an objective is a sum of ratios. Its terms then stand among the objectives."""
        return len({objective.name for objective in self.objectives}) < len(self.objectives)

    def floor(self, form: Form) -> float:
        """A proven lower bound on a denominator."""
        if form.is_constant:
            return form.constant
        return max((known.floor for known in self.denominators if known.form is form), default=0.0)
