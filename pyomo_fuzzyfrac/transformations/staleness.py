"""Notices when a model was changed in a way that a transformation's block does not follow."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import native_types

from pyomo_fuzzyfrac.components.param import FuzzyParam
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.reading.reader import read
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reading.steps import Step, label, steps_of


def take_note(model: Any, reading: Reading, step: Step) -> None:
    """Record in the step the state of everything that its block was made from."""
    step.copied = [(data, _state(data)) for data in step.replaced]
    step.copied += [(e, _state(e)) for e in model.component_data_objects(pyo.Expression)]
    if step.treatment is not None:
        step.copied += [(param, _state(param)) for param in model.component_objects(FuzzyParam)]
    if step.inverse is not None:
        step.copied += [(variable, _state(variable)) for variable in reading.variables]
    if step.premises:
        mutable = (param for param in model.component_objects(pyo.Param) if param.mutable)
        sources = [data for param in mutable for data in param._data.values()]
        sources += [v for v in reading.variables if step.inverse is None or v.fixed]
        step.consulted = [(source, _values(source)) for source in sources]


def _state(data: Any) -> tuple[Any, ...]:
    if data.is_variable_type():
        return data._fixed, data._lb, data._ub, data._domain
    if data.ctype is FuzzyParam:
        return (data._revision,)
    options = [getattr(data, name) for name in getattr(data.parent_component(), "_OPTIONS", ())]
    if data.ctype is pyo.Constraint:
        return getattr(data, "_expr", None), *options
    return data.args[0], data.ctype is pyo.Objective and data.is_minimizing(), *options


def _values(source: Any) -> tuple[Any, ...]:
    if source.is_variable_type():
        return *_state(source), source.fixed and source.value
    return (source._value,)


def _is_same(now: tuple[Any, ...], then: tuple[Any, ...]) -> bool:
    # == on anything of Pyomo's would build an expression.
    return all(
        a is b or (a.__class__ in native_types and b.__class__ in native_types and a == b)
        for a, b in zip(now, then)
    )


def require_current(model: Any) -> None:
    """Refuse a transformed model whose blocks no longer stand for what they replaced."""
    for step in steps_of(model):
        name = f"'fuzzyfrac.{step.name}'"
        way_out = (
            f"Reverse {name} and apply it again, or solve the original model. "
            "Numbers that must change are best held in mutable Params."
        )
        for data, state in step.copied:
            if not _is_same(_state(data), state):
                raise ModelError(f"'{label(data)}' changed after {name} copied it. {way_out}")
        if all(_is_same(_values(source), values) for source, values in step.consulted):
            continue
        options = dict(step.options)
        solver = options.pop("solver")
        rewrite = pyo.TransformationFactory(f"fuzzyfrac.{step.name}")
        needed = rewrite._draft(read(model, before=step), options, solver).step.premises
        for what, (lowest, highest) in needed.items():
            allowed = step.premises.get(what, (lowest, highest))
            if lowest < allowed[0] or highest > allowed[1]:
                raise ModelError(f"A change since {name} affects {what}. {way_out}")
        step.consulted = [(source, _values(source)) for source, _ in step.consulted]
