"""ff.sweep"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyomo.core import Objective

from pyomo_fuzzyfrac.api.call import Call
from pyomo_fuzzyfrac.api.cases import Target, labelled, settings, targets_of
from pyomo_fuzzyfrac.api.held_ranges import checked_ranges
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.api.series import Series, copy_of
from pyomo_fuzzyfrac.api.solving import chosen_method
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.methods.base import Method
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.provenance import label
from pyomo_fuzzyfrac.reporting.progress import progress_bar
from pyomo_fuzzyfrac.reporting.result import Result
from pyomo_fuzzyfrac.reporting.sweep import Sweep
from pyomo_fuzzyfrac.solvers.backend import Stopped
from pyomo_fuzzyfrac.treatments.by_component import Coefficients
from pyomo_fuzzyfrac.workers import checked_executor, distribute


@with_collector_paused
def sweep(
    model: Any,
    cases: Any,
    method: Method | str | None = None,
    *,
    ranges: Mapping[Any, tuple[float, float]] | None = None,
    prices: bool = False,
    executor: Any = None,
    progress: bool | None = None,
    solver: Any = "highs",
    coefficients: Coefficients = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    tee: bool = False,
    mip_gap: float | None = None,
    warmstart: bool = False,
) -> Sweep:
    """Solve the model for each case, and give the results by label. The model stays as it is.

    `cases` is a list of dicts, a dict of them by label, or a frame with a row for each. A key is
    a mutable Param or FuzzyParam such as "size" or "demand[3]", an option of a goal such as
    "profit.target", or "method" or "coefficients". A case that cannot be solved has the status
    `stopped`, and so has each that Ctrl-C or `time_limit`, the budget for all, leaves out.

    `executor` is a concurrent.futures.Executor or a Dask client, and `progress` forces the bar on
    or off. The other arguments are those of `solve`.
    """
    call = Call(model, solver, coefficients, time_limit, options, tee, mip_gap)
    call.ask(coefficients, ranges, prices)
    by_label, executor = labelled(cases), checked_executor(executor)
    if call.loop is not None:
        raise ModelError(
            "A sweep cannot start a block's loop afresh for each case. Pass the model as it was "
            "declared."
        )
    series = Series(
        copy_of(model), {"method": method, "coefficients": coefficients}, ranges, prices, warmstart
    )
    targets = targets_of(series.model, by_label.values())
    _refuse_unknown_names(series, by_label, targets)
    shown = settings(series.model, by_label, targets)
    tasks, backend = list(by_label.values()), call.backend
    results: dict[int, Result] = {}
    reason, loaders = "", _Loaders(model)
    with progress_bar(False if tee else progress, len(tasks), "case") as bar:
        try:
            solved: Iterator[tuple[int, Result]] = enumerate(series(backend, tasks))
            for place, result in (
                distribute(executor, series, backend, tasks) if executor else solved
            ):
                results[place] = loaders.tied(result)
                bar.update()
        except (Stopped, KeyboardInterrupt) as interruption:
            reason = call.why_ended(interruption, has_plan=False)
    left_out = Result(Status.stopped, message=reason)
    return Sweep(
        {key: results.get(place, left_out) for place, key in enumerate(by_label)},
        shown,
    )


def _refuse_unknown_names(
    series: Series, cases: Mapping[Any, Mapping[str, Any]], targets: Mapping[str, Target | None]
) -> None:
    call = Call(series.model, "highs", None, None, None, False, None)
    chosen_method(series.arguments["method"])
    names = list(map(label, series.model.component_data_objects(Objective)))
    for name in checked_ranges(series.ranges):
        # A treatment adds a suffix, as in "cost.lower".
        if not any(name == own or str(name).startswith(f"{own}.") for own in names):
            raise ModelError(f"ranges has {name!r}, which is not an objective. Remove it.")
    for case in cases.values():
        for key, value in case.items():
            if (target := targets[key]) is not None:
                target.entries(value)
            elif key == "method":
                chosen_method(value)
            else:
                call.ask(value, None, False)


class _Loaders:
    """Ties plans, which were found in a copy, to the variables of the user's model."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._last: tuple[Loader, Loader] | None = None

    def tied(self, result: Result) -> Result:
        if result._point is None:
            return result
        loader = result._point._loader
        assert isinstance(loader, Loader)
        if self._last is None or not _is_same(self._last[0], loader):
            self._last = loader, loader.for_model(self._model)
        return replace(result, _point=replace(result._point, _loader=self._last[1]))


def _is_same(first: Loader, second: Loader) -> bool:
    if first.model is None:
        return first.names == second.names
    ours, theirs = first.variables, second.variables
    return len(ours) == len(theirs) and all(map(operator.is_, ours, theirs))
