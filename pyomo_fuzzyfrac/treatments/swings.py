"""How far a formula moves as one quantity crosses its support, with the others held."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.treatments.formulas import Formula, Operation, Part, corners_of, parts_within
from pyomo_fuzzyfrac.treatments.tape import has_pole

#: The values that are tried across a support, and how often that is done around an inner extreme.
_POINTS, _ZOOMS = 33, 4
#: A value with all quantities at the middle of their cores, and the values as each one moves.
_Moved = tuple[float, dict[int, Any]]


def swings(formula: Formula, parts: Sequence[Part]) -> tuple[float, dict[int, tuple[float, float]]]:
    """The value at the middle of the cores, and the lowest and highest for each quantity."""
    order = parts_within(formula, parts, idle=True)
    corners = {k: corners_of(p) for k in order if not isinstance(p := parts[k], Operation)}
    middles = {k: (b + c) / 2 for k, (_, b, c, _) in corners.items()}
    shares = np.linspace(0, 1, 2 if len(corners) == len(order) else _POINTS)
    supports = {k: a * (1 - shares) + d * shares for k, (a, _, _, d) in corners.items()}

    def moved(grids: dict[int, Any]) -> _Moved:
        known = {k: (x, {k: grids[k]} if k in grids else {}) for k, x in middles.items()}
        for index in order:
            if isinstance(part := parts[index], Operation):
                known[index] = _applied(part.function, [_sum(a, known) for a in part.arguments])
        return _sum(formula, known)

    with np.errstate(all="ignore"):
        middle, across = moved(supports)
        ends = {k: [middle, middle] for k in corners}
        for end, (pick, better) in enumerate([(np.argmin, min), (np.argmax, max)]):
            grids, found = supports, across
            for _ in range(_ZOOMS):
                inner = {}
                for k, values in found.items():
                    at = int(pick(values))  # The first that has no value, if there is one.
                    best = float(values[at])
                    unbounded = math.inf if end else -math.inf
                    ends[k][end] = unbounded if math.isnan(best) else better(best, ends[k][end])
                    if 0 < at < shares.size - 1 and math.isfinite(best):
                        inner[k] = np.linspace(grids[k][at - 1], grids[k][at + 1], _POINTS)
                if not inner:
                    break
                grids, found = inner, moved(inner)[1]
    return middle, {k: (low + 0.0, high + 0.0) for k, (low, high) in ends.items()}


def _sum(formula: Formula, known: dict[int, _Moved]) -> _Moved:
    terms = [(weight, *known[k]) for k, weight in formula.weights.items() if weight]
    middle = formula.constant + sum(weight * own for weight, own, _ in terms)
    found: dict[int, Any] = {}
    for weight, own, moves in terms:
        for k, values in moves.items():
            found[k] = found.get(k, middle) + weight * (values - own)
    return middle, found


def _applied(function: Any, arguments: list[_Moved]) -> _Moved:
    found = {}
    for k in {k: None for _, moves in arguments for k in moves}:
        given = [moves.get(k, middle) for middle, moves in arguments]
        found[k] = function(*given) * (math.nan if has_pole(function, given) else 1.0)
    return float(function(*(middle for middle, _ in arguments))), found
