"""The ends of a ratio whose parts share uncertain quantities, which lie at corners of the box."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pyomo_fuzzyfrac.errors import DenominatorError
from pyomo_fuzzyfrac.fuzzy.numbers import Ends


def extreme_corner(
    top: float, bottom: float, changes: Sequence[tuple[float, float]], sign: float
) -> tuple[float, NDArray[np.bool_]]:
    """The highest (`sign` 1) or lowest (-1) ratio that any choice of changes to both parts gives.

    It also tells which changes are chosen. The value is NaN if the denominator can be zero.
    """
    tops, bottoms = np.array(changes, dtype=float).reshape(-1, 2).T
    chosen = np.zeros(tops.size, dtype=bool)
    if not bottom + np.minimum(bottoms, 0).sum() > 0:
        return math.nan, chosen
    value = top / bottom
    while True:  # Dinkelbach's iteration: each step reaches a better corner.
        trial = sign * (tops - value * bottoms) > 0
        reached = float((top + tops[trial].sum()) / (bottom + bottoms[trial].sum()))
        if sign * (reached - value) <= 0:
            return value, chosen
        value, chosen = reached, trial


def ratio_ends(
    constants: tuple[float, float], factors: Sequence[tuple[float, float]], *cuts: Ends
) -> Ends:
    """The ends of (n₀ + Σ p·n) / (d₀ + Σ p·d), with each p within its cut."""
    pairs = list(zip(factors, cuts))
    top, bottom = (constants[k] + math.fsum(f[k] * cut[0] for f, cut in pairs) for k in (0, 1))
    flip = math.copysign(1, bottom)
    changes = [(flip * n * (high - low), flip * d * (high - low)) for (n, d), (low, high) in pairs]
    low, high = (extreme_corner(flip * top, flip * bottom, changes, sign)[0] for sign in (-1, 1))
    if math.isnan(low):
        raise DenominatorError("The denominator can be zero. It must keep to one side of zero.")
    return low, high
