"""A method's value as a formula in ratios, which is all that its prices need to know of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyomo_fuzzyfrac.fuzzy.memberships import Membership
from pyomo_fuzzyfrac.numeric.criteria import Goal, Ratio, Side
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.problem import Problem


@dataclass(frozen=True, eq=False)
class Sum:
    """constant + Σ weight × term, with no negative weight."""

    terms: Sequence[tuple[float, Term]] = ()
    constant: float = 0.0


@dataclass(frozen=True, eq=False)
class Smallest:
    """The least of some terms."""

    terms: Sequence[Term]


@dataclass(frozen=True, eq=False)
class Shaped:
    """The degree for a progress that stays between 0 and 1."""

    shape: Membership
    progress: Term


Term = Ratio | Sum | Smallest | Shaped
#: A term, and the least value that it may have.
Floor = tuple[Term, float]


@dataclass(frozen=True, eq=False)
class Aim:
    """A term that is maximised, and that the later aims must keep."""

    term: Term
    #: What a unit of its optimum adds to the method's value.
    share: float = 1.0
    #: Its optimum, if the later aims led away from it.
    x: Vector | None = None
    #: How far below the optimum it is held, and how fast that level rises with the optimum.
    allowance: float = 0.0
    slope: float = 1.0


@dataclass(frozen=True, eq=False)
class Measure:
    """What a method maximised, in order, over the plans that keep the floors."""

    aims: Sequence[Aim]
    floors: Sequence[Floor] = ()


def surplus(side: Side, unit: float = 1.0) -> Term:
    """How far a side lies beyond its target."""
    return Sum([(1 / unit, side.ratio)], -side.target / unit)


def lack(goal: Goal, in_spans: bool) -> Term:
    """The negative of a goal's shortfall, in its own units or in those of its range."""
    return Smallest([Sum(), *(surplus(s, s.span if in_spans else 1.0) for s in goal.sides)])


def degree(goal: Goal) -> Term:
    """A goal's membership."""
    return Shaped(goal.shape, Sum([(1.0, lack(goal, in_spans=True))], 1.0))


def least_degree(goals: Iterable[Goal]) -> Term:
    """The lowest membership among some goals."""
    return Smallest([degree(goal) for goal in goals])


def given_floors(problem: Problem) -> list[Floor]:
    """The limits that the user gave the objectives."""
    return [(o.ratio, o.limit) for o in problem.objectives if o.limit is not None]
