"""Searches over plain arrays. A form is its coefficients, and then its constant."""

import math

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Goal, Ratio
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.problem import Denominator, Objective, Problem
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend


def form(*entries):
    coefficients = np.array(entries[:-1], float)
    columns = np.flatnonzero(coefficients)
    return Form(columns, coefficients[columns], float(entries[-1]))


def ratio(top, bottom):
    return Ratio(form(*top), form(*bottom))


def region(upper, rows=(), is_integer=False):
    """0 ≤ x ≤ upper, with each form of `rows` at least 0."""
    size = len(upper)
    sides = np.zeros(size), np.array(upper, float)
    held = [Row(form(*row), 0.0, math.inf) for row in rows]
    return Polyhedron(*sides, np.full(size, is_integer), np.ones(size), held)


def search_for(space, *ratios, gap=0.0):
    """The denominators have no negative coefficient, so each one's constant is its floor."""
    objectives = [Objective(Goal(f"z{k}"), each, 1.0) for k, each in enumerate(ratios)]
    bottoms = [each.denominator for each in ratios if not each.is_linear]
    known = [Denominator("z", bottom, bottom.constant) for bottom in bottoms]
    return Search(Problem(space, objectives, [], known), Backend(mip_gap=gap))
