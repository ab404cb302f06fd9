"""fuzzyfrac.rank"""

from __future__ import annotations

from typing import Any

from pyomo.core import TransformationFactory

from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.coefficients import write_treated
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.treatments.rank import Rank


@TransformationFactory.register("fuzzyfrac.rank", doc="Replace fuzzy coefficients by their rank.")
class RankCoefficients(Rewrite):
    """Replaces each fuzzy number by its rank."""

    NAME = "rank"
    CONFIG = options(ranking=("roubens", "roubens, centroid, midpoint, mode, or a callable."))

    def _write(self, draft: Draft, **options: Any) -> None:
        write_treated(draft, Rank(**options))
