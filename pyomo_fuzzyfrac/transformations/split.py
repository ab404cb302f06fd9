"""fuzzyfrac.split"""

from __future__ import annotations

from typing import Any

from pyomo.core import TransformationFactory

from pyomo_fuzzyfrac.transformations.base import Rewrite
from pyomo_fuzzyfrac.transformations.coefficients import write_treated
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.treatments.split import Split


@TransformationFactory.register(
    "fuzzyfrac.split", doc="Write one objective or constraint per vertex."
)
class SplitVertices(Rewrite):
    """Replaces each fuzzy objective and row by one per vertex."""

    NAME = "split"

    def _write(self, draft: Draft, **options: Any) -> None:
        write_treated(draft, Split())
