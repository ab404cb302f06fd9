"""Rankings: maps from a fuzzy number to the one value that stands for it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, StraightNumber, is_crisp, is_number

Ranking = Callable[[FuzzyNumber], float]


@cache
def _quadrature() -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(64)
    return list(zip(nodes.tolist(), weights.tolist()))


def _weighted_cuts(number: FuzzyNumber) -> Iterator[tuple[float, float, float]]:
    """Gauss-Legendre weights with the cuts at their nodes, to integrate over α."""
    for node, weight in _quadrature():
        yield weight / 2, *number._ends((node + 1) / 2)


def expected_interval(number: FuzzyNumber) -> tuple[float, float]:
    """The means over all cuts of the lower end, and of the upper one."""
    if isinstance(number, StraightNumber):
        a, b, c, d = number._corners
        return (a + b) / 2, (c + d) / 2
    cuts = list(_weighted_cuts(number))
    return sum(w * lower for w, lower, _ in cuts), sum(w * upper for w, _, upper in cuts)


def roubens(number: FuzzyNumber) -> float:
    """The mean over all cuts of the cut's middle: the mean of a trapezoid's four corners."""
    if isinstance(number, StraightNumber):
        a, b, c, d = number._corners
        return ((a + d) + (b + c)) / 4
    return sum(weight * (lower + upper) / 2 for weight, lower, upper in _weighted_cuts(number))


def centroid(number: FuzzyNumber) -> float:
    """The centre of gravity of the area under the membership function."""
    if is_crisp(number):
        return midpoint(number)
    if isinstance(number, StraightNumber):
        a = number._corners[0]
        # Measured from a, so that a narrow number far from zero loses no digits.
        _, b, c, d = (corner - a for corner in number._corners)
        return a + (c * c + c * d + d * d - b * b) / (3 * (c + d - b))
    slices = [(w * (high - low), (low + high) / 2) for w, low, high in _weighted_cuts(number)]
    return sum(area * middle for area, middle in slices) / sum(area for area, _ in slices)


def midpoint(number: FuzzyNumber) -> float:
    """The middle of the support."""
    return sum(number._ends(0.0)) / 2


def mode(number: FuzzyNumber) -> float:
    """The middle of the fully possible values."""
    return sum(number._ends(1.0)) / 2


RANKINGS = {ranking.__name__: ranking for ranking in (roubens, centroid, midpoint, mode)}


def resolve_ranking(ranking: str | Ranking) -> Ranking:
    """The function for a ranking's name, or a user's callable with its answers checked."""
    if isinstance(ranking, str) and ranking in RANKINGS:
        return RANKINGS[ranking]
    if not callable(ranking):
        raise ModelError(
            f"Unknown ranking {ranking!r}. Use {', '.join(map(repr, RANKINGS))} or a callable."
        )

    def checked(number: FuzzyNumber) -> float:
        rank = ranking(number)
        if not is_number(rank) or not math.isfinite(rank):
            raise ModelError(f"The ranking gave {rank!r} for {number}. Return a finite number.")
        return float(rank)

    return checked
