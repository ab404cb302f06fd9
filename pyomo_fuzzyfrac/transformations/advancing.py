"""ff.advance"""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.provenance import steps_of
from pyomo_fuzzyfrac.reading.reader import require_concrete
from pyomo_fuzzyfrac.transformations.loops import LevelMoving
from pyomo_fuzzyfrac.transformations.nonlinear_checks import require_positive_denominators
from pyomo_fuzzyfrac.transformations.staleness import require_current


def advance(model: Any) -> bool:
    """After a solve of a transformed model, move its levels on. True while it needs another solve.

    Once it gives False, the variables hold the best plan. Raises ModelError if the goals' limits
    cannot be met together or no plan attains the best degree, and DenominatorError if a
    denominator that was taken for positive is not.
    """
    require_concrete(model)
    steps = steps_of(model)
    if not steps:
        raise ModelError(
            f"'{model.name}' has no 'fuzzyfrac' transformation. Apply 'fuzzyfrac.max_min' or "
            "'fuzzyfrac.dinkelbach' first."
        )
    step = next((step for step in steps if step.loop is not None), None)
    if step is None:
        return False
    require_current(model)
    require_positive_denominators(model)
    return step.loop.advance(model, step)


def require_converged(model: Any) -> None:
    """Refuse a point of a level problem whose loop has not ended on it."""
    for step in steps_of(model):
        if isinstance(step.loop, LevelMoving) and not step.loop.is_at_end:
            raise ModelError(
                f"The block of 'fuzzyfrac.{step.name}' takes several solves, and this point is not "
                "the last. After each solve call ff.advance(model), and solve again while it is "
                "True."
            )
