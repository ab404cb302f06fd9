"""The loop of a max-min block that stands in for curved shapes by their tangents."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.memberships import Membership
from pyomo_fuzzyfrac.provenance import Step
from pyomo_fuzzyfrac.tolerances import FEASIBLE, TWO_PLANS, is_tolerated
from pyomo_fuzzyfrac.transformations.loops import NO_SOLUTION, NOT_SEEN, Loop


@dataclass(eq=False)
class Tangents(Loop):
    """The curved shapes of a block, each with its goal's progress."""

    curves: list[tuple[str, Membership, Any]]
    #: The satisfaction of the solve before.
    last: float | None = None

    def advance(self, model: Any, step: Step) -> bool:
        """A tangent at each goal's present progress, where the others overstate its degree."""
        block, count = self.block, len(self.block.shape)
        if block.satisfaction.value is None:
            raise ModelError(NO_SOLUTION)
        claimed = block.satisfaction.value
        if claimed == self.last:  # The last tangents have changed nothing.
            if any(not is_tolerated(-row.uslack()) for row in block.shape.values()):
                raise ModelError(NOT_SEEN)
            if any(-row.uslack() > FEASIBLE for row in block.shape.values()):
                return False  # They lie within the solver's tolerance.
        self.last = claimed
        for name, shape, progress in self.curves:
            at = progress.value
            if shape(at) < claimed - TWO_PLANS:
                slope, intercept = shape._upper_lines(at, at, count=1)[0]
                key = f"{name}.{len(block.shape)}"
                block.shape[key] = block.satisfaction <= slope * progress + intercept
        return len(block.shape) > count
