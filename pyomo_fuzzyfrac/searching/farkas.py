"""Rows and bounds that add up to a contradiction, as Farkas' lemma has it."""

from __future__ import annotations

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector, total
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.scaling import row_divisors
from pyomo_fuzzyfrac.solvers.backend import Backend, NoDuals, Unsettled
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import FEASIBLE, NOISE


@dataclass(frozen=True)
class Contradiction:
    """The rows by index, and the bounds as a column with 0 for its lower or 1 for its upper."""

    rows: list[int]
    bounds: set[tuple[int, int]]


def contradiction(space: Polyhedron, backend: Backend) -> Contradiction | None:
    """What seems to leave the space empty even without integrality. It is yet to be verified."""
    for column in np.flatnonzero(space.lower > space.upper)[:1].tolist():
        return Contradiction([], {(column, 0), (column, 1)})
    matrix, sizes = space.matrix, row_divisors(space.matrix, space.scale)
    multipliers = _of_one_row(space, sizes)
    if multipliers is None:
        with suppress(NoDuals, Unsettled):
            multipliers = _of_least_violation(space, sizes, backend)
    if multipliers is None:
        return None
    multipliers[np.abs(multipliers * sizes) <= NOISE * np.abs(multipliers * sizes).max()] = 0.0
    terms = matrix.coefficients * multipliers[matrix.owners]
    sums, bulk = (np.bincount(matrix.columns, each, space.size) for each in (terms, abs(terms)))
    held = np.flatnonzero(np.abs(sums) > FEASIBLE * bulk).tolist()
    return Contradiction(
        np.flatnonzero(multipliers).tolist(), {(k, int(sums[k] > 0)) for k in held}
    )


def _of_one_row(space: Polyhedron, sizes: Vector) -> Vector | None:
    """A multiplier for the shortest row that the bounds alone rule out: 1 for its lower side."""
    matrix = space.matrix
    ends = matrix.coefficients * np.array([space.lower, space.upper])[:, matrix.columns]
    least, most = matrix.row_sums(ends.min(axis=0)), matrix.row_sums(ends.max(axis=0))
    slack = FEASIBLE * sizes
    signs = (most < matrix.lower - slack) * 1.0 - (least > matrix.upper + slack)
    if not signs.any():
        return None
    lengths = np.where(signs, np.bincount(matrix.owners, minlength=matrix.count), math.inf)
    return signs * (np.arange(matrix.count) == lengths.argmin())


def _of_least_violation(space: Polyhedron, sizes: Vector, backend: Backend) -> Vector | None:
    """The duals of the LP that breaks the worst row least. A vertex of them is irreducible, as
    Gleeson and Ryan show in "Identifying minimally infeasible subsystems of inequalities".
    """
    sides = [
        (index, sign, Row((row.form * sign).with_column(space.size, size), sign * bound))
        for index, (row, size) in enumerate(zip(space.rows, sizes.tolist()))
        for sign, bound in ((1, row.lower), (-1, row.upper))
        if math.isfinite(bound)
    ]
    if not sides:
        return None
    owners, signs, rows = zip(*sides)
    lower, upper = np.append(space.lower, 0.0), np.append(space.upper, math.inf)
    eased = Polyhedron(lower, upper, np.zeros(lower.size, bool), np.append(space.scale, 1.0), rows)
    found = LinearSolver(eased, backend).maximize(
        Query(-Form.of_column(space.size), with_duals=True)
    )
    if found.duals is None or found.bound >= 0 or not found.duals.any():
        return None
    return np.bincount(owners, -found.duals * signs, len(space.rows)).astype(float)


def is_only_combination(space: Polyhedron) -> bool:
    """Whether an empty space needs all its rows and bounds, as shown without a solve.

    A variable without a bound must cancel, which ties its rows' multipliers together. If those
    ties leave one combination, and it takes everything, then no part of the space has another.
    """
    rows, is_bounded = space.rows, np.isfinite(space.lower) | np.isfinite(space.upper)
    if not rows or (np.isfinite(space.lower) & np.isfinite(space.upper)).any():
        return False
    matrix, free = space.matrix, ~is_bounded[space.matrix.columns]
    entries: dict[int, dict[int, float]] = defaultdict(dict)
    for column, index, entry in zip(
        *(each[free].tolist() for each in (matrix.columns, matrix.owners, matrix.coefficients))
    ):
        entries[column][index] = entry
    unknown = {column: set(own) for column, own in entries.items()}
    multipliers, known = {0: 1.0}, [0]
    for index in known:
        for column in rows[index].form.columns.tolist():
            unknown.get(column, set()).discard(index)
            left = unknown.get(column, ())
            if len(left) == 1 and (last := next(iter(left))) not in multipliers:
                terms = [multipliers[k] * a for k, a in entries[column].items() if k != last]
                if abs(math.fsum(terms)) <= FEASIBLE * sum(map(abs, terms)):
                    return False
                multipliers[last] = -math.fsum(terms) / entries[column][last]
                known.append(last)
    if len(multipliers) < len(rows):
        return False
    combined = total(rows[index].form * factor for index, factor in multipliers.items())
    return bool(np.isin(np.flatnonzero(is_bounded), combined.columns).all())
