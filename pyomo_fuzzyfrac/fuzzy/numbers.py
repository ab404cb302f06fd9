"""Fuzzy numbers and their arithmetic, which is exact on every α-cut."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

from pyomo_fuzzyfrac.errors import DenominatorError, ModelError
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.tolerances import LAST_PLACE

Ends = tuple[float, float]
Corners = tuple[float, float, float, float]


def is_number(value: object) -> bool:
    """Whether `value` is a plain real number. NumPy's are, but for its durations."""
    if value.__class__ in (float, int):
        return True
    return isinstance(value, Real) and value.__class__.__name__ != "timedelta64"


def checked_alpha(alpha: Any) -> float:
    """`alpha` as a float, if it is a level between 0 and 1."""
    if not is_number(alpha) or not 0 <= alpha <= 1:
        raise ModelError(f"alpha must be a number between 0 and 1, not {alpha!r}.")
    return float(alpha)


def _operator(name: str, compute: Callable[[FuzzyNumber, FuzzyNumber], FuzzyNumber]) -> Any:
    """An operator that computes with numbers, and builds a Pyomo expression from anything else."""
    symbolic = getattr(FuzzyLeaf, name)

    def apply(self: FuzzyNumber, other: Any) -> Any:
        if isinstance(other, FuzzyNumber):
            return compute(self, other)
        if not hasattr(other, "is_numeric_type") and is_number(other):
            return compute(self, Interval(other, other))
        return symbolic(self, other)

    return apply


def between(start: float, end: float, share: float) -> float:
    """The value a share of the way from `start` to `end`. It is 0 where they cancel."""
    value = start + share * (end - start)
    return 0.0 if abs(value) < LAST_PLACE * min(abs(start), abs(end)) else value


class FuzzyNumber(FuzzyLeaf):
    """An immutable fuzzy number, usable wherever a Pyomo expression takes a coefficient."""

    __slots__ = ()

    def _ends(self, alpha: float) -> Ends:
        raise NotImplementedError

    def cut(self, alpha: float) -> Interval:
        """The values whose degree is at least `alpha`. Level 0 gives the support."""
        return Interval(*self._ends(checked_alpha(alpha)))

    def membership(self, value: float) -> float:
        """The degree, from 0 to 1, to which `value` belongs to this number."""

        def holds(alpha: float) -> bool:
            lower, upper = self._ends(alpha)
            return lower <= value <= upper

        if holds(1.0):
            return 1.0
        inside, outside = 0.0, 1.0
        for _ in range(52):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    __add__ = __iadd__ = _operator("__add__", lambda a, b: total((a, b)))
    __radd__ = _operator("__radd__", lambda a, b: total((a, b)))
    __sub__ = __isub__ = _operator("__sub__", lambda a, b: total((a, -b)))
    __rsub__ = _operator("__rsub__", lambda a, b: total((b, -a)))
    __mul__ = __imul__ = _operator("__mul__", lambda a, b: _product(a, b))
    __rmul__ = _operator("__rmul__", lambda a, b: _product(a, b))
    __truediv__ = __itruediv__ = _operator("__truediv__", lambda a, b: _quotient(a, b))
    __rtruediv__ = _operator("__rtruediv__", lambda a, b: _quotient(b, a))

    def __neg__(self) -> FuzzyNumber:
        return self * -1

    def __pos__(self) -> FuzzyNumber:
        return self

    def __pow__(self, exponent: Any) -> Any:
        if not is_number(exponent):
            return super().__pow__(exponent)
        if exponent < 0:
            return 1 / self**-exponent
        if exponent != int(exponent) and self._ends(0.0)[0] < 0:
            raise ModelError(f"{self} takes negative values, so it has no power {exponent}.")
        return derived(_power_ends, (self, Interval(exponent, exponent)))

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, FuzzyNumber):
            return self._key() == other._key()
        if hasattr(other, "is_numeric_type"):
            return super().__eq__(other)
        return is_number(other) and self._ends(0.0) == (other, other)

    def __ne__(self, other: Any) -> bool:
        return (self == other) is not True

    def __hash__(self) -> int:
        lower, upper = self._ends(0.0)
        return hash(lower) if lower == upper else hash((lower, upper))

    def _key(self) -> object:
        return id(self)

    def __deepcopy__(self, memo: Any) -> FuzzyNumber:
        return self

    def __str__(self) -> str:
        return repr(self)

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return repr(self)

    def to_string(self, *args: Any, **kwargs: Any) -> str:
        return repr(self)


class StraightNumber(FuzzyNumber):
    """A fuzzy number with straight sides, held as the four corners of a trapezoid."""

    __slots__ = ("_corners",)
    _corners: Corners
    #: Which of the four corners are this shape's own vertices.
    _own: tuple[int, ...]

    def _set(self, *corners: Any) -> None:
        try:
            a, b, c, d = corners
            if -math.inf < a <= b <= c <= d < math.inf:
                self._corners = (float(a), float(b), float(c), float(d))
                return
        except (TypeError, ValueError):
            pass
        given = ", ".join(str(corners[k]) for k in self._own)
        raise ModelError(
            f"{type(self).__name__}({given}) is not a fuzzy number: the vertices must be "
            "finite numbers (no NaN) in increasing order."
        )

    @property
    def vertices(self) -> tuple[float, ...]:
        """The numbers that define this one, in increasing order."""
        return tuple(self._corners[k] for k in self._own)

    def _ends(self, alpha: float) -> Ends:
        a, b, c, d = self._corners
        if alpha == 1:
            return b, c
        return min(between(a, b, alpha), b), max(between(d, c, alpha), c)

    def membership(self, value: float) -> float:
        a, b, c, d = self._corners
        if b <= value <= c:
            return 1.0
        if a < value < b:
            return (value - a) / (b - a)
        return (d - value) / (d - c) if c < value < d else 0.0

    def _key(self) -> object:
        return self._corners

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (type(self), self._corners)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{v:.10g}' for v in self.vertices)})"


def _restore(shape: type[StraightNumber], corners: Corners) -> Any:
    number = object.__new__(shape)
    number._corners = corners
    return number


def _corner(position: int, doc: str) -> Any:
    return property(lambda self: self._corners[position], doc=doc)


class Interval(StraightNumber):
    """Any value from `lower` to `upper`, each fully possible."""

    __slots__ = ()
    _own = (0, 3)
    lower = _corner(0, "The least value.")
    upper = _corner(3, "The greatest value.")

    def __init__(self, lower: float, upper: float) -> None:
        self._set(lower, lower, upper, upper)

    def _ends(self, alpha: float) -> Ends:
        return self._corners[0], self._corners[3]


class Triangular(StraightNumber):
    """About `b`, and certainly between `a` and `c`."""

    __slots__ = ()
    _own = (0, 1, 3)
    a = _corner(0, "The least value.")
    b = _corner(1, "The most possible value.")
    c = _corner(3, "The greatest value.")

    def __init__(self, a: float, b: float, c: float) -> None:
        self._set(a, b, b, c)


class Trapezoidal(StraightNumber):
    """Most likely between `b` and `c`, and certainly between `a` and `d`."""

    __slots__ = ()
    _own = (0, 1, 2, 3)
    a = _corner(0, "The least value.")
    b = _corner(1, "The least fully possible value.")
    c = _corner(2, "The greatest fully possible value.")
    d = _corner(3, "The greatest value.")

    def __init__(self, a: float, b: float, c: float, d: float) -> None:
        self._set(a, b, c, d)


def extended_interval(lower: float, upper: float) -> Interval:
    """An interval whose ends may be infinite: for results, never for coefficients."""
    return _restore(Interval, (lower, lower, upper, upper))


def vertex_positions(numbers: Sequence[FuzzyNumber]) -> tuple[int, ...]:
    """Which of a trapezoid's four corners the numbers need between them; none if all are crisp."""
    needs = {
        number._own if isinstance(number, StraightNumber) else Trapezoidal._own
        for number in numbers
        if not is_crisp(number)
    }
    return Trapezoidal._own if len(needs) > 1 else next(iter(needs), ())


def is_crisp(number: FuzzyNumber) -> bool:
    """Whether the number has a single possible value."""
    lower, upper = number._ends(0.0)
    return lower == upper


class _CurvedNumber(FuzzyNumber):
    """The result of an operation, whose cuts are computed from its operands' cuts."""

    __slots__ = ("_operands", "_operation", "_support")

    def __init__(self, operation: Callable[..., Ends], operands: Sequence[FuzzyNumber]) -> None:
        self._operation = operation
        self._operands = tuple(operands)
        self._support = operation(*(operand._ends(0.0) for operand in operands))

    def _ends(self, alpha: float) -> Ends:
        if alpha == 0:
            return self._support
        # Without recursion: a long chain of operations nests as deep as it is long.
        known: dict[int, Ends] = {}
        pending: list[_CurvedNumber] = [self]
        while pending:
            operands = pending[-1]._operands
            curved = [o for o in operands if isinstance(o, _CurvedNumber) and id(o) not in known]
            if curved:
                pending += curved
            else:
                number = pending.pop()
                ends = (known.get(id(o)) or o._ends(alpha) for o in operands)
                known[id(number)] = number._operation(*ends)
        return known[id(self)]

    def __reduce__(self) -> tuple[Any, ...]:
        return _CurvedNumber, (self._operation, self._operands)

    def __repr__(self) -> str:
        (a, d), (b, c) = self._ends(0.0), self._ends(1.0)
        return f"FuzzyNumber(support=[{a:.6g}, {d:.6g}], core=[{b:.6g}, {c:.6g}])"


def derived(
    operation: Callable[..., Ends], operands: Sequence[FuzzyNumber], linear: bool = False
) -> FuzzyNumber:
    """The simplest number whose every cut is `operation` of the operands' cuts."""
    number = _CurvedNumber(operation, operands)
    intervals = all(isinstance(o, Interval) or is_crisp(o) for o in operands)
    if not intervals and not (linear and all(isinstance(o, StraightNumber) for o in operands)):
        return number
    (a, d), (b, c) = number._ends(0.0), number._ends(1.0)
    needed = vertex_positions(operands)
    if needed == Triangular._own:
        return Triangular(a, b, d)
    return Trapezoidal(a, b, c, d) if needed == Trapezoidal._own else Interval(a, d)


def total(numbers: Sequence[FuzzyNumber]) -> FuzzyNumber:
    """The sum of any number of fuzzy numbers."""
    flat: list[FuzzyNumber] = []
    for number in numbers:
        # Flattening makes the cuts of a long sum of curved numbers quick to find.
        nested = isinstance(number, _CurvedNumber) and number._operation is _sum_ends
        flat.extend(number._operands if nested and len(number._operands) < 100 else (number,))
    return derived(_sum_ends, flat, linear=True)


def _product(a: FuzzyNumber, b: FuzzyNumber) -> FuzzyNumber:
    return derived(_product_ends, (a, b), linear=is_crisp(a) or is_crisp(b))


def _quotient(a: FuzzyNumber, b: FuzzyNumber) -> FuzzyNumber:
    lower, upper = b._ends(0.0)
    if lower <= 0 <= upper:
        raise DenominatorError(
            f"Cannot divide by {b}, which can be zero. A divisor must keep to one side of zero."
        )
    return derived(_quotient_ends, (a, b), linear=is_crisp(b))


def _span(values: Sequence[float]) -> Ends:
    return min(values), max(values)


def _sum_ends(*terms: Ends) -> Ends:
    return math.fsum(term[0] for term in terms), math.fsum(term[1] for term in terms)


def _product_ends(a: Ends, b: Ends) -> Ends:
    return _span([u * v + 0.0 for u in a for v in b])


def _quotient_ends(a: Ends, b: Ends) -> Ends:
    return _span([u / v + 0.0 for u in a for v in b])


def _power_ends(base: Ends, exponent: Ends) -> Ends:
    nearest_zero = min(max(0.0, base[0]), base[1])
    return _span([v ** exponent[0] for v in (*base, nearest_zero)])
