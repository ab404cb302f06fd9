"""fuzzyfrac.difference"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pyomo.core import TransformationFactory

from pyomo_fuzzyfrac.reading.affine import Quotient
from pyomo_fuzzyfrac.transformations.base import Rewrite
from pyomo_fuzzyfrac.transformations.draft import Draft


@TransformationFactory.register("fuzzyfrac.difference", doc="Replace N/D by N - D (approximate).")
class Difference(Rewrite):
    """Replaces each objective N/D by N − D, which is not equivalent to it."""

    NAME = "difference"
    WAY_OUT = "For one ratio in a model of any kind, apply 'fuzzyfrac.dinkelbach' instead."

    def _write(self, draft: Draft, **options: Any) -> None:
        ratios = [objective for objective in draft.reading.objectives if objective.is_ratio]
        if not ratios:
            raise draft.refuse("no active objective is a ratio", "Leave this step out")
        for objective in ratios:
            body = Quotient(objective.quotient.excess(1))
            # A target or limit for the ratio says nothing about the difference.
            linear = replace(objective, body=body, part=".difference", target=None, limit=None)
            draft.write_objective(linear)
        draft.caveats.append(
            "N - D has other optima than N/D, and the plan may be dominated. ff.solve is exact."
        )
