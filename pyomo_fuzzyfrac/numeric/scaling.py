"""What to divide a row by, so that a solver's absolute tolerances mean the same in any units.

`_centring` is the rule: 2e4·x + 5e7·y is divided by 1e6, which leaves 0.02·x + 50·y. The public
functions apply it to each kind of row. Powers of ten keep decimal data exact for solvers that
print few digits.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Matrix
from pyomo_fuzzyfrac.tolerances import (
    LARGEST_COEFFICIENT,
    LARGEST_TERM,
    RESOLVED,
    STRIDE,
    VANISHING,
    WIDE,
)


def power_of_ten(sizes: Vector) -> Vector:
    """The power of ten nearest to each size; 1 for a size of zero."""
    return np.power(10.0, np.round(np.log10(np.where(sizes > 0, sizes, 1.0))))


def _centring(
    smallest: Vector,
    largest: Vector,
    ceiling: float = RESOLVED,
    floor: float = VANISHING,
    middle: float = 1.0,
) -> Vector:
    """For each row, the power of ten that puts its smallest and largest term around `middle`.

    The largest stays under about `ceiling` times that, unless the smallest would then fall below
    `floor` times it.
    """
    divisors = np.maximum(np.sqrt(smallest) * np.sqrt(largest), largest / ceiling)
    if floor:
        divisors = np.minimum(divisors, smallest / floor)
    return power_of_ten(divisors / middle)


def row_divisors(matrix: Matrix, scale: Vector) -> Vector:
    """For the user's constraints, of which a solver must not drop any term as too small."""
    return _centring(*matrix.term_range(scale))


def query_divisors(
    space: Polyhedron, matrix: Matrix, forms: Sequence[Form], middle: float = 1.0
) -> Vector:
    """For the rows or the objective of a query, whose `forms` make up the `matrix`.

    A row in integers gets whole coefficients if it can, so that the solver rounds its bound:
    0.5·a + 1.5·b is divided by 0.5.
    """
    smallest, largest = matrix.term_range(space.scale)
    divisors = _centring(smallest, largest, ceiling=LARGEST_TERM, floor=0.0, middle=middle)
    if space.has_integers:
        is_whole = ~matrix.uses(~space.integer)
        divisors[is_whole] = power_of_ten(largest[is_whole] / (STRIDE * middle))
        for index in np.flatnonzero(is_whole).tolist():
            step = forms[index].step
            if step is not None and largest[index] <= LARGEST_COEFFICIENT * step:
                divisors[index] = step
    return divisors


def tidy_divisor(sizes: Vector) -> float:
    """For a row that the user will read. Terms of an everyday size stay as they were written."""
    sizes = sizes[sizes > 0]
    if not sizes.size or (sizes.min() >= 1 / STRIDE and 0.1 <= sizes.max() <= WIDE):
        return 1
    return float(_centring(sizes.min(keepdims=True), sizes.max(keepdims=True))[0])


def divisor_for(form: Form, region: Polyhedron, *other_sizes: float) -> float:
    """The tidy divisor for a row in the user's own variables, whose units cannot be changed."""
    divisor = tidy_divisor(np.abs(np.append(form.coefficients, other_sizes)))
    if form.is_constant:
        return divisor
    # If x is about 1e-6, dividing 1e6·x by 1e6 would leave a term within a solver's tolerance.
    largest_term = max(region.terms(form).max(), *other_sizes, 0)
    return min(divisor, tidy_divisor(np.array([min(largest_term, divisor)])))
