"""What methods optimise. Everything is maximised, and "at least this level" is always linear."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pyomo_fuzzyfrac.fuzzy.corners import extreme_corner
from pyomo_fuzzyfrac.fuzzy.memberships import Linear, Membership
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.tolerances import ACCUMULATED, FEASIBLE, LOOSEST, ROUNDING, SHORT_SUM, STRIDE

#: A progress this far below zero is beyond the limit, and not just a solver's rounding.
BEYOND_LIMIT = FEASIBLE
_ONE = Form(constant=1.0)


@dataclass(eq=False, slots=True)
class LevelRow:
    """`form` ≥ 0 says that a level is reached. Raising the level by h costs h·rate·denominator."""

    form: Form
    denominator: Form
    rate: float = 1.0


@dataclass(frozen=True, eq=False)
class Ratio:
    """numerator / denominator, with a denominator that is never negative.

    Only the ends of fuzzy ratios need `lower` and `changes`. The low end of N / [2, 3] is N / 3
    from 0 up, and N / 2 below it. Such a value, at which the formula changes, is a *pivot*.
    """

    numerator: Form
    denominator: Form = field(default_factory=lambda: _ONE)
    #: Each pivot, from the highest down, with the ratio that applies under it.
    lower: tuple[tuple[float, Ratio], ...] = ()
    #: The greatest value that is worth having.
    cap: float = math.inf
    #: For each fuzzy number whose worse end depends on the point, what its other end adds to the
    #: numerator and the denominator. That is added wherever it moves the ratio in `direction`.
    changes: tuple[tuple[Form, Form], ...] = ()
    direction: float = -1.0

    @property
    def is_plain(self) -> bool:
        """Whether it is one form over another throughout."""
        return not self.lower and not self.changes

    @property
    def is_linear(self) -> bool:
        """Whether it is an affine function of the variables."""
        return self.is_plain and self.denominator.is_constant

    @cached_property
    def pieces(self) -> tuple[Ratio, ...]:
        """The ratios that apply between the pivots, the highest first."""
        if not self.lower:
            return (self,)
        return replace(self, lower=(), cap=math.inf), *(piece for _, piece in self.lower)

    @property
    def pivots(self) -> list[float]:
        """The values between the pieces."""
        return [pivot for pivot, _ in self.lower]

    def at(self, level: float) -> Ratio:
        """The piece that decides whether `level` is reached."""
        return self.pieces[sum(level < pivot for pivot in self.pivots)] if self.lower else self

    def value(self, x: Vector) -> float:
        """The value at `x`; NaN where the denominator is zero."""
        if self.lower:
            pivots = self.pivots
            place = bisect(
                range(len(pivots)), False, key=lambda k: self.pieces[k].value(x) >= pivots[k]
            )
            return min(self.pieces[place].value(x), self.cap)
        top, bottom = self.numerator(x), self.denominator(x)
        if self.changes:
            changes = [(n(x), d(x)) for n, d in self.changes]
            return min(extreme_corner(top, bottom, changes, self.direction)[0], self.cap)
        return min(top / bottom, self.cap) if bottom > 0 else math.nan

    def reported(self, x: Vector) -> float:
        """The value, or zero where the numerator is nothing but the rounding of its terms."""
        is_noise = self.is_plain and abs(self.numerator(x)) <= self.numerator.rounding(x, SHORT_SUM)
        return self.value(x) * (not is_noise) + 0.0

    def excess(self, level: float) -> Form:
        """N − level·D, which has the sign of value − level. Changes must lower the ratio."""
        ratio = self.at(level)
        if ratio.denominator.is_constant:
            form = ratio.numerator.shifted(-level * ratio.denominator.constant)
        else:
            form = ratio.numerator - ratio.denominator * level
        if not ratio.changes or ratio.direction > 0:
            return form
        return replace(form, kinks=tuple(top - bottom * level for top, bottom in ratio.changes))

    def resolution(self, region: Polyhedron, x: Vector) -> float:
        """The least gain in N − θ·D over the point `x` that an optimum must not miss."""
        level = self.value(x)
        ratio = self.at(level)
        parts = [(ratio.numerator, 1.0), (ratio.denominator, abs(level))]
        found = [region.resolution(f, x) * by for f, by in parts if by and not f.is_constant]
        excess = self.excess(level)
        if not found or not region.is_whole(excess):
            return region.resolution(excess, x)
        if not ratio.is_linear:
            # Two ratios can lie far closer together than their steps: 99/100 and 100/101.
            top, bottom = region.step(ratio.numerator), region.step(ratio.denominator)
            exact = top * bottom / ratio.denominator(x) if top and bottom else 0.0
            found = [max(exact, min(found) / STRIDE)] if exact else found
        return max(min(found), excess.rounding(x, ACCUMULATED))

    def level_rows(self, level: float) -> list[LevelRow]:
        """The rows that say value ≥ level."""
        return [LevelRow(self.excess(level), self.at(level).denominator)]

    def __neg__(self) -> Ratio:
        if self.is_plain:
            return Ratio(-self.numerator, self.denominator)
        if not self.lower:
            changes = tuple((-top, bottom) for top, bottom in self.changes)
            return Ratio(-self.numerator, self.denominator, (), math.inf, changes, -self.direction)
        first, *others = (-piece for piece in reversed(self.pieces))
        return replace(first, lower=tuple(zip([-p for p in reversed(self.pivots)], others)))


@dataclass(frozen=True, eq=False)
class Side:
    """A ratio that should rise from `limit` to `target`."""

    ratio: Ratio
    limit: float
    target: float
    #: -1 if the ratio is the negative of what the user declared.
    sign: float = 1.0

    @property
    def span(self) -> float:
        """The distance from the limit to the target."""
        return self.target - self.limit

    def level(self, progress: float) -> float:
        """The ratio's value at a progress, measured from the nearer end to keep its digits."""
        if progress in (0, 1):
            return self.target if progress else self.limit
        if progress < 0.5:
            return self.limit + self.span * progress
        return self.target - self.span * (1 - progress)

    def progress(self, x: Vector) -> float:
        """0 at the limit and 1 at the target, and beyond them outside."""
        return (self.ratio.value(x) - self.limit) / self.span if self.limit > -math.inf else 1.0


@dataclass(frozen=True, eq=False)
class Goal:
    """An objective with its range, or a soft constraint. A soft equality has two sides.

    A goal without sides is always met in full.
    """

    name: str
    sides: Sequence[Side] = ()
    shape: Membership = field(default_factory=Linear)
    weight: float = 1.0
    priority: float = 1.0
    position: int = 0

    @cached_property
    def is_linear(self) -> bool:
        """Whether every side is affine."""
        return all(side.ratio.is_linear for side in self.sides)

    @property
    def has_degree(self) -> bool:
        """False with an infinite tolerance, which leaves only a price."""
        return all(side.span < math.inf for side in self.sides)

    def progress(self, x: Vector) -> float:
        """The progress of the worst side, at most 1."""
        # Cached for the last array by identity, which is safe as no point is changed in place.
        known = vars(self).get("_progress")
        if known is None or known[0] is not x:
            known = vars(self)["_progress"] = x, min([*(s.progress(x) for s in self.sides), 1.0])
        return known[1]

    def degree(self, x: Vector) -> float:
        """The membership at `x`."""
        return self.degree_at(self.progress(x))

    def degree_at(self, progress: float) -> float:
        """The membership at a progress."""
        # Rounding must not turn a goal that is met into one that is nearly met, nor the reverse.
        if progress >= 1 - ROUNDING:
            return 1.0
        return float(self.shape(progress if progress > ROUNDING else 0.0))

    def rows(self, progress: float) -> list[Row]:
        """The rows that say that the progress is at least this."""
        return [Row(side.ratio.excess(side.level(progress))) for side in self.sides]

    def shortfall(self, x: Vector) -> float:
        """1 − the progress, without the rounding of a wide range."""
        return max([*((side.target - side.ratio.value(x)) / side.span for side in self.sides), 0.0])

    def zoomed(self, share: float) -> Goal:
        """The goal with the same weighted shortfalls, over this share of its range."""
        sides = [replace(side, limit=side.target - side.span * share) for side in self.sides]
        share = sides[0].span / self.sides[0].span
        return replace(self, sides=sides, shape=Linear(), weight=self.weight * share)

    def in_own_units(self) -> Goal:
        """The goal whose weighted shortfall is its weight times its distance from the target."""
        # weight × span × (distance / span) is the same for any span that rounding does not lose.
        span = max(abs(side.target) for side in self.sides) or 1.0
        sides = [replace(side, limit=side.target - span) for side in self.sides]
        return replace(self, sides=sides, weight=self.weight * span)

    @cached_property
    def criterion(self) -> Criterion:
        """What to maximise for this goal alone: with one side, its ratio, capped at the target."""
        if len(self.sides) == 1:
            ratio, cap = self.sides[0].ratio, self.sides[0].target
            return Ratio(
                ratio.numerator, ratio.denominator, ratio.lower, cap, ratio.changes, ratio.direction
            )
        # A side without a limit has no degree, so any span will do that orders its values.
        sides = [
            replace(s, limit=s.target - abs(s.target) - 1) if s.span == math.inf else s
            for s in self.sides
        ]
        return Least([replace(self, sides=sides, shape=Linear())])


@dataclass(frozen=True, eq=False)
class Least:
    """The least degree among some goals."""

    goals: Sequence[Goal]

    cap = 1.0

    @cached_property
    def has_one_shape(self) -> bool:
        """Whether the goals share one membership shape."""
        shapes = [goal.shape for goal in self.goals if goal.sides]
        return all(shape == shapes[0] for shape in shapes)

    @cached_property
    def is_linear(self) -> bool:
        """Whether one linear problem maximises it."""
        return self.has_one_shape and all(goal.is_linear for goal in self.goals)

    @cached_property
    def is_straight(self) -> bool:
        """Whether every degree is itself affine, up to its cap."""
        return self.is_linear and all(goal.shape == Linear() for goal in self.goals if goal.sides)

    def value(self, x: Vector) -> float:
        """The least degree at `x`. Beyond a limit it goes on falling, as the progress does."""
        progress = [goal.progress(x) for goal in self.goals]
        if min(progress, default=0.0) < -BEYOND_LIMIT:
            return min(progress)
        return min(map(Goal.degree_at, self.goals, progress), default=1.0)

    @staticmethod
    def progress_for(goal: Goal, level: float) -> float:
        """The progress at which a goal has the degree `level`."""
        return goal.shape.inverse(level) if 0 < level < 1 else min(level, 1.0)

    def level_rows(self, level: float) -> list[LevelRow]:
        """The rows that say that every degree is at least `level`."""
        rows = []
        for goal in self.goals:
            progress = self.progress_for(goal, level)
            slope = 1.0 if self.has_one_shape else inverse_slope(goal.shape, level)
            for side in goal.sides:
                ratio, value = side.ratio, side.level(progress)
                rows.append(
                    LevelRow(ratio.excess(value), ratio.at(value).denominator, side.span * slope)
                )
        return rows


@dataclass(frozen=True, eq=False)
class GoalSum:
    """The weighted mean of some goals' degrees, or with `shaped` false of their progress."""

    goals: Sequence[Goal]
    shaped: bool
    #: The least progress that each goal may have.
    floors: Sequence[float]
    #: The share of the value that is the least term instead.
    least_share: float = 0.0
    #: Where it is held, the value that it must keep. By default that at the start.
    level: float | None = None

    def term(self, goal: Goal, x: Vector) -> float:
        """What the goal contributes at `x`, before weighting."""
        return goal.degree(x) if self.shaped else goal.progress(x)

    def value(self, x: Vector) -> float:
        """The mean at `x`."""
        terms = [self.term(goal, x) for goal in self.goals]
        weighted = sum(goal.weight * term for goal, term in zip(self.goals, terms))
        mean = weighted / sum(goal.weight for goal in self.goals)
        return mean + self.least_share * (min(terms) - mean)


def inverse_slope(shape: Membership, level: float) -> float:
    """The progress that a unit of degree takes at a level, within moderate bounds."""
    start = min(max(level, 0.0), 1 - LOOSEST)
    slope = (shape.inverse(start + LOOSEST) - shape.inverse(start)) / LOOSEST
    return min(max(slope, 1 / 100), 100)


Criterion = Ratio | Least


def reaching(criterion: Criterion, level: float) -> list[Row]:
    """The rows that say criterion ≥ level."""
    return [Row(row.form) for row in criterion.level_rows(level)]


def holding(criteria: Iterable[Criterion], x: Vector) -> list[Row]:
    """The rows that keep each criterion at least as good as it is at `x`."""
    return [row for criterion in criteria for row in reaching(criterion, criterion.value(x))]
