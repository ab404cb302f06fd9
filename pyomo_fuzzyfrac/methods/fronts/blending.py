"""The max-min plan between the corners of a linear front."""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzyfrac.numeric.criteria import Goal, Least, Ratio, Side
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.problem import Problem
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.fairness import raise_in_turn
from pyomo_fuzzyfrac.searching.optimizing import maximize
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend


def fairest_blend(degrees: Vector) -> Vector:
    """The share of each corner in the leximin plan, given a row of degrees for each corner."""
    columns, ones = np.arange(len(degrees)), np.ones(len(degrees))
    simplex = Polyhedron(0 * ones, ones, ones < 0, ones, [Row(Form(columns, ones), 1.0, 1.0)])
    forms = [Form(columns[own > 0], own[own > 0]) for own in degrees.T]
    goals = [Goal(str(k), [Side(Ratio(form), 0.0, 1.0)]) for k, form in enumerate(forms)]
    search = Search(Problem(simplex, [], [], []), Backend())
    return raise_in_turn(search, goals, [], maximize(search, Least(goals)), math.inf)[0]
