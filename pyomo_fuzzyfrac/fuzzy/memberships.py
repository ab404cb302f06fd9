"""Membership shapes: increasing maps from progress (0 at the limit, 1 at the target) to degree."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.tolerances import ACCUMULATED, DEGREE

Knot = tuple[float, float]
#: Slope and intercept.
Line = tuple[float, float]


class Membership(ABC):
    """An increasing map from progress to a degree, with 0 at 0 and 1 at 1.

    A subclass defines `__call__`. It may also define `inverse`, which is otherwise found by
    bisection.
    """

    @abstractmethod
    def __call__(self, progress: float) -> float:
        """The degree for a progress between 0 and 1."""

    def inverse(self, degree: float) -> float:
        """The least progress that reaches `degree`."""
        below, reached = 0.0, 1.0
        for _ in range(52):
            middle = (below + reached) / 2
            below, reached = (below, middle) if self(middle) >= degree else (middle, reached)
        return reached

    def _knots(self) -> Sequence[Knot] | None:
        """The corners, if the shape is piecewise linear."""
        return None

    def _is_concave(self) -> bool:
        """Whether the shape is known to be concave."""
        knots = self._knots()
        if knots is None:
            return False
        slopes = [slope for slope, _ in _lines_through(knots)]
        return all(later <= earlier + ACCUMULATED for earlier, later in pairwise(slopes))

    def _upper_lines(self, lower: float, upper: float, count: int = 5) -> list[Line]:
        """About `count` lines that lie on or above the shape from `lower` to `upper`."""
        knots = self._knots()
        if knots is not None:
            inner = [knot for knot in knots if lower < knot[0] < upper]
            return _concave_hull([(lower, self(lower)), *inner, (upper, self(upper))])
        lines = self._sampled_lines(lower, upper, 128)
        return [*lines[:: max(1, len(lines) // count)], lines[-1]]

    def _sampled_lines(self, lower: float, upper: float, samples: int) -> list[Line]:
        """All that is known is that the shape rises, so each sample bounds the step before it."""
        grid = np.linspace(lower, upper, samples + 1).tolist()
        steps = [(left, self(right)) for left, right in pairwise(grid)]
        return _concave_hull([*steps, (upper, self(upper))])

    def _is_built_in(self) -> bool:
        return isinstance(self, (Linear, Exponential, Piecewise))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def _lines_through(knots: Sequence[Knot]) -> list[Line]:
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(knots)]
    return [(slope, y - slope * x) for slope, (x, y) in zip(slopes, knots)]


def _concave_hull(points: Sequence[Knot]) -> list[Line]:
    hull: list[Knot] = []
    for x, y in points:
        if hull and x <= hull[-1][0]:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return _lines_through(hull) or [(0.0, points[-1][1])]


def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@dataclass(frozen=True)
class Linear(Membership):
    """The degree equals the progress."""

    def __call__(self, progress: float) -> float:
        return _clip(progress)

    def inverse(self, degree: float) -> float:
        return _clip(degree)

    def _knots(self) -> Sequence[Knot]:
        return (0.0, 0.0), (1.0, 1.0)


@dataclass(frozen=True)
class Exponential(Membership):
    """(e^(s·progress) − 1) / (e^s − 1): demanding for s > 0, easily pleased for s < 0."""

    s: float

    def __post_init__(self) -> None:
        if not is_number(self.s) or not 0 < abs(self.s) <= 700:
            raise ModelError(
                f"Exponential({self.s!r}) needs a non-zero s between -700 and 700. "
                "For s = 0, use Linear()."
            )

    def __call__(self, progress: float) -> float:
        return math.expm1(self.s * _clip(progress)) / math.expm1(self.s)

    def inverse(self, degree: float) -> float:
        return 1.0 if degree >= 1 else math.log1p(_clip(degree) * math.expm1(self.s)) / self.s

    def _is_concave(self) -> bool:
        return self.s < 0

    def _upper_lines(self, lower: float, upper: float, count: int = 5) -> list[Line]:
        if self.s > 0:
            return _concave_hull([(lower, self(lower)), (upper, self(upper))])
        touching = np.linspace(lower, upper, count).tolist()
        slopes = [self.s * math.exp(self.s * p) / math.expm1(self.s) for p in touching]
        return [(slope, self(p) - slope * p) for slope, p in zip(slopes, touching)]


@dataclass(frozen=True, init=False)
class Piecewise(Membership):
    """Straight lines through (progress, degree) points. (0, 0) and (1, 1) may be left out."""

    points: tuple[Knot, ...]

    def __init__(self, points: Iterable[Knot]) -> None:
        try:
            knots = [(float(progress), float(degree)) for progress, degree in points]
        except (TypeError, ValueError):
            knots = []
        if not knots:
            raise ModelError(f"Piecewise takes a list of (progress, degree) pairs, not {points!r}.")
        whole = [(0.0, 0.0)] * (knots[0] != (0, 0)) + knots + [(1.0, 1.0)] * (knots[-1] != (1, 1))
        if not all(x0 < x1 and y0 < y1 for (x0, y0), (x1, y1) in pairwise(whole)):
            raise ModelError(
                f"Piecewise({knots}) must rise from (0, 0) to (1, 1), with both progress and "
                "degree strictly increasing. To reach degree 1 sooner, move the target."
            )
        object.__setattr__(self, "points", tuple(whole))

    def __call__(self, progress: float) -> float:
        progresses, degrees = zip(*self.points)
        return float(np.interp(progress, progresses, degrees))

    def inverse(self, degree: float) -> float:
        progresses, degrees = zip(*self.points)
        return float(np.interp(degree, degrees, progresses))

    def _knots(self) -> Sequence[Knot]:
        return self.points


def check_shape(shape: object, owner: str) -> None:
    """Refuse what is not a membership that rises from 0 to 1."""
    if not isinstance(shape, Membership):
        raise ModelError(
            f"The membership of '{owner}' is {shape!r}. Use Linear(), Exponential(s), "
            "Piecewise(points) or an instance of your own subclass of Membership."
        )
    if type(shape) in (Linear, Exponential, Piecewise):
        return
    degrees = [shape(step / 64) for step in range(65)]
    rises = all(earlier <= later for earlier, later in pairwise(degrees))
    if not (rises and abs(degrees[0]) <= DEGREE and abs(degrees[-1] - 1) <= DEGREE):
        raise ModelError(
            f"The membership {shape!r} of '{owner}' must rise from 0 at progress 0 "
            "to 1 at progress 1."
        )
