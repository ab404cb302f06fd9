"""The correspondence between a model's variables and the columns of the numeric problem."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from pyomo.core.expr.numvalue import native_numeric_types, native_types

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.verifying import tidied
from pyomo_fuzzyfrac.reading.affine import Affine
from pyomo_fuzzyfrac.reading.coefficients import numbers
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reading.variables import ranges
from pyomo_fuzzyfrac.tolerances import NOISE, is_tolerated


class Columns:
    """One column per free variable. Fixed variables become constants."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        #: The forms of earlier columns that hold no Param.
        self._plain: dict[Affine, Form] = {}
        self.variables = [variable for variable in reading.variables if not variable.fixed]
        self.variables += reading.terms
        self.fixed = [variable for variable in reading.variables if variable.fixed]
        ordered = [*self.variables, *self.fixed]
        self.position = dict(zip(map(id, ordered), range(len(ordered))))
        table = np.array(list(ranges(ordered, reading.bounds)), dtype=float).reshape(-1, 3)
        count = len(self.variables)
        self._fixed_values = table[count:, 0]
        self.integer = table[:count, 2] > 0
        self.lower = np.where(self.integer, np.ceil(table[:count, 0] - NOISE), table[:count, 0])
        self.upper = np.where(self.integer, np.floor(table[:count, 1] + NOISE), table[:count, 1])
        #: By how much each variable that is fixed outside its bounds or domain misses them.
        self.misfixed: dict[str, float] = {}
        declared = ranges(self.fixed, reading.bounds, as_declared=True)
        for variable, (lower, upper, is_integer) in zip(self.fixed, declared):
            value = variable.value
            miss = max(lower - value, value - upper, abs(value - round(value)) * is_integer)
            if not is_tolerated(miss, max(abs(value), 1)):
                self.misfixed[variable.name] = miss
        self._forms: dict[Affine, Form] = {}

    def after_change(self, reading: Reading) -> Columns:
        """The columns after Params have changed. Plain numbers are not read again."""
        if reading.variables is not self._reading.variables:
            return Columns(reading)
        columns = copy(self) if self._has_plain_bounds else Columns(reading)
        columns._forms = {}
        columns._plain = {a: f for a, f in self._forms.items() if a in self._plain or _is_plain(a)}
        return columns

    @cached_property
    def _has_plain_bounds(self) -> bool:
        sides = (side for v in self._reading.variables for side in (v._lb, v._ub))
        domains = {id(variable.domain): variable.domain for variable in self._reading.variables}
        is_stock = all(domain.parent_block() is None for domain in domains.values())
        return is_stock and set(map(type, sides)) <= native_types

    def form(self, affine: Affine, owner: Any) -> Form:
        """The form with its present coefficients. `owner` is named if one is not a number."""
        if affine not in self._forms:
            self.forms([affine], [owner])
        return self._forms[affine]

    def forms(self, affines: Sequence[Affine], owners: Sequence[Any]) -> list[Form]:
        """Many forms at once, which is much quicker than one by one."""
        self._forms.update((a, self._plain[a]) for a in affines if a in self._plain)
        if new := [place for place, affine in enumerate(affines) if affine not in self._forms]:
            self._evaluate([affines[k] for k in new], [owners[k] for k in new])
        return list(map(self._forms.__getitem__, affines))

    def _evaluate(self, affines: Sequence[Affine], owners: Sequence[Any]) -> None:
        symbolic = [*chain.from_iterable(a.coefficients for a in affines)]
        count, lengths = len(symbolic), [len(affine.variables) for affine in affines]
        symbolic += [affine.constant for affine in affines]
        plain = set(map(type, symbolic)) <= native_numeric_types
        values = np.array(symbolic if plain else list(map(numbers(), symbolic)), dtype=float)
        variables = [*chain.from_iterable(affine.variables for affine in affines)]
        places = np.repeat(np.arange(len(affines)), lengths)
        for entry in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            owner = owners[places[entry] if entry < count else entry - count]
            what = f"coefficient of '{variables[entry].name}'" if entry < count else "constant"
            raise ModelError(
                f"In '{owner.name}', the {what} is {symbolic[entry]}, which is NaN, infinite, "
                "unset or divided by zero. Give it a finite value; fuzzy data needs a FuzzyParam."
            )
        columns = np.fromiter(map(self.position.__getitem__, map(id, variables)), np.intp, count)
        coefficients, constants = values[:count], values[count:]
        fixed = columns >= len(self.variables)
        terms = coefficients[fixed] * self._fixed_values[columns[fixed] - len(self.variables)]
        constants += np.bincount(places[fixed], terms, len(affines))
        kept = ~fixed & (coefficients != 0)
        columns, coefficients = columns[kept], coefficients[kept]
        edges = pairwise(np.searchsorted(places[kept], np.arange(len(affines) + 1)).tolist())
        made = [
            Form(columns[a:b], coefficients[a:b], c) for (a, b), c in zip(edges, constants.tolist())
        ]
        bulk = np.bincount(places[fixed], np.abs(terms) * (terms % 1 > 0), len(affines))
        for place in np.flatnonzero(bulk).tolist():  # Fixed values were rounded too.
            made[place].cancelled = Form(constant=float(bulk[place]))
        self._forms.update(zip(affines, made))

    def current(self) -> Vector:
        """The values that the variables hold; NaN for one that holds none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, x: Vector) -> None:
        """Give the variables the values of a point."""
        load_values(self.variables, x)


def _is_plain(affine: Affine) -> bool:
    return {*map(type, affine.coefficients), type(affine.constant)} <= native_numeric_types


def load_values(variables: list[Any], x: Vector) -> None:
    """Give each variable its value from the leading columns of `x`."""
    for variable, value in zip(variables, tidied(x[: len(variables)]).tolist()):
        variable.set_value(value, skip_validation=True)
