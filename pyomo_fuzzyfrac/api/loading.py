"""Ties the columns of a plan to the user's variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.formulating.columns import load_values
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.transformations.recovering import undo_scaling, values_kept_on_error


@dataclass(frozen=True, eq=False)
class Loader:
    """Puts a point into a model, and into the user's own variables if those were scaled."""

    model: Any
    variables: Sequence[Any]
    #: False for a point of a stage before any scaling.
    is_latest_stage: bool = True

    def __call__(self, x: Vector) -> None:
        with values_kept_on_error(self.model, self.variables):
            load_values(list(self.variables), x)
            if self.is_latest_stage:
                undo_scaling(self.model)
