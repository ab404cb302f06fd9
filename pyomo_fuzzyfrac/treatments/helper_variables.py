"""The helper variables and rows that the end of p·g(x) needs where g can take either sign."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.propagation import chained_box
from pyomo_fuzzyfrac.numeric.rows import Matrix, Row
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient, summed
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import Reading, Record, RowRecord
from pyomo_fuzzyfrac.reading.variables import bound_value, ranges


def present_value(form: Affine) -> float:
    """The form at the values that its variables hold."""
    terms = (number(c) * (v.value or 0.0) for c, v in zip(form.coefficients, form.variables))
    return math.fsum(terms) + number(form.constant)


class Extents:
    """How far forms can range within the variables' bounds."""

    def __init__(self, reading: Reading, bounds: dict[int, tuple[Any, Any, Any]]) -> None:
        self._reading = reading
        found = ranges(reading.variables, bounds)
        self.declared = {id(v): (low, high) for v, (low, high, _) in zip(reading.variables, found)}

    def of(self, form: Affine, implied: bool = False) -> tuple[float, float]:
        """The least and the greatest value. With `implied`, crisp constraints count too."""
        return _extent(form, self._implied if implied else self.declared)

    def bounded(self, form: Affine, record: Record) -> tuple[float, float]:
        """The same, if both are finite."""
        for implied in (False, True):
            if all(map(math.isfinite, extent := self.of(form, implied))):
                return extent
        endless = (v for v in form.variables if not all(map(math.isfinite, self._implied[id(v)])))
        raise ModelError(
            f"In '{record.name}', what a fuzzy number multiplies can take either sign, and this "
            f"case needs finite bounds on '{next(endless).name}'. Give it bounds, or use Rank()."
        )

    @cached_property
    def _implied(self) -> dict[int, tuple[float, float]]:
        column = {key: place for place, key in enumerate(self.declared)}
        rows = [
            _numeric_row(row, column)
            for row in self._reading.rows
            if not (row.is_fuzzy or row.is_ratio or row.tolerances)
        ]
        declared = np.array(list(self.declared.values()), dtype=float).reshape(-1, 2).T
        lower, upper = chained_box(Matrix(rows), *declared)
        return dict(zip(self.declared, zip(lower.tolist(), upper.tolist())))


def _numeric_row(row: RowRecord, column: dict[int, int]) -> Row:
    """A crisp linear row at its Params' present values. `column` is by the id of a variable."""
    body = row.quotient.numerator
    columns = np.array([column[id(variable)] for variable in body.variables], dtype=np.intp)
    coefficients = np.array([number(each) for each in body.coefficients], dtype=float)
    form = Form(columns[coefficients != 0], coefficients[coefficients != 0], number(body.constant))
    return Row(form, bound_value(row.lower, -math.inf, row), bound_value(row.upper, math.inf, row))


def _extent(form: Affine, known: dict[int, tuple[float, float]]) -> tuple[float, float]:
    low = high = number(form.constant)
    for variable, coefficient in zip(form.variables, map(number, form.coefficients)):
        if coefficient:
            ends = [coefficient * end for end in known[id(variable)]]
            low, high = low + min(ends), high + max(ends)
    return low, high


class Helpers:
    """The variables and rows that one treatment of a model adds."""

    def __init__(self, extents: Extents) -> None:
        self._extents = extents
        self.block = pyo.Block(concrete=True)
        self.block.part = pyo.Var(pyo.Any, dense=False)
        self.block.choice = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        self.variables: list[Any] = []
        self.rows: list[RowRecord] = []
        #: Each gives some of the variables the values that follow from the user's.
        self.settlers: list[Callable[[], None]] = []
        #: Each continuous helper with its record, and the form whose value or zero it takes.
        self.follows: list[tuple[Any, Record, Affine]] = []
        #: The ranges that the rows take for granted, by description.
        self.premises: dict[str, tuple[float, float]] = {}

    def _new(self, holder: Any, record: Record) -> Affine:
        self.variables.append(holder[record.name, len(self.variables)])
        return Affine(self.variables[-1:], [1])

    def _require(self, record: Record, *parts: Affine) -> None:
        body, part = Quotient(summed(parts)), f".helper{len(self.rows)}"
        self.rows.append(
            RowRecord(component=record.component, body=body, lower=0, part=part, is_definition=True)
        )

    def positive_part(self, form: Affine, record: Record) -> Affine:
        """At least max(form, 0), which is exact where more of it never helps."""
        part = self._new(self.block.part, record)
        (variable,) = part.variables
        variable.setlb(0)
        self.follows.append((variable, record, form))
        self._require(record, part, form.times(-1))
        self.settlers.append(lambda: variable.set_value(max(present_value(form), 0.0)))
        return part

    def switched(
        self, forms: Sequence[Affine], record: Record
    ) -> tuple[list[Affine], Callable[[bool], None]]:
        """Each form times one new binary, and a function that settles them given its value."""
        on = self._new(self.block.choice, record)
        off, products = on.times(-1).plus(Affine(constant=1)), []
        for form in forms:
            low, high = self._extents.bounded(form, record)
            self.premises[f"the range of term {len(self.variables)} of '{record.name}'"] = low, high
            product = self._new(self.block.part, record)
            for switch, rest in ((on, product), (off, form.plus(product.times(-1)))):
                self._require(record, switch.times(high), rest.times(-1))
                self._require(record, rest, switch.times(-low))
            products.append(product)
            self.follows.append((product.variables[0], record, form))

        def settle(is_on: bool) -> None:
            on.variables[0].set_value(int(is_on))
            for product, form in zip(products, forms):
                product.variables[0].set_value(is_on * present_value(form))

        return products, settle
