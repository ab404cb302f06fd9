"""Keeps the loaded models of one case, so that the next one re-solves them warm."""

from __future__ import annotations

from collections.abc import Sequence

from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.solvers.solver_model import SolverModel

_MOST_MODELS = 8


class Shelf:
    """Hands out each earlier model once a case, for the region that differs least from its own."""

    def __init__(self) -> None:
        self._spare: list[SolverModel] = []
        self._taken: list[SolverModel] = []

    def next_case(self) -> None:
        """Put back the models of the case that has ended."""
        self._spare, self._taken = [*self._taken, *self._spare][:_MOST_MODELS], []

    def take(self, region: Polyhedron, backend: Backend, priced: Sequence[Form]) -> SolverModel:
        """An earlier model that now stands for the region, or else a new one."""
        changes = ((model.changes_for(region), model) for model in self._spare)
        fitting = [(change, model) for change, model in changes if change is not None]
        if fitting:
            change, model = min(fitting, key=lambda pair: pair[0].count)
            self._spare.remove(model)
            model.adopt(region, change)
        else:
            model = SolverModel(region, backend, priced)
        self._taken += [model] * (len(self._taken) < _MOST_MODELS)
        return model
