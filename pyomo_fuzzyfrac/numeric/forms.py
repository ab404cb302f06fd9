"""Numeric affine forms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pyomo_fuzzyfrac.tolerances import LARGEST_COEFFICIENT, LAST_PLACE, ROUNDING

#: The largest denominator of the fractions that count as a common step.
_MOST_PARTS = 1_000

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


_NO_COLUMNS, _NO_COEFFICIENTS = np.zeros(0, dtype=np.intp), np.zeros(0)


# Not frozen, which would double the time to make one. Nothing changes a form.
@dataclass(eq=False)
class Form:
    """constant + Σ coefficient × x[column], with each column once and no zero coefficient."""

    columns: Indices = field(default_factory=lambda: _NO_COLUMNS)
    coefficients: Vector = field(default_factory=lambda: _NO_COEFFICIENTS)
    constant: float = 0.0
    #: The sizes of terms that all but cancelled in making it. (1e9 + 1)·x − 1e9·x is x, but has
    #: the rounding error of 2e9·x.
    cancelled: Form | None = None
    #: Each kink k adds min(k(x), 0), which makes the form concave. So a form that has kinks can
    #: be maximised or bounded from below, but not negated.
    kinks: tuple[Form, ...] = ()

    @staticmethod
    def of_column(column: int) -> Form:
        """The form whose value is one variable."""
        return Form(np.array([column], dtype=np.intp), np.ones(1))

    @property
    def is_constant(self) -> bool:
        """Whether no variable occurs in it."""
        return self.columns.size == 0 and not self.kinks

    def __call__(self, x: Vector) -> float:
        value = self.constant
        for kink in self.kinks:
            value += min(kink(x), 0.0)
        if not self.columns.size:
            return value
        return float(np.add.reduce(self.coefficients * x[self.columns])) + value

    def magnitude(self, x: Vector) -> float:
        """The sum of the terms' sizes, against which rounding errors are measured."""
        if not self.columns.size:
            return abs(self.constant)
        return float(np.add.reduce(np.abs(self.coefficients * x[self.columns]))) + abs(
            self.constant
        )

    def rounding(self, x: Vector, share: float = ROUNDING) -> float:
        """How far floating point alone may put the value at `x` from the exact one."""
        lost = 0.0 if self.cancelled is None else self.cancelled.magnitude(x)
        return share * (self.magnitude(x) + lost)

    @cached_property
    def step(self) -> float | None:
        """The coefficients' greatest common divisor: 0.25 for 0.5 and 0.75, None for 1 and π."""
        return common_step(self.coefficients)

    def part(self, kept: Mask) -> Form:
        """The terms that a mask over its own entries keeps, without the constant."""
        return Form(self.columns[kept], self.coefficients[kept])

    def at(self, known: Mask, x: Vector) -> Form:
        """The form with the `known` variables replaced by their values in `x`."""
        is_known = known[self.columns]
        if not is_known.any():
            return self
        free = replace(self.part(~is_known), constant=self.constant, cancelled=self.cancelled)
        return free + Form(constant=self.part(is_known)(x))

    def extremes(self, lower: Vector, upper: Vector) -> tuple[float, float]:
        """The least and the greatest value over a box."""
        at_lower = self.coefficients * lower[self.columns]
        at_upper = self.coefficients * upper[self.columns]
        kinked = sum(min(kink.extremes(lower, upper)[0], 0.0) for kink in self.kinks)
        return (
            float(np.minimum(at_lower, at_upper).sum()) + self.constant + kinked,
            float(np.maximum(at_lower, at_upper).sum()) + self.constant,
        )

    def without_constant(self) -> Form:
        """The linear part."""
        return Form(self.columns, self.coefficients)

    def shifted(self, amount: float) -> Form:
        """The form plus a constant, which may all but cancel its own."""
        if 0.8 * abs(amount) < abs(self.constant) < 1.3 * abs(amount):
            return total((self, Form(constant=amount)))
        return self + amount

    def with_column(self, column: int, coefficient: float) -> Form:
        """The form plus a term in a column that it does not have."""
        columns = np.concatenate((self.columns, (column,)))
        coefficients = np.concatenate((self.coefficients, (coefficient,)))
        return Form(columns, coefficients, self.constant, self.cancelled, self.kinks)

    def __add__(self, other: Form | float) -> Form:
        if isinstance(other, Form):
            return total((self, other))
        return Form(
            self.columns, self.coefficients, self.constant + other, self.cancelled, self.kinks
        )

    def __sub__(self, other: Form | float) -> Form:
        return self + -other

    def __mul__(self, factor: float) -> Form:
        if factor == 0:
            return Form()
        cancelled = None if self.cancelled is None else self.cancelled * abs(factor)
        assert factor > 0 or not self.kinks
        kinks = tuple(kink * factor for kink in self.kinks) if self.kinks else ()
        return Form(
            self.columns, self.coefficients * factor, self.constant * factor, cancelled, kinks
        )

    def __neg__(self) -> Form:
        return self * -1.0


def total(forms: Iterable[Form]) -> Form:
    """The sum of the forms. Terms that cancel to rounding noise are dropped."""
    forms = list(forms)
    constant = math.fsum(form.constant for form in forms)
    bulk = sum(abs(form.constant) for form in forms)
    lost = [form.cancelled for form in forms if form.cancelled is not None]
    if bulk > 10 * abs(constant):
        lost.append(Form(constant=bulk))
        constant *= abs(constant) > LAST_PLACE * bulk
    varying = [form for form in forms if form.columns.size] or forms or [Form()]
    columns, sums = varying[0].columns, varying[0].coefficients
    if len(varying) > 1 and columns.size:
        columns, sums, sizes = _merged(varying)
        is_lost = sizes > 10 * np.abs(sums)
        if is_lost.any():
            lost.append(Form(columns[is_lost], sizes[is_lost]))
            kept = np.abs(sums) > ROUNDING * sizes
            columns, sums = columns[kept], sums[kept]
    cancelled = total(lost) if len(lost) > 1 else next(iter(lost), None)
    kinks = tuple(kink for form in forms for kink in form.kinks)
    return Form(columns, sums, constant + 0.0, cancelled, kinks)


def _merged(forms: list[Form]) -> tuple[Indices, Vector, Vector]:
    """The columns of the forms, each with the sum of its coefficients and of their sizes."""
    if len(forms) == 2 and np.array_equal(forms[0].columns, forms[1].columns):
        first, second = (form.coefficients for form in forms)
        return forms[0].columns, first + second, np.abs(first) + np.abs(second)
    terms = np.concatenate([form.coefficients for form in forms])
    columns, slots = np.unique(np.concatenate([f.columns for f in forms]), return_inverse=True)
    sums, sizes = (np.bincount(slots, each).astype(float) for each in (terms, np.abs(terms)))
    return columns, sums, sizes


def common_step(numbers: Vector) -> float | None:
    """The largest step of which all the numbers are whole multiples, if the data show one."""
    sizes = np.unique(np.abs(numbers[numbers != 0]))
    if not sizes.size:
        return None
    exponent = math.floor(math.log10(sizes[0]))
    while sizes[-1] * ROUNDING <= 10.0**exponent:
        counts = sizes / 10.0**exponent if exponent > 0 else sizes * 10.0**-exponent
        if (np.abs(counts - counts.round()) <= LAST_PLACE * counts).all():
            return int(np.gcd.reduce(counts.round().astype(np.int64))) * 10.0**exponent
        exponent -= 1
    # Not decimals, but perhaps thirds or twelfths.
    parts = 1
    for multiple in (sizes / sizes[0]).tolist():
        fraction = Fraction(multiple).limit_denominator(_MOST_PARTS)
        parts = math.lcm(parts, fraction.denominator)
        if (
            abs(fraction - multiple) > LAST_PLACE * multiple
            or parts * multiple > LARGEST_COEFFICIENT
        ):
            return None
    return float(sizes[0]) / parts
