"""Many fuzzy numbers as arrays: their cuts, and draws with a density of each one's shape."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.fuzzy.numbers import StraightNumber
from pyomo_fuzzyfrac.treatments.formulas import Operation, Part, corners_of

#: A curved number is drawn from its outline through this many cuts.
_LEVELS = 129


class Numbers:
    """The quantities among some parts, by index."""

    def __init__(self, parts: Sequence[Part]) -> None:
        corners = [(0.0,) * 4 if isinstance(p, Operation) else corners_of(p) for p in parts]
        self.corners = np.array(corners, float).reshape(-1, 4).T.copy()
        self._curved = {
            k: part
            for k, part in enumerate(parts)
            if not isinstance(part, (StraightNumber, Operation))
        }

    def cuts(self, indices: Any, alphas: Any) -> tuple[Any, Any]:
        """The lower and upper ends of these numbers, each at its own α."""
        a, b, c, d = self.corners[:, indices]
        lower, upper = a + alphas * (b - a), d + alphas * (c - d)
        for k in np.flatnonzero(np.isin(indices, list(self._curved))):
            lower[k], upper[k] = self._curved[indices[k]]._ends(float(alphas[k]))
        return lower, upper

    @cached_property
    def _outlines(self) -> dict[int, tuple[Any, Any]]:
        """For each curved number, the share of its area that lies left of each of some values."""
        alphas, found = np.linspace(0, 1, _LEVELS), {}
        heights = np.concatenate([alphas, alphas[::-1]])
        for index, number in self._curved.items():
            lower, upper = np.array([number._ends(alpha) for alpha in alphas.tolist()]).T
            values = np.concatenate([lower, upper[::-1]])
            areas = np.append(0.0, (np.diff(values) * (heights[1:] + heights[:-1])).cumsum())
            found[index] = areas / (areas[-1] or 1.0), values
        return found

    def draw(self, generator: np.random.Generator, count: int) -> Any:
        """One row for each draw. Each value has a uniform share of the area on its left."""
        a, b, c, d = self.corners
        rise, flat, fall = (b - a) / 2, c - b, (d - c) / 2
        area = generator.random((count, a.size))
        curved = {k: np.interp(area[:, k], *outline) for k, outline in self._outlines.items()}
        area *= rise + flat + fall
        drawn = np.sqrt(np.minimum(area, rise) * (4 * rise))
        area -= rise
        drawn += np.minimum(np.maximum(area, 0), flat)
        drawn -= np.sqrt(np.minimum(np.maximum(flat + fall - area, 0), fall) * (4 * fall))
        drawn += a + (d - c)
        for index, values in curved.items():
            drawn[:, index] = values
        return drawn
