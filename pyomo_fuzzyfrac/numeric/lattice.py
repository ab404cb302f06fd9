"""Goals in integers that have only a few degrees.

A cover of 3.5 nurses with a tolerance of 1 has the degrees 0, 0.5 and 1. A continuous least degree
hides that from a solver, whose bound then stays at 0.9 for hours. Asked whether 4 nurses are in
reach, it answers at once.
"""

from __future__ import annotations

import math

from pyomo_fuzzyfrac.numeric.criteria import Side
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.tolerances import DEGREE, ROUNDING, SHORT_SUM

#: With more steps than this between limit and target, a goal is as good as continuous.
_FEW = 40


def has_few_degrees(region: Polyhedron, side: Side) -> bool:
    """Whether the side's values lie on a lattice that is coarse beside its range."""
    ratio = side.ratio
    if not ratio.is_linear or not region.is_whole(ratio.numerator) or not ratio.numerator.step:
        return False
    span = side.span * ratio.denominator.constant
    size = abs(ratio.numerator.constant) + abs(side.target) * ratio.denominator.constant
    # The least gain in degree that a search asks for must not be lost in the rounding of a side.
    return ROUNDING * size < DEGREE * span < DEGREE * _FEW * ratio.numerator.step


def rounded_down(form: Form) -> Form:
    """The form with the least constant that keeps its integer points: n − 3.5 becomes n − 4."""
    assert form.step is not None
    lost = abs(form.constant) if form.cancelled is None else form.cancelled.constant
    steps = math.floor((form.constant + SHORT_SUM * lost) / form.step)
    return form.without_constant() + steps * form.step


def next_progress(side: Side, progress: float) -> float:
    """The least progress that the side can have, and that is no less than this one."""
    excess = side.ratio.excess(side.level(progress))
    rise = excess.constant - rounded_down(excess).constant
    return progress + rise / (side.span * side.ratio.denominator.constant)
