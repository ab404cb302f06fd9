"""Brings rows to a size that solvers handle, so that the user's units do not matter.

All factors are powers of ten, which keep decimal data exact for solvers that print few digits.
"""

from __future__ import annotations

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.rows import Matrix
from pyomo_fuzzyfrac.tolerances import RESOLVED, VANISHING


def power_of_ten(sizes: Vector) -> Vector:
    """The power of ten nearest to each size; 1 for a size of zero."""
    return np.power(10.0, np.round(np.log10(np.where(sizes > 0, sizes, 1.0))))


def row_divisors(matrix: Matrix, scale: Vector) -> Vector:
    """What to divide each row by, so that its terms lie around 1 and none vanishes."""
    return middle_divisors(*matrix.term_range(scale))


def middle_divisors(smallest: Vector, largest: Vector) -> Vector:
    """The powers of ten between each pair of sizes, with which neither drops out of a solver."""
    middle = np.maximum(np.sqrt(smallest) * np.sqrt(largest), largest / RESOLVED)
    return power_of_ten(np.minimum(middle, smallest / VANISHING))
