"""Carries what is not linear as the user's own expression, in the place of one variable."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Reals
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_fixed

from pyomo_fuzzyfrac.fuzzy.folding import is_node
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.tolerances import INFINITE


@dataclass(frozen=True, eq=False)
class Term:
    """An expression of any kind, which answers as a continuous variable does.

    A numeric problem gives it a column that nothing ties to the others. That problem is then a
    relaxation of the model: what holds for all of its points holds for all plans.
    """

    expression: Any
    _lb: float | None = None
    _ub: float | None = None

    fixed = False
    domain = Reals

    @staticmethod
    def bounded(expression: Any) -> Term:
        """The term, with the bounds that interval arithmetic proves from those of its variables."""
        try:
            ends = compute_bounds_on_expr(expression)
        except (PyomoException, ArithmeticError, ValueError):  # Such as a root of what may be < 0.
            return Term(expression)
        return Term(expression, *(e if is_number(e) and abs(e) < INFINITE else None for e in ends))

    @property
    def name(self) -> str:
        """How messages call it."""
        return str(self.expression)

    @property
    def value(self) -> float:
        """At the variables' values. NaN where it has none."""
        return number(self.expression)

    def is_continuous(self) -> bool:
        """Always, as nothing is known of its values."""
        return True

    def is_integer(self) -> bool:
        """Never."""
        return False


def size_of(expression: Any) -> float:
    """The sum of the sizes of an expression's summands, at the variables' values."""
    sizes, pending = [], [expression]
    for part in pending:
        if _is_named(part) or isinstance(part, (nodes.SumExpression, nodes.NegationExpression)):
            pending += part.args
        else:
            sizes.append(abs(number(part)))
    return math.fsum(sizes)


def as_fraction(expression: Any) -> tuple[Any, Any] | None:
    """The numerator and denominator of an expression that is one ratio, whatever those are."""
    if not is_node(expression) or is_fixed(expression):
        return None
    parts = list(expression.args)
    if _is_named(expression):
        return as_fraction(parts[0])
    if isinstance(expression, nodes.DivisionExpression) and not is_fixed(parts[1]):
        return parts[0], parts[1]
    if isinstance(expression, nodes.PowExpression) and is_number(parts[1]) and parts[1] < 0:
        return 1, parts[0] ** -parts[1]
    if isinstance(expression, nodes.SumExpression):
        moving = [part for part in parts if not is_fixed(part)]
        inner = as_fraction(moving[0]) if len(moving) == 1 else None
        offset = sum(part for part in parts if part is not moving[0]) if inner else 0
        return inner and (inner[0] + offset * inner[1], inner[1])
    if isinstance(expression, nodes.NegationExpression):
        parts.append(-1)
    elif isinstance(expression, nodes.DivisionExpression):
        parts[1] = 1 / parts[1]
    elif not isinstance(expression, nodes.ProductExpression):
        return None
    fractions = list(map(as_fraction, parts))
    if not any(fractions):
        return None
    (a, b), (c, d) = (found or (part, 1) for found, part in zip(fractions, parts))
    return a * c, b * d


def _is_named(expression: Any) -> bool:
    return is_node(expression) and expression.is_named_expression_type()
