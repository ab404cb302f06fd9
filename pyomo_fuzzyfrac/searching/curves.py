"""Functions of one variable that a relaxation bounds by lines, with a new line wherever it errs.

Where such a function is concave, the lines close in on it without any branching.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pyomo_fuzzyfrac.fuzzy.memberships import Line, Membership
from pyomo_fuzzyfrac.numeric.criteria import Ratio
from pyomo_fuzzyfrac.tolerances import ROUNDING

#: A shape of the user's own is known only to rise. This many samples bound it to about 1e-5.
_SAMPLES = 2**16


class Curve(Protocol):
    """What a relaxation needs to know of a function."""

    def lines_over(self, lower: float, upper: float) -> list[Line]:
        """A few lines that lie on or above it from `lower` to `upper`."""

    def line_at(self, argument: float) -> Line | None:
        """The lowest line at this argument that lies above it everywhere, if it has one."""


@dataclass(frozen=True)
class Hyperbola:
    """(a·z + b) / (c·z + d), concave where its denominator is positive."""

    a: float
    b: float
    c: float
    d: float
    #: The arguments at which it is always worth a tangent.
    landmarks: tuple[float, ...] = ()

    def lines_over(self, lower: float, upper: float) -> list[Line]:
        arguments = (z for z in (lower, upper, *self.landmarks) if math.isfinite(z))
        return [line for line in map(self.line_at, arguments) if line is not None]

    def line_at(self, argument: float) -> Line | None:
        bottom = self.c * argument + self.d
        if bottom <= ROUNDING * abs(self.d):
            return None
        slope = (self.a * self.d - self.b * self.c) / bottom**2
        return slope, (self.a * argument + self.b) / bottom - slope * argument

    def argument_of(self, value: float) -> float:
        """Where it has this value. Infinite if nowhere."""
        divisor = self.a - value * self.c
        return (value * self.d - self.b) / divisor if divisor else math.inf


def concave_multiple(ratio: Ratio) -> float | None:
    """k, if the ratio is k − a positive constant / its denominator, and so concave. Else None."""
    top, bottom = ratio.numerator, ratio.denominator
    if not ratio.is_plain or bottom.is_constant:
        return None
    multiple = 0.0
    if not top.is_constant:
        same = top.coefficients[top.columns == bottom.columns[0]]
        multiple = float(same.sum() / bottom.coefficients[0])
    rest = top - bottom * multiple
    return multiple if rest.is_constant and rest.constant <= 0 else None


class Shape:
    """A membership shape."""

    def __init__(self, membership: Membership) -> None:
        self._membership = membership

    def lines_over(self, lower: float, upper: float) -> list[Line]:
        return self._membership._upper_lines(lower, upper)

    def line_at(self, argument: float) -> Line | None:
        shape = self._membership
        if shape._is_built_in():
            is_curved = shape._is_concave() and shape._knots() is None
            return shape._upper_lines(argument, argument, count=1)[0] if is_curved else None
        lines = self._hull
        slope, intercept = lines[(lines[:, 0] * argument + lines[:, 1]).argmin()].tolist()
        return slope, intercept

    @cached_property
    def _hull(self) -> np.ndarray:
        return np.array(self._membership._sampled_lines(0.0, 1.0, _SAMPLES))
