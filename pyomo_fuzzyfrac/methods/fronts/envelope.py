"""The best weighted sum of some outcomes, as a function of the weights.

It is the cone {(w, t): w ≥ 0, t ≥ w·y for every outcome y}, kept as its rays by Motzkin's double
description. Whole numbers keep that exact, so no tolerance can tear its edges apart.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import mul

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Vector

#: Outcomes of size 1 keep all their digits as multiples of this part.
_PARTS = 2**52


@dataclass(frozen=True, eq=False)
class Ray:
    """Weights at which as many faces meet as there are criteria."""

    #: The weights and then the best sum, up to a common factor.
    entries: Sequence[int]
    #: The outcomes that are best here, by number, and −1 − k for each weight k that is zero.
    faces: frozenset[int]

    @property
    def weights(self) -> Vector:
        """The weights, which add up to 1."""
        whole = sum(self.entries[:-1])
        return np.array([entry / whole for entry in self.entries[:-1]])

    def is_beaten_by(self, outcome: Vector) -> bool:
        """Whether the outcome has a better sum at these weights."""
        return self._slack(_whole(outcome)) < 0

    def _slack(self, outcome: Sequence[int]) -> int:
        return self.entries[-1] - sum(map(mul, self.entries, outcome))

    def _edges(self) -> Iterator[frozenset[int]]:
        return (self.faces - {face} for face in self.faces)


def _whole(outcome: Vector) -> list[int]:
    return [round(value * _PARTS) for value in outcome.tolist()]


class Envelope:
    """Grows by one outcome at a time. A tie counts as a near miss, so each edge has two rays."""

    def __init__(self, number: int, outcome: Vector) -> None:
        count, whole = outcome.size, _whole(outcome)
        zeros = frozenset(range(-count, 0))
        #: In the order in which they came.
        self.rays: dict[Ray, None] = {}
        self._ends: dict[frozenset[int], list[Ray]] = defaultdict(list)
        self._link(Ray([0] * count + [1], zeros))
        for place in range(count):
            unit = [int(k == place) for k in range(count)]
            self.rays[self._link(Ray([*unit, whole[place]], zeros - {-1 - place} | {number}))] = (
                None
            )

    def _link(self, ray: Ray) -> Ray:
        for edge in ray._edges():
            self._ends[edge].append(ray)
        return ray

    def add(self, number: int, outcome: Vector, beaten: Ray | None = None) -> list[Ray]:
        """Take in an outcome, perhaps with a ray that it beats, and give the new rays."""
        whole = _whole(outcome)
        beaten = beaten or next((ray for ray in self.rays if ray._slack(whole) < 0), None)
        lost, fresh = [] if beaten is None else [beaten], []
        seen = set(lost)
        for ray in lost:
            short = -ray._slack(whole)
            for edge in ray._edges():
                (other,) = (end for end in self._ends[edge] if end is not ray)
                if (slack := other._slack(whole)) >= 0:
                    entries = [slack * a + short * b for a, b in zip(ray.entries, other.entries)]
                    shared = math.gcd(*entries)
                    fresh.append(Ray([entry // shared for entry in entries], edge | {number}))
                elif other not in seen:
                    seen.add(other)
                    lost.append(other)
        for ray in lost:
            del self.rays[ray]
            for edge in ray._edges():
                self._ends[edge].remove(ray)
                if not self._ends[edge]:
                    del self._ends[edge]
        self.rays |= dict.fromkeys(map(self._link, fresh))
        return fresh

    def corners(self, outcomes: Vector, doubts: Vector) -> list[int]:
        """The numbers of the outcomes that alone are best at some weights, beyond their doubts."""
        touching: dict[int, list[Ray]] = defaultdict(list)
        for ray in self.rays:
            for face in ray.faces:
                touching[face].append(ray)
        kept = {face for face in touching if face >= 0}
        for number in sorted(kept, reverse=True):
            least, rays = outcomes[number] - doubts[number], touching[number]
            weights, others = np.mean([ray.weights for ray in rays], axis=0), [*kept - {number}]
            sums = outcomes[others] @ weights
            if (sums < least @ weights).all():
                continue
            # If it lies within a face, then between its neighbours or others that tie with it.
            near = {others[k] for k in np.argsort(-sums)[: 10 * weights.size].tolist()}
            first, *rest = near.union(*(ray.faces & kept for ray in rays)) - {number}
            without = Envelope(first, outcomes[first])
            for other in rest:
                without.add(other, outcomes[other])
            if not any(ray.is_beaten_by(least) for ray in without.rays):
                kept.remove(number)
        return sorted(kept)
