"""ff.risk"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from numbers import Integral
from operator import attrgetter
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint
from pyomo.core.base.component_namer import index_repr
from pyomo.gdp import Disjunct

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.garbage import with_collector_paused
from pyomo_fuzzyfrac.provenance import Step, author_of, enclosing, steps_of
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import is_fuzzy, number
from pyomo_fuzzyfrac.reading.reader import read_any, require_concrete
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, Reading, RowRecord
from pyomo_fuzzyfrac.reading.terms import Term
from pyomo_fuzzyfrac.reporting.risk import Risk
from pyomo_fuzzyfrac.treatments.breaking import Sides
from pyomo_fuzzyfrac.treatments.formulas import Formula, Formulas
from pyomo_fuzzyfrac.treatments.snapshot import Snapshot
from pyomo_fuzzyfrac.treatments.swings import swings

logger = logging.getLogger(__name__)
_DRAWS = 10_000
_UNKNOWN = "The risk of the plan is not known: %s"


@with_collector_paused
def risk(model: Any, *, draws: int = _DRAWS, seed: int = 0) -> Risk:
    """What the rough data can do to the plan in the variables. Nothing is solved or changed.

    Each constraint gets its possibility and its frequency of breaking, and each objective its
    swing with each quantity. The frequencies come from so many `draws`, in which the quantities
    are independent. The same `seed` gives the same draws. A transformed model is judged as it
    was declared, so call ff.recover first.
    """
    for name, given, least in (("draws", draws, 1), ("seed", seed, 0)):
        if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < least:
            raise ModelError(f"{name} must be a whole number of at least {least}, not {given!r}.")
    require_concrete(model)
    steps = steps_of(model)
    reading = read_any(model, before=next(iter(steps), None))
    reading = replace(reading, carried=[*reading.carried, *_rows_behind_gdp(steps)])
    objectives = [each for each in reading.fuzzy_records if isinstance(each, ObjectiveRecord)]
    conditions = _Conditions(reading, True, [each.expression for each in objectives])
    formulas = Formulas(conditions.snapshot)
    middles, by_index = {}, {}
    for record in objectives:
        formulas.user = record.name
        middle, by_index[record.name] = swings(formulas(record.expression), formulas.parts)
        middles[record.name] = middle, record.maximize
        if not math.isfinite(middle):
            raise ModelError(
                f"'{record.name}' has no value at this plan, with each quantity at the middle "
                "of its core. Check its denominators and the domains of its functions."
            )
    names = formulas.names(sorted({k for own in by_index.values() for k in own}))
    widest_first = {
        name: {names[k]: own[k] for k in sorted(own, key=lambda k: own[k][0] - own[k][1])}
        for name, own in by_index.items()
    }
    sides = conditions.sides(formulas)
    of_sides = sides.possibilities()
    possibility = sides.by_row(of_sides)
    frequency, overall = sides.frequencies(of_sides, int(draws), int(seed))
    order = sorted(possibility, key=lambda name: (-possibility[name], -frequency[name]))
    possibility, frequency = ({n: own[n] for n in order} for own in (possibility, frequency))
    return Risk(possibility, frequency, overall, widest_first, int(draws), middles)


def at_risk(reading: Reading) -> Sequence[tuple[str, float]]:
    """The hard constraints and bounds that can break at the loaded plan, the most possible first.

    Each comes with its possibility. Later changes to the model do not affect the sequence. It is
    empty where the plan cannot be judged.
    """
    try:
        return _AtRisk(_Conditions(reading, with_soft=False))
    except Exception as error:  # A remark on a plan must not cost the plan.
        logger.debug(_UNKNOWN, error)
        return ()


class _AtRisk(Sequence[tuple[str, float]]):
    """Works out the possibilities when they are first asked for. It pickles as a tuple."""

    def __init__(self, conditions: _Conditions) -> None:
        self._conditions = conditions

    @cached_property
    def _found(self) -> tuple[tuple[str, float], ...]:
        try:
            with PauseGC():
                sides = self._conditions.sides(Formulas(self._conditions.snapshot))
                found = sides.by_row(sides.possibilities()).items()
        except Exception as error:
            logger.debug(_UNKNOWN, error)
            return ()
        return tuple(sorted((pair for pair in found if pair[1]), key=lambda pair: -pair[1]))

    def __getitem__(self, index: Any) -> Any:
        return self._found[index]

    def __len__(self) -> int:
        return len(self._found)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._found,)


class _Conditions:
    """The rows and bounds that have rough data, as they stand now. Making it takes little time."""

    def __init__(self, reading: Reading, with_soft: bool, objectives: Sequence[Any] = ()) -> None:
        rows = [
            row
            for row in reading.fuzzy_records
            if isinstance(row, RowRecord)
            and (with_soft or not row.tolerances)
            and (row.disjunct is None or _is_chosen(row.disjunct))
        ]
        self._rows, self._bounds = rows, list(reading.bounds.values())
        self._components = [row.component for row in rows] + [each[0] for each in self._bounds]
        self._indices = list(map(attrgetter("_index"), self._components))
        self._holders = [component.parent_component() for component in self._components]
        # A full name takes longer than all the rest, so only its stem is noted.
        distinct = dict(zip(map(id, self._holders), self._holders))
        self._stems = {key: holder.name for key, holder in distinct.items()}
        sides = chain(*(map(attrgetter(part), rows) for part in ("expression", "lower", "upper")))
        self.snapshot = Snapshot(chain(objectives, sides, chain.from_iterable(self._bounds)))

    def _each(self) -> Iterator[tuple[str, Any, Any, Any, Any]]:
        """Each one's name, body, lower and upper side, and its tolerances below and above."""
        hard = 0.0, 0.0
        names = [
            self._stems[id(holder)] + ("" if entry is holder else index_repr(index))
            for entry, holder, index in zip(self._components, self._holders, self._indices)
        ]
        for name, row in zip(names, self._rows):
            tolerances = [*map(number, row.tolerances)] if row.tolerances else hard
            yield name, row.expression, row.lower, row.upper, tolerances
        for name, (variable, lower, upper) in zip(names[len(self._rows) :], self._bounds):
            if is_fuzzy(lower):
                yield f"{name}.lb", variable, lower, None, hard
            if is_fuzzy(upper):
                yield f"{name}.ub", variable, None, upper, hard

    def sides(self, formulas: Formulas) -> Sides:
        """Their sides, as formulas in the quantities."""
        sides = Sides([], [], [], formulas.parts)
        for name, expression, lower, upper, tolerances in self._each():
            formulas.user = name
            body, bound = formulas(expression), None
            for side, sign, tolerance in zip((lower, upper), (-1.0, 1.0), tolerances):
                if side is None or tolerance == math.inf:
                    continue
                if bound is None or upper is not lower:
                    bound = formulas(side)
                if sign * bound.constant < math.inf:
                    sides.excesses.append(Formula(-tolerance).add(body, sign).add(bound, -sign))
                    sides.rows.append(len(sides.names))
            sides.names.append(name)
        return sides


def _rows_behind_gdp(steps: Sequence[Step]) -> Iterator[RowRecord]:
    """The rewritten rows of Disjuncts that 'gdp.bigm' or its like has deactivated since."""
    for data in (each for step in steps for each in step.replaced if each.ctype is Constraint):
        home = data.parent_block()
        if home is None or author_of(home) is not None:
            continue
        inner = next((block for block in enclosing(home) if block.ctype is Disjunct), None)
        if inner is not None and not inner.active and inner.transformation_block is not None:
            lower, body, upper = data.to_bounded_expression()
            yield RowRecord(
                component=data,
                body=Quotient(Affine([Term(body)], [1])),
                expression=body,
                lower=lower,
                upper=upper,
                disjunct=inner,
            )


def _is_chosen(disjunct: Any) -> bool:
    for block in reversed(enclosing(disjunct)):
        if block.ctype is Disjunct:
            chosen = block.binary_indicator_var.value
            if chosen is None:
                raise ModelError(
                    f"The indicator of the Disjunct '{block.name}' has no value, so there is no "
                    "plan to judge. Solve the model first."
                )
            if chosen < 0.5:
                return False
    return True
