"""Ties the columns of a plan to the user's variables, or in a pickle to their names alone."""

from __future__ import annotations

import copy
import logging
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.columns import load_values
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.provenance import enclosing
from pyomo_fuzzyfrac.reading.reader import require_concrete
from pyomo_fuzzyfrac.transformations.recovering import undo_scaling, values_kept_on_error

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Loader:
    """Puts a point into a model, and into the user's own variables if those were scaled."""

    #: None once it has been pickled without the model.
    model: Any
    variables: Sequence[Any]
    #: False for a point of a stage before any scaling.
    is_latest_stage: bool = True
    #: Whether a pickle takes the model along where that can be pickled.
    pickles_model: bool = True
    #: How many of the last variables were fixed, and so were data and no decision.
    fixed_count: int = 0

    @staticmethod
    def of(model: Any, formulation: Formulation, is_latest_stage: bool = True) -> Loader:
        """The loader for points that `completed` has made."""
        fixed = formulation.columns.fixed
        return Loader(
            model, [*formulation.own_variables, *fixed], is_latest_stage, True, len(fixed)
        )

    def completed(self, x: Vector) -> Vector:
        """A point of the numeric problem without its helpers, and with the fixed variables."""
        free = len(self.variables) - self.fixed_count
        return np.append(x[:free], [variable.value for variable in self.variables[free:]])

    @cached_property
    def names(self) -> list[str]:
        """The name of each variable."""
        return [variable.name for variable in self.variables]

    @cached_property
    def places(self) -> list[tuple[str, Any]]:
        """The name of each variable's component, and its index there."""
        if self.model is None:  # A release that kept only the names has pickled it.
            parts = (pyo.ComponentUID(name)._cids[-1][1] for name in self.names)
            return [
                (
                    name.rpartition("[")[0] if index else name,
                    index[0] if len(index) == 1 else index or None,
                )
                for name, index in zip(self.names, parts)
            ]
        holders = {id(c): c for c in (variable.parent_component() for variable in self.variables)}
        names = {key: holder.name for key, holder in holders.items()}
        return [(names[id(v.parent_component())], v.index()) for v in self.variables]

    def __call__(self, x: Vector, model: Any = None) -> None:
        if model is not None and model is not self.model:
            self.for_model(model)(x)
            return
        if self.model is None:
            raise ModelError("This plan was pickled without its model. Call load(model).")
        free = len(self.variables) - self.fixed_count
        places = [k for k, v in enumerate(self.variables) if k < free or not v.fixed]
        variables = [self.variables[place] for place in places]
        for variable, value in zip(variables, x[places].tolist()):
            if variable.fixed and variable.value != value:
                logger.warning("'%s' is fixed, and the plan changes its value.", variable.name)
                break
        with values_kept_on_error(self.model, variables):
            load_values(variables, x[places])
            if self.is_latest_stage:
                undo_scaling(self.model)

    def for_model(self, model: Any) -> Loader:
        """The loader for the variables of the same names in another model."""
        loader = replace(self, model=model, variables=self._variables_in(model))
        vars(loader)["names"] = self.names
        return loader

    def _variables_in(self, model: Any) -> list[Any]:
        require_concrete(model)
        every = enclosing(model)[-1].component_data_objects(
            pyo.Var, descend_into=(pyo.Block, Disjunct)
        )
        by_name = {variable.name: variable for variable in every}
        for name in self.names:
            if name not in by_name:
                raise ModelError(
                    f"'{model.name}' has no variable '{name}'. Pass a model that is built like "
                    "the one that was solved."
                )
        return [by_name[name] for name in self.names]

    def __getstate__(self) -> dict[str, Any]:
        if self.pickles_model and _can_be_pickled(self.model):
            return vars(self)
        places = (
            {"places": self.places}
            if self.model is not None and _can_be_pickled(self.places)
            else {}
        )
        state = {
            key: value for key, value in vars(self).items() if key != "places" or self.model is None
        }
        return state | places | {"names": self.names, "model": None, "variables": ()}

    def __deepcopy__(self, memo: dict[int, Any]) -> Loader:
        if not self.pickles_model or self.model is None:
            return self
        model, variables = copy.deepcopy((self.model, self.variables), memo)
        return replace(self, model=model, variables=variables)


def _can_be_pickled(model: Any) -> bool:
    try:
        pickle.dumps(model)
    except Exception:  # A model can hold anything, and each thing fails in its own way.
        return False
    return True
