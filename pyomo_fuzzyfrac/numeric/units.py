"""Guesses each variable's typical size from the limits that may bind, and corrects it by a plan.

A *limit* is a bound, a right-hand side or a big M. It caps a size, and does not tell it: beside
x + y ≤ 50, the bound x ≤ 1e9 says nothing. So a limit counts only if it is near the least one of
its *group*, the variables that equations, demands and balances join. Too small a guess costs
solves, and too large a one costs precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.numeric.changes import has_same_sizes, is_of_same_size
from pyomo_fuzzyfrac.numeric.forms import Form, Indices, Vector
from pyomo_fuzzyfrac.numeric.log_fit import LogFit
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row
from pyomo_fuzzyfrac.numeric.scaling import power_of_ten
from pyomo_fuzzyfrac.tolerances import HORIZON, NOISE, SPECK, STRIDE, dwarfs

#: A limit that is this many powers of ten above the least of its group is taken to be idle.
_IDLE = 3
#: How much a goal's terms, and a bound, count in the fit beside a constraint's.
_GOAL_TRUST, _BOUND_TRUST = 0.25, 0.05


def guess_units(region: Polyhedron, goals: Sequence[Form], levels: Sequence[Form]) -> Vector:
    """The sizes at which the terms of each row, and of the `goals`, are most alike.

    The `levels` are forms that a plan may bring to zero, such as a goal less its target.
    """
    if region.integer.all():
        return np.ones(region.size)
    matrix = Matrix([*region.rows, *(Row(form, 0.0, 0.0) for form in (*levels, *goals))])
    limits = _Limits(region, matrix, len(levels))
    sizes = 10.0 ** limits.fit_those_that_count()
    # No variable is typically larger than it can be, or smaller than it must be.
    lower, upper = region.box
    reach = np.maximum(np.abs(lower), np.abs(upper))
    # A reach that is next to nothing is a variable held at zero, up to rounding.
    sizes = np.minimum(sizes, np.where(reach > NOISE * sizes, reach, np.inf))
    sizes = np.maximum(sizes, np.maximum(lower, -upper))
    return np.where(region.integer, 1.0, power_of_ten(sizes))


@dataclass(frozen=True, eq=False)
class UnitFit:
    """Units, with the numbers that they were guessed from."""

    units: Vector
    region: Polyhedron
    goal_numbers: Vector


def fitted_units(
    region: Polyhedron, goals: Sequence[Form], levels: Sequence[Form], earlier: UnitFit | None
) -> UnitFit:
    """The guess, or the `earlier` one if that still fits. A solver starts cold in new units."""
    parts = [np.append(form.coefficients, form.constant) for form in (*goals, *levels)]
    numbers = np.concatenate(parts or [np.zeros(0)])
    is_alike = earlier is not None and has_same_sizes(earlier.region, region)
    if earlier and is_alike and is_of_same_size(earlier.goal_numbers, numbers):
        return earlier
    units = guess_units(region, goals, levels)
    # Sizes are rounded to powers of ten, so a slight change can tip one over.
    if earlier and is_of_same_size(earlier.units, units, 10):
        units = earlier.units
    return UnitFit(units, region, numbers)


class _Limits:
    """The numbers that continuous terms are set against: sides, integers' terms and bounds."""

    def __init__(self, region: Polyhedron, matrix: Matrix, level_count: int) -> None:
        self._region, self._matrix = region, matrix
        is_whole = (region.integer | (region.lower == region.upper))[matrix.columns]
        self._owners, self._columns = matrix.owners[~is_whole], matrix.columns[~is_whole]
        self._logs = np.log10(np.abs(matrix.coefficients[~is_whole]))
        self._is_goal = np.arange(matrix.count) >= len(region.rows)
        self._is_level = self._is_goal & (np.arange(matrix.count) < len(region.rows) + level_count)

        ends = matrix.coefficients * np.array([region.lower, region.upper])[:, matrix.columns]
        ends = np.where(is_whole & np.isfinite(ends), ends, 0.0)
        least, most = matrix.row_sums(ends.min(axis=0)), matrix.row_sums(ends.max(axis=0))
        sides = np.array([matrix.lower, matrix.upper])
        # In x ≤ 5 + M·(1 − on) it is the 5 that tells a size, and not the side of 5 + M.
        closed = sides - np.array([least, most])
        sides = np.where(np.abs(closed) < np.abs(sides), closed, sides)
        leverage = matrix.row_sums(np.abs(matrix.coefficients) * ~is_whole)
        self._sides = np.where(np.abs(sides) > SPECK * leverage, sides, 0.0)
        #: The rows that relate their variables' sizes, as x ≤ 100·y does and x + y ≤ 50 does not.
        self._is_tie = ((self._sides[0] >= 0) | (self._sides[1] <= 0)) & ~self._is_goal
        is_term = region.integer[matrix.columns]
        self._term_owners, self._terms = matrix.owners[is_term], matrix.coefficients[is_term]

    def fit_those_that_count(self) -> Vector:
        """Each variable's size as a power of ten."""
        region, count = self._region, self._matrix.count
        tied = self._is_tie[self._owners]
        owners, columns = self._owners[tied], self._columns[tied]
        group = groups(owners, columns, region.size)
        relative = LogFit(owners, columns, self._logs[tied], np.ones(owners.size), group.size)()
        relative -= (np.bincount(group, relative) / np.maximum(np.bincount(group), 1))[group]

        limit_owners = np.concatenate([np.arange(count), np.arange(count), self._term_owners])
        limits = _logs(np.concatenate([*self._sides, self._terms]))
        bounds = _logs(np.array([region.lower, region.upper]))
        bounds[bounds <= np.log10(SPECK)] = np.inf
        # Sizes within a group are now known up to one factor, its level. Each limit suggests the
        # level at which one term of its row reaches it.
        nearest = _least_by(limit_owners, limits, count)[self._owners]
        suggested = nearest - self._logs - relative[self._columns]
        # A goal's constant or a floor may be a mere epsilon, so it sets no level below 1.
        is_goal = self._is_goal[self._owners]
        suggested = np.where(is_goal, np.maximum(suggested, 0.0), suggested)
        suggested[is_goal & ~self._is_level[self._owners]] = np.inf
        is_floor = np.array([region.lower > 0, region.upper < 0]) & np.isfinite(bounds)
        by_bounds = np.where(is_floor, np.maximum(bounds - relative, 0.0), bounds - relative)
        least = np.minimum(
            _least_by(group[self._columns], suggested, region.size),
            _least_by(group, by_bounds.min(axis=0), region.size),
        )
        # A demand such as x + y ≥ 1e6 makes the plan that large, even beside a cap y ≤ 0.01.
        is_need = np.array([self._sides[0] > 0, self._sides[1] < 0]) & ~self._is_goal
        needs = is_need.any(axis=0)[self._owners]
        sums, counts = (
            np.bincount(group[self._columns[needs]], each, region.size)
            for each in (suggested[needs], None)
        )
        least = np.where(counts > 0, np.maximum(least, sums / np.maximum(counts, 1)), least)
        guess = relative + np.where(np.isfinite(least), least, 0.0)[group]

        largest_term = -_least_by(self._owners, -self._logs - guess[self._columns], count)
        is_near = limits <= largest_term[limit_owners] + _IDLE
        is_near[: 2 * count] |= is_need.ravel()
        is_near &= np.isfinite(limits)
        bounds = np.where(is_floor | (bounds <= guess + _IDLE), bounds, -np.inf).max(axis=0)
        return self._fit(limit_owners[is_near], limits[is_near], bounds, guess)

    def _fit(self, limit_owners: Indices, limits: Vector, bounds: Vector, guess: Vector) -> Vector:
        """The fit in which each limit is the term of one more variable, whose size is 1."""
        size, is_bounded = guess.size, np.isfinite(bounds)
        is_kept = self._is_tie | self._is_goal
        is_kept[limit_owners] = True
        kept = is_kept[self._owners]
        # x ≤ 50 enters as a row with the terms x and 50. Each has half the misfit, hence the 2.
        bound_rows = self._matrix.count + np.flatnonzero(is_bounded)
        owners = np.concatenate([self._owners[kept], limit_owners, bound_rows, bound_rows])
        columns = [self._columns[kept], np.full(limits.size + bound_rows.size, size)]
        logs = [self._logs[kept], limits, bounds[is_bounded], np.zeros(bound_rows.size)]
        trust = np.append(np.where(self._is_goal, _GOAL_TRUST, 1.0), [2 * _BOUND_TRUST] * size)
        columns.append(np.flatnonzero(is_bounded))
        fit = LogFit(owners, np.concatenate(columns), np.concatenate(logs), trust[owners], size)
        return fit(guess)


def _logs(numbers: Vector) -> Vector:
    """Infinite for a zero, which like no limit at all suggests no size."""
    return np.log10(np.where(numbers == 0, np.inf, np.abs(numbers)))


def _least_by(places: Indices, values: Vector, count: int) -> Vector:
    least = np.full(count, np.inf)
    np.minimum.at(least, places, values)
    return least


def groups(owners: Indices, columns: Indices, size: int) -> Indices:
    """For each variable, the first of all those that a chain of rows joins it to."""
    label = np.arange(size)
    firsts = columns[np.searchsorted(owners, owners)]
    while ((own := label[columns]) != (other := label[firsts])).any():  # Each round merges groups.
        np.minimum.at(label, np.maximum(own, other), np.minimum(own, other))
        while (label[label] != label).any():
            label = label[label]
    return label


def units_for_plan(region: Polyhedron, x: Vector, misses: Vector, priced: Form) -> Vector:
    """The region's units, moved to where a solver's point `x` shows them to be far off.

    `misses` says by how much it breaks each row, and `priced` is what was maximised.
    """
    matrix, units, moving = region.matrix, region.scale, ~region.exact
    is_mixed = matrix.uses(region.integer)
    sizes = np.abs(matrix.coefficients)
    # Where a row is broken, each of its variables may have to mend it.
    at_rows = np.maximum(matrix.row_sums(sizes * np.abs(x[matrix.columns])), misses)
    broken = ((misses > 0) & ~is_mixed)[matrix.owners] & moving[matrix.columns]
    mending = _least_by(matrix.columns[broken], (at_rows[matrix.owners] / sizes)[broken], x.size)
    is_broken, shares = np.isfinite(mending), np.abs(x) / units * moving

    # A group moves as a whole if its values are all far below their units, or one is far above.
    joins = moving[matrix.columns]
    group = groups(matrix.owners[joins], matrix.columns[joins], region.size)
    largest = -_least_by(group, -np.where(is_broken, mending / units, shares), x.size)
    matters = np.zeros(x.size, dtype=bool)
    matters[group[np.append(priced.columns, np.flatnonzero(is_broken))]] = True
    level = np.where(matters & (largest > 0) & dwarfs(1, largest), largest, 1.0)
    for first in np.flatnonzero(largest > HORIZON).tolist():
        own = shares[(group == first) & (shares > 0)]
        level[first] = max(np.quantile(own, 0.5, method="lower") / 10, 1) if own.size else 1
    fitted = units * level[group]
    fitted = np.where(dwarfs(fitted, mending), mending, fitted)
    fitted = np.where(np.abs(x) > HORIZON * fitted, np.abs(x) / STRIDE, fitted)
    return np.where(moving, power_of_ten(fitted), units)
