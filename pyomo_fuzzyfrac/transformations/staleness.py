"""Notices when a model was changed in a way that a transformation's block does not follow."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import native_types
from pyomo.gdp import Disjunct

from pyomo_fuzzyfrac.components.param import FuzzyParam
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.provenance import Step, enclosing, label, step_blocks, step_of, steps_of
from pyomo_fuzzyfrac.reading.records import Reading

_DELETED = object()
_BLOCKS = pyo.Block, Disjunct


def take_note(model: Any, reading: Reading, step: Step) -> None:
    """Record in the step the state of everything that its block was made from."""
    step.copied = [(data, _state(data)) for data in step.replaced]
    homes = {id(data.parent_block()): data.parent_block() for data in step.replaced}
    between = {id(block): block for home in homes.values() for block in enclosing(home)}
    outer = set(map(id, enclosing(model)))
    step.copied += [(block, _state(block)) for key, block in between.items() if key not in outer]
    step.copied += [
        (e, _state(e)) for e in model.component_data_objects(pyo.Expression, descend_into=_BLOCKS)
    ]
    if step.treatment is not None:
        step.copied += [
            (param, _state(param))
            for param in model.component_objects(FuzzyParam, descend_into=_BLOCKS)
        ]
    if step.inverse is not None:
        step.copied += [(variable, _state(variable)) for variable in reading.variables]
    if step.premises:
        mutable = (
            param
            for param in model.component_objects(pyo.Param, descend_into=_BLOCKS)
            if param.mutable
        )
        sources = [data for param in mutable for data in param._data.values()]
        sources += [v for v in reading.variables if step.inverse is None or v.fixed]
        step.consulted = [(source, _values(source)) for source in sources]


def _state(data: Any) -> tuple[Any, ...]:
    """What a copy depends on. A stored state may be shorter, so new parts go at the end."""
    holder = data.parent_component()
    if holder is None:
        return (_DELETED,)
    if data.is_variable_type():
        return data._fixed, data._lb, data._ub, data._domain
    if data.ctype is FuzzyParam:
        return (data._revision,)
    if data.ctype is pyo.Expression:
        return data.args[0], False
    is_held = holder.parent_block() is not None and holder._data.get(data._index) is data
    if isinstance(data, BlockData):
        return is_held, data.active
    # The entries that a step replaced are inactive already, but their container need not be.
    place = is_held, holder.is_indexed() and holder.active
    options = [getattr(data, name) for name in getattr(holder, "_OPTIONS", ())]
    if data.ctype is pyo.Constraint:
        return data._expr, *options, *place
    return data.args[0], data.is_minimizing(), *options, *place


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


def _is_only_switched_off(data: Any, state: tuple[Any, ...]) -> bool:
    """Whether it went off with its Disjunct, which holds its copy too. 'gdp.bigm' does that."""
    is_off = data.parent_component() is not None and any(
        block.ctype is Disjunct and not block.active for block in enclosing(data)
    )
    return is_off and _is_same(_state(data)[:1], state)


def _called(data: Any) -> str:
    holder = data.parent_component()
    if holder is None:
        return "An entry"
    if holder is not data and holder._data.get(data._index) is not data:
        return f"An entry of '{holder.name}'"
    return f"'{label(data)}'"


def require_whole(block: Any) -> None:
    """Refuse a block of which a transformation of an outer one has taken parts away."""
    for outer in enclosing(block)[1:]:
        for child in outer.component_data_objects(pyo.Block, descend_into=False):
            step = step_of(child)
            for data in step.replaced if step else ():
                if step and any(block is each for each in enclosing(data)):
                    raise ModelError(
                        f"'fuzzyfrac.{step.name}' has moved '{label(data)}' out of '{block.name}'. "
                        f"Pass '{outer.name}' instead, or reverse that transformation first."
                    )


def require_current(model: Any) -> None:
    """Refuse a transformed model whose blocks no longer stand for what they replaced."""
    require_whole(model)
    for block, step in zip(step_blocks(model), steps_of(model)):
        name = f"'fuzzyfrac.{step.name}'"
        if not block.active:
            raise ModelError(
                f"'{block.name}' is deactivated, and so is what it stands for. Activate it, or "
                f"undo {name} with reverse=."
            )
        way_out = (
            f"Reverse {name} and apply it again, or solve the original model. "
            "Numbers that must change are best held in mutable Params."
        )
        for data, state in step.copied:
            if not _is_same(_state(data), state) and not _is_only_switched_off(data, state):
                what = _called(data)
                raise ModelError(
                    f"{what} changed after {name} copied it, or was switched on or off, or "
                    f"deleted. {way_out}"
                )
        if all(_is_same(_values(source), values) for source, values in step.consulted):
            continue
        options = dict(step.options)
        solver = options.pop("solver")
        rewrite = pyo.TransformationFactory(f"fuzzyfrac.{step.name}")
        needed = rewrite._draft(
            rewrite._read(block.parent_block(), step), options, solver
        ).step.premises
        for what, (lowest, highest) in needed.items():
            allowed = step.premises.get(what, (lowest, highest))
            if lowest < allowed[0] or highest > allowed[1]:
                raise ModelError(f"A change since {name} affects {what}. {way_out}")
        step.consulted = [(source, _values(source)) for source, _ in step.consulted]
