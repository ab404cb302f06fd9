"""A problem and a measure to first order around a plan, as a linear problem in the step from it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector, total
from pyomo_fuzzyfrac.numeric.measures import Shaped, Smallest, Sum, Term
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.tolerances import ACCUMULATED, LOOSEST, NOISE, ROUNDED, dwarfs


class NoRate(Exception):
    """The value has no rate that can be given. The argument says why, as a clause."""


@dataclass(frozen=True, eq=False)
class Setting:
    """What can move around a plan."""

    region: Polyhedron
    x: Vector
    #: The variables that stay as they are in the plan.
    held: Mask
    #: The rows that say nothing once those are held.
    idle: Sequence[int] = ()
    #: The ratios of the soft constraints' sides, whose targets have a price.
    sides: Sequence[Ratio] = ()
    #: Each ratio as the user wrote it, where the problem has it in other variables.
    written: Mapping[Ratio, Ratio] = field(default_factory=dict)
    #: For each row N − b·D of a ratio, by its index, the D by which it moves when b moves by 1.
    denominators: Mapping[int, Form] = field(default_factory=dict)
    #: The size of a step in each ratio, filled in as the ratios are met.
    ratio_units: dict[Ratio, float] = field(default_factory=dict)
    _gives: dict[Ratio, float] = field(default_factory=dict)

    def give(self, ratio: Ratio) -> float:
        """The number of steps by which a ratio is raised to break ties. It is always the same."""
        if ratio not in self._gives:
            self._gives[ratio] = np.random.default_rng(len(self._gives) + 1).uniform(1, 2)
        return self._gives[ratio]

    @cached_property
    def units(self) -> Vector:
        """The size of a step in each variable."""
        return np.maximum(np.abs(self.x), self.region.scale)

    @cached_property
    def side_columns(self) -> dict[Ratio, int]:
        """For each side, a column that stays at zero, and whose reduced cost is its price."""
        return {ratio: self.region.size + k for k, ratio in enumerate(self.sides)}


@dataclass(frozen=True, eq=False)
class Local:
    """A term near the plan."""

    value: float
    #: What a step adds to the value.
    change: Form = field(default_factory=Form)
    #: The size of its parts, against which the value's error is measured.
    size: float = 0.0


class Tangent:
    """The rows and bounds that bind at `x`, to within a share of their terms.

    With `is_loosened`, each gives way by an amount of its own. That breaks ties, so that the
    problems of several priorities agree on which of two rows in the same place has the price.
    """

    def __init__(self, setting: Setting, x: Vector, share: float, is_loosened: bool) -> None:
        region, matrix = setting.region, setting.region.matrix
        self._setting, self._x, self._share, self._is_loosened = setting, x, share, is_loosened
        self._sizes = np.where(setting.held, 0.0, np.abs(x))
        #: The size that stands in for that of a variable at zero.
        self._floor = np.minimum(region.scale, region.check.noise(x) / NOISE)
        #: Whether any term so far bends, and so can have its optimum between the corners.
        self.is_curved = False
        #: The user's variables in their units, then the sides' columns, then the helpers.
        self._first_helper = region.size + len(setting.sides)
        self._helpers = 0
        self.rows: list[Row] = []

        give = np.random.default_rng(0).uniform(1, 2, matrix.count + region.size) * is_loosened
        room = give[matrix.count :] * (region.lower < region.upper)
        reach = share * (self._sizes + self._floor)
        self.at_lower = ~setting.held & (x - region.lower <= reach)
        self.at_upper = ~setting.held & (region.upper - x <= reach)
        free = np.where(setting.held, 0.0, math.inf)
        self._lower = np.where(self.at_lower, -room, -free)
        self._upper = np.where(self.at_upper, room, free)

        terms = matrix.coefficients * x[matrix.columns]
        activity = matrix.row_sums(terms)
        sizes = matrix.row_sums(np.abs(matrix.coefficients) * self._sizes[matrix.columns])
        sizes += matrix.term_range(self._floor, ~setting.held)[0]
        near = share * sizes + ACCUMULATED * np.abs(activity)
        is_equal = matrix.lower == matrix.upper
        below = is_equal | (activity - matrix.lower <= near)
        above = is_equal | (matrix.upper - activity <= near)
        binds = (below | above) & matrix.uses(~setting.held)
        binds[list(setting.idle)] = False
        #: The row of the region behind each of the first rows.
        self.binding: list[int] = np.flatnonzero(binds).tolist()
        for k in self.binding:
            form = self._step(region.rows[k].form)
            slack = 0.0 if is_equal[k] else give[k] * largest(form)
            self.rows.append(
                Row(form, -slack if below[k] else -math.inf, slack if above[k] else math.inf)
            )

    def bounds(self, radius: float) -> tuple[Vector, Vector]:
        """The bounds of all columns, with no step in a variable longer than `radius`."""
        rest = np.repeat([0.0, math.inf], [len(self._setting.sides), self._helpers])
        lower, upper = np.maximum(self._lower, -radius), np.minimum(self._upper, radius)
        return np.append(lower, -rest), np.append(upper, rest)

    def is_at(self, local: Local, level: float) -> bool:
        """Whether a term is down at a level."""
        return local.value - level <= self._share * local.size + ACCUMULATED * abs(level)

    def local(self, term: Term) -> Local:
        """The term near the plan. Where it has a corner, that adds a helper and its rows."""
        if isinstance(term, Sum):
            parts = [(weight, self.local(part)) for weight, part in term.terms if weight]
            return Local(
                term.constant + sum(weight * part.value for weight, part in parts),
                total(part.change * weight for weight, part in parts),
                sum(weight * part.size for weight, part in parts),
            )
        if isinstance(term, Smallest):
            return self._smallest([self.local(part) for part in term.terms])
        return self._shaped(term) if isinstance(term, Shaped) else self._ratio(term)

    def _step(self, form: Form) -> Form:
        form = form.part(~self._setting.held[form.columns])
        return Form(form.columns, form.coefficients * self._setting.units[form.columns])

    def _size(self, form: Form) -> float:
        form = form.part(~self._setting.held[form.columns])
        if form.is_constant:
            return 0.0
        sizes = np.abs(form.coefficients)
        return float(sizes @ self._sizes[form.columns] + (sizes * self._floor[form.columns]).min())

    def _smallest(self, parts: Sequence[Local]) -> Local:
        low = min(parts, key=lambda part: part.value)
        level = low.value + self._share * low.size
        tied = [part for part in parts if self.is_at(part, level)]
        unit = max(largest(part.change) for part in tied)
        if len(tied) == 1 or not unit:
            return low
        column, self._helpers = self._first_helper + self._helpers, self._helpers + 1
        self.rows += [Row(part.change.with_column(column, -unit)) for part in tied]
        return Local(low.value, Form.of_column(column) * unit, max(part.size for part in tied))

    def _shaped(self, term: Shaped) -> Local:
        inner = self.local(term.progress)
        progress = min(max(inner.value, 0.0), 1.0)
        value, step = float(term.shape(progress)), max(self._share, ROUNDED)
        if inner.change.is_constant:
            return Local(value)
        self.is_curved |= term.shape._knots() is None

        def slope(start: float, end: float) -> float:
            return (term.shape(end) - term.shape(start)) / (end - start)

        # A little way off on each side, as the plan may just miss a corner of the shape.
        starts = (progress - 2 * step, progress + step)
        slopes = [slope(start, start + step) for start in starts if 0 <= start <= 1 - step]
        across = slope(max(progress - step, 0.0), min(progress + step, 1.0))
        if dwarfs(across, max(slopes)):
            raise NoRate("a membership jumps at the plan")
        if math.isclose(slopes[0], slopes[-1], rel_tol=LOOSEST):
            slopes = [across]
        elif slopes[0] < slopes[-1]:
            slopes = slopes[1:]
        return self._smallest([Local(value, inner.change * s, inner.size * s) for s in slopes])

    def _ratio(self, own: Ratio) -> Local:
        """N − value·D, over D."""
        x, ratio = self._x, self._setting.written.get(own, own)
        value = ratio.value(x)
        piece = ratio.at(value)
        self.is_curved |= not ratio.is_linear
        top, bottom, corners = piece.numerator, piece.denominator, []
        for more, below in piece.changes:
            kink = more - below * value
            if abs(kink(x)) <= self._share * self._size(kink) and piece.direction < 0:
                corners.append(self._smallest([Local(0.0), Local(0.0, self._step(kink))]).change)
            elif kink(x) * piece.direction > 0:
                top, bottom = top + more, bottom + below
        change = total([self._step(top - bottom * value), *corners]) * (1 / bottom(x))
        unit = self._setting.ratio_units.setdefault(own, largest(change) or 1.0)
        if self._is_loosened:
            change += unit * self._setting.give(own)
        if own in self._setting.side_columns:
            change = change.with_column(self._setting.side_columns[own], -unit)
        return Local(value, change, (self._size(top) + abs(value) * self._size(bottom)) / bottom(x))


def largest(form: Form) -> float:
    """The size of a form's largest coefficient."""
    return float(np.abs(form.coefficients).max(initial=0.0))
