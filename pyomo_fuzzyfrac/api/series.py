"""Solves the cases of a sweep one after another, each from what the last one left."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.api.call import Call
from pyomo_fuzzyfrac.api.cases import Target, applied, targets_of
from pyomo_fuzzyfrac.api.solving import solve_call
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.provenance import Step, enclosing
from pyomo_fuzzyfrac.reading.reader import with_present_options
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reporting.result import Result
from pyomo_fuzzyfrac.solvers.backend import Backend, Stopped, Unsettled
from pyomo_fuzzyfrac.solvers.shelf import Shelf
from pyomo_fuzzyfrac.transformations.staleness import require_current
from pyomo_fuzzyfrac.treatments.rank import Rank


def copy_of(model: Any) -> Any:
    """A copy of a model, or of a block within a copy of its model."""
    copies: dict[Any, Any] = {}
    enclosing(model)[-1].clone(copies)
    return copies[id(model)]


@dataclass(frozen=True)
class Series:
    """The work of a sweep. It changes its model, which is therefore a copy of the user's."""

    model: Any
    #: The method and the coefficients, for each case that does not set them.
    arguments: Mapping[str, Any]
    ranges: Any
    prices: bool
    warmstart: bool

    def __call__(self, backend: Backend, cases: Sequence[Mapping[str, Any]]) -> Iterator[Result]:
        """The result of each case. Raises Stopped after one that time or Ctrl-C has ended."""
        backend.shelf = shelf = Shelf()
        call = _SeriesCall.on(self.model, backend)
        targets = targets_of(self.model, cases)
        variables = enclosing(self.model)[-1].component_data_objects(pyo.Var)
        start = [(variable, variable._value) for variable in variables]
        for case in cases:
            if call.is_interrupted or backend.is_interrupted or backend.seconds_left() <= 0:
                backend.is_interrupted |= call.is_interrupted
                raise Stopped
            yield self._solve(call, case, targets)
            shelf.next_case()
            for variable, value in start:
                variable._value = value

    def _solve(
        self, call: _SeriesCall, case: Mapping[str, Any], targets: Mapping[str, Target | None]
    ) -> Result:
        changes = [(t, value) for key, value in case.items() if (t := targets[key]) is not None]
        own = {key: value for key, value in case.items() if targets[key] is None}
        arguments, before = {**self.arguments, **own}, call.backend.solves
        call.backend.has_open_gap = False
        try:
            with applied(changes):
                require_current(call.model)
                call.begin([target for target, _ in changes])
                call.ask(arguments["coefficients"], self.ranges, self.prices)
                result, _ = solve_call(call, arguments["method"], self.warmstart, False)
        except (ModelError, Unsettled) as error:
            result = Result(Status.stopped, message=str(error))
        return replace(result, solves=call.backend.solves - before)


class _SeriesCall(Call):
    """A call that reads its model once. Params are symbolic in a reading, so it follows them."""

    _readings: dict[Step | None, Reading]
    #: The last reading that was ranked, with the treatment and the outcome.
    _ranked: tuple[Reading, Any, Reading] | None = None
    _sets_fuzzy_data = False

    @classmethod
    def on(cls, model: Any, backend: Backend) -> _SeriesCall:
        call = cls(model, "highs", None, None, None, False, None)
        call.backend, call._readings = backend, {}
        return call

    def begin(self, targets: Sequence[Target]) -> None:
        """Forget what a case with these targets outdates."""
        sets_fuzzy_data = any(
            not t.is_option and t.component.ctype is not pyo.Param for t in targets
        )
        if sets_fuzzy_data or self._sets_fuzzy_data:
            self._ranked = None
        self._sets_fuzzy_data = sets_fuzzy_data
        self.earlier = self._formulation or self.earlier

    def _read(self, before: Step | None) -> Reading:
        known = self._readings.get(before)
        reading = super()._read(before) if known is None else with_present_options(known)
        self._readings[before] = reading
        return reading

    def treat(self, reading: Reading) -> Reading:
        # Only ranks are sure to stay right when a Param changes: the ends of a cut hang on signs.
        if self._ranked and self._ranked[0] is reading and self._ranked[1] == self.treatment:
            return self._ranked[2]
        crisp = super().treat(reading)
        if isinstance(self.treatment, Rank):
            self._ranked = reading, self.treatment, crisp
        return crisp
