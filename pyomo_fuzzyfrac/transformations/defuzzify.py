"""fuzzyfrac.defuzzify"""

from __future__ import annotations

from typing import Any

from pyomo.core import TransformationFactory

from pyomo_fuzzyfrac.transformations.base import Rewrite, options
from pyomo_fuzzyfrac.transformations.coefficients import write_treated
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.treatments.by_component import resolve_treatment


@TransformationFactory.register("fuzzyfrac.defuzzify", doc="Apply any treatment of fuzzy data.")
class Defuzzify(Rewrite):
    """Replaces fuzzy coefficients as a treatment, or a dict of them, says."""

    NAME = "defuzzify"
    CONFIG = options(coefficients=(None, "A treatment, or a dict of them by component."))

    def _write(self, draft: Draft, **options: Any) -> None:
        write_treated(draft, resolve_treatment(options["coefficients"]))
