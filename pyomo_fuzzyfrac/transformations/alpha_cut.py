"""fuzzyfrac.alpha_cut"""

from __future__ import annotations

from typing import Any

from pyomo.core import TransformationFactory

from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.coefficients import write_treated
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.treatments.cut import Cut


@TransformationFactory.register("fuzzyfrac.alpha_cut", doc="Take the ends of an alpha-cut.")
class AlphaCut(Rewrite):
    """Replaces fuzzy coefficients by the ends of their cuts."""

    NAME = "alpha_cut"
    CONFIG = options(
        alpha=(0, "The level of the cut, from 0 to 1."),
        case=("worst", "worst, best, or a pair of ends such as ('upper', 'lower')."),
        region=(None, "possible, certain or contained. The default follows the case."),
    )

    def _write(self, draft: Draft, **options: Any) -> None:
        write_treated(draft, Cut(**options))
