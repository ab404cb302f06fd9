"""Maps a solution of a transformed model back to the user's variables, after checking it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.auditing import cleaned, present_point, violations
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.provenance import Step, step_of, steps_of
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.reader import read_any, require_concrete
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.tolerances import NOISE
from pyomo_fuzzyfrac.transformations.advancing import require_converged
from pyomo_fuzzyfrac.transformations.nonlinear_checks import (
    require_positive_denominators,
    row_violations,
)
from pyomo_fuzzyfrac.transformations.staleness import require_current


def recover(model: Any, into: Any = None) -> None:
    """Give the user's variables the solution of the transformed `model`.

    With `into`, the model that `model` was made from gets the values too. A `dual` Suffix is
    mapped to the user's own constraints. Raises ModelError, and changes nothing, if the solution
    stands for no point that meets those constraints.
    """
    require_concrete(model)
    steps = steps_of(model)
    if not steps:
        raise ModelError(
            f"'{model.name}' has no 'fuzzyfrac' transformation to recover from. "
            "Pass the transformed model first, and the original as into=."
        )
    require_current(model)
    require_positive_denominators(model)
    require_converged(model)
    own = [] if into is None or into is model else _counterparts(model, into)
    with values_kept_on_error(model, (variable for variable, _ in own)):
        undo_scaling(model, always_verify=True)
        for variable, fixed in own:
            if (
                fixed.fixed
                and variable.value is not None
                and not math.isclose(number(variable), number(fixed), abs_tol=NOISE)
            ):
                raise ModelError(
                    f"'{fixed.name}' is fixed at {fixed.value} in '{into.name}', and the solution "
                    f"has {variable.value}. Fix it before the model is transformed."
                )
    for variable, counterpart in own:
        if variable.value is not None and not counterpart.fixed:
            counterpart.set_value(variable.value, skip_validation=True)

    dual = import_suffix(model, "dual")
    if dual is not None and dual:
        factor = math.prod(step.objective_factor for step in steps)
        factor *= math.prod(step.loop.dual_divisor for step in steps if step.loop)
        solved = [(row, value / factor) for row, value in dual.items() if row.active]
        duals = duals_of_originals(steps, solved)
        dual.update((row, value) for row, value in duals.items() if not row.active)
        target = import_suffix(into, "dual") if own else None
        if target is not None:
            target.clear()
            for row, value in duals.items():
                counterpart = pyo.ComponentUID(row, context=model).find_component_on(into)
                if counterpart is not None:
                    target[counterpart] = value


def import_suffix(model: Any, name: str) -> Any:
    """The model's import Suffix of this name, if it has one."""
    suffix = model.component(name)
    is_import = isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled()
    return suffix if is_import else None


@contextmanager
def values_kept_on_error(model: Any, also: Iterable[Any] = ()) -> Iterator[None]:
    """Put back the values that undoing the scaling, and the variables in `also`, may change."""
    scaled = [s.inverse.originals for s in steps_of(model) if s.inverse is not None]
    saved = [(v, v._value, v._stale) for group in (*scaled, also) for v in group]
    try:
        yield
    except BaseException:
        for variable, value, stale in saved:
            variable._value, variable._stale = value, stale
        raise


def undo_scaling(model: Any, always_verify: bool = False) -> None:
    """Undo each change of variables, newest first, and check the point that results."""
    steps = steps_of(model)
    for step in reversed(steps):
        if step.inverse is not None:
            for variable, value in step.inverse.values():
                variable.set_value(value, skip_validation=True)
            _verify(model, step, tidy=True)
    if always_verify and all(step.inverse is None for step in steps):
        # The rows as they stood once the coefficients were crisp: multiplying out hides 0/0.
        later = [step for step in steps if step.treatment is None and step.name != "difference"]
        _verify(model, later[0] if later else None, tidy=False)


def _verify(model: Any, before: Step | None, tidy: bool) -> None:
    reading = read_any(model, before)
    if reading.first_fuzzy() is not None:
        raise ModelError(f"'{reading.first_fuzzy()}' is still fuzzy. Apply 'fuzzyfrac.rank' first.")
    backend = Backend(before.options.get("solver", "highs") if before else "highs")
    stretch = np.inf if before and before.name == "goal_programming" else 1.0
    others = [*reading.carried, *(row for row in reading.soft_rows if row.terms)]
    if reading.obstacle:
        objectives = [objective for objective in reading.objectives if not objective.terms]
        rows = [row for row in reading.rows if not row.terms]
        reading = replace(reading, objectives=objectives, rows=rows, carried=())
    formulation = Formulation(reading, backend, stretch)
    columns, search = formulation.columns, Search(formulation.problem, backend)
    values = columns.current()
    if values.size and np.isnan(values).all():
        raise ModelError("The transformed model has no solution to recover. Solve it first.")
    # A variable that no row of the solved model uses has no value.
    x = present_point(formulation, np.clip(0, columns.lower, columns.upper))
    if tidy or violations(formulation, search, x):
        x, tidy = cleaned(search, x), True
    broken = violations(formulation, search, x) | row_violations(others, stretch)
    if broken:
        name, amount = max(broken.items(), key=lambda item: item[1])
        how = "has a zero denominator" if amount == np.inf else f"is broken by {amount:.3g}"
        how = "has no value" if math.isnan(amount) else how
        raise ModelError(
            f"The solution cannot be recovered: in the user's variables, '{name}' {how}. Check "
            "that the solver found an optimum, or "
            + (
                "tighten its tolerances."
                if reading.obstacle
                else "use ff.solve, which verifies every step."
            )
        )
    if tidy:
        columns.load(x)


def duals_of_originals(steps: list[Step], duals: Iterable[tuple[Any, float]]) -> Any:
    """The duals of rewritten rows, with those of the rows that they stand for added."""
    found = ComponentMap()
    for row, value in duals:
        found[row] = found.get(row, 0.0) + value
    for step in reversed(steps):
        for _, old, _ in step.copies:
            found.pop(old, None)
        for new, old, factor in step.copies:
            if new in found and old.ctype is pyo.Constraint:
                share = found[new] * number(factor)
                found[old] = found.get(old, 0.0) + share
    return found


def _counterparts(model: Any, into: Any) -> list[tuple[Any, Any]]:
    """Each of the user's variables in `model`, with the same variable in `into`."""
    require_concrete(into)
    ours, theirs = _variables_by_place(model), _variables_by_place(into)
    only_ours = [variable for place, variable in ours.items() if place not in theirs]
    # Either model may have gained variables since the copy was made, but hardly both.
    if only_ours and (len(only_ours) == len(ours) or theirs.keys() - ours.keys()):
        raise ModelError(
            f"'{into.name}' has no variable '{only_ours[0].name}'. Pass as into= the model "
            "that the transformed one was made from."
        )
    return [(variable, theirs[place]) for place, variable in ours.items() if place in theirs]


def _variables_by_place(model: Any) -> dict[tuple[Any, Any], Any]:
    """By component and index. Names would not do: they lose the type of an index."""
    found = {}
    for component in model.component_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)):
        if step_of(component.parent_block()) is None:
            place = pyo.ComponentUID(component, context=model)
            found.update({(place, index): data for index, data in component._data.items()})
    return found
