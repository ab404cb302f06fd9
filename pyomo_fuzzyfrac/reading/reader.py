"""Reads the active components of a model into records."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.core.expr.numvalue import is_potentially_variable, native_types
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.gdp import Disjunct
from pyomo.repn.beta.matrix import MatrixConstraint as CompiledMatrix

from pyomo_fuzzyfrac.components.constraint import FuzzyConstraintData
from pyomo_fuzzyfrac.components.declaring import warn_of_idle_options
from pyomo_fuzzyfrac.components.objectives import FuzzyObjectiveData
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.memberships import Linear
from pyomo_fuzzyfrac.provenance import Step, author_of, label, origins, step_of, steps_of
from pyomo_fuzzyfrac.reading.advice import advice
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import is_fuzzy, number
from pyomo_fuzzyfrac.reading.expressions import NotARatio, read_quotient, read_sum
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, Preference, Reading, RowRecord
from pyomo_fuzzyfrac.reading.routes import route
from pyomo_fuzzyfrac.reading.terms import Term

_Reader = Callable[[Any], list[Quotient]]
_MATRICES = (MatrixConstraint, CompiledMatrix)
_READABLE = (Objective, Constraint, SOSConstraint, Block)


def require_concrete(model: Any) -> None:
    """Refuse what is not a constructed Pyomo model."""
    if isinstance(model, IBlock):
        raise ModelError(
            "The model is built with pyomo.kernel, which is not supported. Declare it as a "
            "pyomo.environ.ConcreteModel."
        )
    if not isinstance(model, BlockData):
        raise ModelError(f"Expected a Pyomo model, not {type(model).__name__}.")
    holder = model.parent_component()  # A copy of one entry of an indexed block has none.
    if holder is not None and not holder.is_constructed():
        raise ModelError(
            f"The model '{model.name}' is abstract. Call model.create_instance(data) "
            "and pass the instance."
        )


def read(model: Any, before: Step | None = None, way_out: str = "") -> Reading:
    """The linear model as it stands, or as it stood `before` one of its transformations."""
    reading = _read_model(model, before, read_sum)
    if reading.obstacle:
        raise ModelError(f"{reading.obstacle} {way_out or route(reading)}".strip())
    return reading


def read_any(model: Any, before: Step | None = None) -> Reading:
    """The same for any model. What is neither linear nor a ratio of linear forms is a Term."""
    return _read_model(model, before, _read_one)


def with_present_options(reading: Reading) -> Reading:
    """The reading with its goals' options read again. It is the same object if none has changed."""
    objectives = [
        replace(old, **_objective_options(old.component, old.preference.position))
        for old in reading.objectives
    ]
    soft = {
        old: _softened(old, old.preference.position) for old in reading.soft_rows if old.preference
    }
    pairs = chain(zip(reading.objectives, objectives), soft.items())
    if all(all(map(operator.is_, _options(old), _options(new))) for old, new in pairs):
        return reading
    return replace(reading, objectives=objectives, rows=[soft.get(r, r) for r in reading.rows])


def _options(record: Any) -> tuple[Any, ...]:
    own = record.tolerances if isinstance(record, RowRecord) else (record.target, record.limit)
    preference = record.preference
    shape = None if isinstance(preference.membership, Linear) else preference.membership
    return *(own or ()), shape, preference.weight, preference.priority


def _read_one(expression: Any) -> list[Quotient]:
    return [read_quotient(expression)]


def _read_model(model: Any, before: Step | None, read_objective: _Reader) -> Reading:
    require_concrete(model)
    steps = steps_of(model)
    count = len(steps) if before is None else steps.index(before)
    kept, undone = steps[:count], steps[count:]
    revived = {id(component) for step in undone for component in step.replaced}
    source = origins(kept)

    positions: dict[int, int] = {}
    objectives: list[ObjectiveRecord] = []
    rows: list[RowRecord] = []
    carried: list[RowRecord] = []
    ordered_sets, obstacles = [], _Obstacles()
    with PauseGC():
        for data, disjunct in _declared(model, undone, obstacles):
            if id(data) in positions:
                continue  # Seen before, through a Reference.
            positions[id(data)] = len(positions)
            if not data.active and id(data) not in revived:
                continue
            position = positions.get(id(source.get(id(data), data)), len(positions))
            if disjunct is not None:
                _refuse_goal(data, disjunct)
            if data.ctype is Objective:
                objectives += _objective(
                    data, position, obstacles.read(read_objective, data.args[0], data)
                )
            elif data.ctype is Constraint:
                row = _row(data, position, disjunct, obstacles)
                is_carried = disjunct is not None or (
                    obstacles.first and row.terms and not row.tolerances
                )
                (carried if is_carried else rows).append(row)
            elif disjunct is None:
                ordered_sets.append(data)
        objectives.sort(key=lambda objective: objective.preference.position)

        forms = (form for r in chain(objectives, rows, carried) for form in r.body.forms)
        groups = [_variables_of(form) if obstacles.first else form.variables for form in forms]
        groups += [ordered_set.variables for ordered_set in ordered_sets]
        variables: dict[int, Any] = {}
        for group in groups:
            variables.update(zip(map(id, group), group))

    bounds = {
        key: (v, v._lb, v._ub)
        for key, v in variables.items()
        if (v._lb.__class__ not in native_types or v._ub.__class__ not in native_types)
        and is_fuzzy(v._lb, v._ub)
    }
    for step in reversed(undone):
        bounds.update({id(entry[0]): entry for entry in step.bounds})
    scales = [s.inverse.scale for s in kept if s.inverse and id(s.inverse.scale) in variables]
    return Reading(
        objectives,
        rows,
        ordered_sets,
        list(variables.values()),
        bounds,
        scales,
        carried=carried,
        is_relaxation=obstacles.constrains,
        obstacle=obstacles.first,
    )


def _variables_of(form: Affine) -> Sequence[Any]:
    if form.variables and isinstance(form.variables[0], Term):
        return list(identify_variables(form.variables[0].expression))
    return form.variables


class _Obstacles:
    """Notes what keeps a model from being linear."""

    def __init__(self) -> None:
        #: The message on the first, and whether any is more than an objective.
        self.first, self.constrains = "", False

    def read(self, reader: _Reader, expression: Any, data: Any) -> list[Quotient]:
        try:
            return reader(expression)
        except NotARatio as error:
            self.first = self.first or advice(label(data), error)
            self.constrains |= data.ctype is not Objective
            return [Quotient(Affine([Term(expression)], [1]))]

    def note(self, component: Any) -> None:
        entries = component.values() if hasattr(component, "values") else [component]
        if component.active and any(getattr(entry, "active", True) for entry in entries):
            self.constrains = True
            self.first = self.first or (
                f"'{component.name}' is a {component.ctype.__name__}, which is not a linear "
                "constraint. Rewrite it first, for example with 'gdp.bigm' or "
                "'core.logical_to_linear', or deactivate it."
            )


def _declared(
    block: Any, undone: list[Step], obstacles: _Obstacles, disjunct: Any = None
) -> Iterator[tuple[Any, Any]]:
    """Objectives and constraints, active or not, in order. With each comes its Disjunct."""
    for component in block.component_objects(descend_into=False):
        if component.ctype is Disjunct:
            obstacles.note(component)
            for child in component.values():
                if child.active:
                    yield from _declared(child, undone, obstacles, child)
        elif component.ctype is Block:
            for child in component.values():
                if child.active and author_of(child) not in undone:
                    yield from _declared(child, undone, obstacles, disjunct)
        elif isinstance(component, _MATRICES):
            if component.active:
                raise ModelError(
                    f"'{component.name}' is a MatrixConstraint, whose rows Pyomo cannot hand over. "
                    "Declare them as a Constraint, with a LinearExpression for each row."
                )
        elif component.ctype in _READABLE:
            if component.active:
                warn_of_idle_options(component)
            yield from zip(component.values(), repeat(disjunct))
        elif isinstance(component, ActiveComponent) and component.ctype is not Suffix:
            obstacles.note(component)


def _refuse_goal(data: Any, disjunct: Any) -> None:
    if data.ctype is Objective or isinstance(data, FuzzyConstraintData):
        raise ModelError(
            f"'{data.name}' is a goal inside the Disjunct '{disjunct.name}', and a goal must count "
            "for every plan. Declare it outside, on a variable that each Disjunct defines."
        )


def _preference(data: Any, position: int) -> Preference:
    data._check_options()
    return Preference(data.membership, data.weight, data.priority, position)


def _objective(data: Any, position: int, terms: list[Quotient]) -> Iterator[ObjectiveRecord]:
    """Its record, or one for each term if it is a sum of ratios."""
    # An objective that was enlarged for a solver's sake is read at its true size.
    step, options = step_of(data.parent_block()), _objective_options(data, position)
    for term in terms:
        yield ObjectiveRecord(
            component=data,
            body=term.times(1 / step.objective_factor if step else 1),
            expression=data.args[0],
            maximize=not data.is_minimizing(),
            is_summand=len(terms) > 1,
            **options,
        )


def _objective_options(data: Any, position: int) -> dict[str, Any]:
    if not isinstance(data, FuzzyObjectiveData):
        return {"preference": Preference(position=position)}
    return {
        "preference": _preference(data, position),
        **dict(zip(("target", "limit"), data._aims())),
    }


def _row(data: Any, position: int, disjunct: Any, obstacles: _Obstacles) -> RowRecord:
    soft = isinstance(data, FuzzyConstraintData)
    try:
        lower, body, upper = data._sides() if soft else data.to_bounded_expression()
    except ValueError as error:
        raise ModelError(f"{error} Write '{label(data)}' as two constraints.") from None
    row = RowRecord(
        component=data,
        body=obstacles.read(_read_one, body, data)[0],
        expression=body,
        lower=lower,
        upper=upper,
        disjunct=disjunct,
    )
    return _softened(row, position) if soft else row


def _softened(row: RowRecord, position: int) -> RowRecord:
    data = row.component
    preference = _preference(data, position)
    below, above = data._tolerances()
    # Pyomo stores a >= b as b <= a, so here the user's "below" and "above" cannot be told.
    either_way = row.lower is None and all(map(is_potentially_variable, data.declared.args))
    if either_way and number(below) != number(above):
        raise ModelError(
            f"'{label(data)}' has variables on both sides, so a (below, above) pair is "
            "ambiguous. Give its tolerance as one number."
        )
    return replace(row, tolerances=(below, above), preference=preference)
