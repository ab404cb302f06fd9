"""Forms and polyhedra from dense lists."""

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron


def form(*coefficients, constant=0.0):
    dense = np.array(coefficients, dtype=float)
    return Form(np.flatnonzero(dense), dense[dense != 0], constant)


def region(bounds, rows=(), integer=()):
    lower, upper = np.array(bounds, dtype=float).T
    is_integer = np.isin(np.arange(lower.size), integer)
    return Polyhedron(lower, upper, is_integer, np.ones(lower.size), rows)
