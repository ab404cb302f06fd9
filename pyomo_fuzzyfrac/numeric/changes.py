"""How one polyhedron differs from another of the same shape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Indices, Mask, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Matrix

#: A number that has changed by less than this factor calls for no other units.
_SAME_SIZE = 4


@dataclass(frozen=True, eq=False)
class Change:
    """The rows with other terms, the further rows with other sides, and the moved bounds."""

    rewritten: Indices
    shifted: Indices
    rebounded: Indices

    @property
    def count(self) -> int:
        """How many rows and variables it touches."""
        return self.rewritten.size + self.shifted.size + self.rebounded.size


def change_between(old: Polyhedron, new: Polyhedron, rows: tuple[Matrix, Matrix]) -> Change:
    """For two sets with the same variables, and as many `rows`."""
    before, after = rows
    rewritten = _other_terms(before, after)
    shifted = ((before.lower != after.lower) | (before.upper != after.upper)) & ~rewritten
    rebounded = (old.lower != new.lower) | (old.upper != new.upper)
    return Change(*map(np.flatnonzero, (rewritten, shifted, rebounded)))


def _other_terms(old: Matrix, new: Matrix) -> Mask:
    if old is new:
        return np.zeros(old.count, dtype=bool)
    lengths = [np.bincount(matrix.owners, minlength=old.count) for matrix in (old, new)]
    differs = lengths[0] != lengths[1]
    ours, theirs = ~differs[old.owners], ~differs[new.owners]
    is_other = old.columns[ours] != new.columns[theirs]
    is_other |= old.coefficients[ours] != new.coefficients[theirs]
    differs[old.owners[ours][is_other]] = True
    return differs


def is_of_same_size(old: Vector, new: Vector, factor: float = _SAME_SIZE) -> bool:
    """Whether each number keeps its sign and its size. Zero and infinity must stay as they are."""
    if old.shape != new.shape:
        return False
    moved = old != new
    with np.errstate(all="ignore"):
        growth = new[moved] / old[moved]
    return bool(((growth >= 1 / factor) & (growth <= factor)).all())


def has_same_sizes(old: Polyhedron, new: Polyhedron) -> bool:
    """Whether the two have their terms in the same places, and all numbers of the same size."""

    def numbers(region: Polyhedron) -> Vector:
        matrix = region.matrix
        parts = region.lower, region.upper, matrix.lower, matrix.upper, matrix.coefficients
        return np.concatenate(parts)

    return (
        np.array_equal(old.integer, new.integer)
        and np.array_equal(old.matrix.columns, new.matrix.columns)
        and np.array_equal(old.matrix.owners, new.matrix.owners)
        and is_of_same_size(numbers(old), numbers(new))
    )
