"""Numeric affine forms."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: A sum this small beside its terms is rounding noise.
_CANCELLED = 2e-13


@dataclass(frozen=True, eq=False)
class Form:
    """constant + Σ coefficient × x[column], with each column once and no zero coefficient."""

    columns: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    coefficients: Vector = field(default_factory=lambda: np.zeros(0))
    constant: float = 0.0

    @staticmethod
    def of_column(column: int) -> Form:
        """The form whose value is one variable."""
        return Form(np.array([column], dtype=np.intp), np.ones(1))

    @property
    def is_constant(self) -> bool:
        """Whether no variable occurs in it."""
        return self.columns.size == 0

    def __call__(self, x: Vector) -> float:
        return float((self.coefficients * x[self.columns]).sum()) + self.constant

    def magnitude(self, x: Vector) -> float:
        """The sum of the terms' sizes, against which rounding errors are measured."""
        return float(np.abs(self.coefficients * x[self.columns]).sum()) + abs(self.constant)

    def extremes(self, lower: Vector, upper: Vector) -> tuple[float, float]:
        """The least and the greatest value over a box."""
        at_lower = self.coefficients * lower[self.columns]
        at_upper = self.coefficients * upper[self.columns]
        return (
            float(np.minimum(at_lower, at_upper).sum()) + self.constant,
            float(np.maximum(at_lower, at_upper).sum()) + self.constant,
        )

    def without_constant(self) -> Form:
        """The linear part."""
        return Form(self.columns, self.coefficients)

    def __add__(self, other: Form | float) -> Form:
        if isinstance(other, Form):
            return total((self, other))
        return Form(self.columns, self.coefficients, self.constant + other)

    def __sub__(self, other: Form | float) -> Form:
        return self + -other

    def __mul__(self, factor: float) -> Form:
        if factor == 0:
            return Form()
        return Form(self.columns, self.coefficients * factor, self.constant * factor)

    def __neg__(self) -> Form:
        return self * -1.0


def total(forms: Iterable[Form]) -> Form:
    """The sum of the forms. Terms that cancel to rounding noise are dropped."""
    forms = list(forms)
    constant = math.fsum(form.constant for form in forms)
    if abs(constant) <= _CANCELLED * sum(abs(form.constant) for form in forms):
        constant = 0.0
    varying = [form for form in forms if not form.is_constant]
    if len(varying) < 2:
        return (varying[0] if varying else Form()).without_constant() + constant
    terms = np.concatenate([form.coefficients for form in varying])
    columns, slots = np.unique(np.concatenate([f.columns for f in varying]), return_inverse=True)
    sums = np.bincount(slots, terms).astype(float)
    kept = np.abs(sums) > _CANCELLED * np.bincount(slots, np.abs(terms))
    return Form(columns[kept], sums[kept], constant)


def as_fraction(number: float, largest_denominator: int) -> Fraction | None:
    """The simple fraction that `number` stands for, if there is one."""
    fraction = Fraction(number).limit_denominator(largest_denominator)
    return fraction if abs(fraction - number) <= 2e-15 * abs(number) else None


def common_step(numbers: Iterable[float]) -> float | None:
    """The largest step of which all the numbers are whole multiples, if the data show one."""
    sizes = sorted({abs(number) for number in numbers} - {0.0})
    if not sizes:
        return None
    if all(size.is_integer() and size < 2**53 for size in sizes):
        return float(math.gcd(*map(int, sizes)))
    parts = 1
    for size in sizes:
        fraction = as_fraction(size / sizes[0], 10**7)
        if fraction is None:
            return None
        parts = math.lcm(parts, fraction.denominator)
        if parts > 10**7:
            return None
    return sizes[0] / parts
