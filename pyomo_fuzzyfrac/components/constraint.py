"""FuzzyConstraint: a constraint that may be broken, by up to a tolerance, at a loss of degree."""

from __future__ import annotations

import math
import warnings
from typing import Any

from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.constraint import Constraint, ConstraintData
from pyomo.core.base.global_set import UnindexedComponent_index
from pyomo.core.base.initializer import ConstantInitializer
from pyomo.core.expr.numvalue import value

from pyomo_fuzzyfrac.components.dates import is_time
from pyomo_fuzzyfrac.components.declaring import (
    WithOptions,
    check_importance,
    given_only,
    option_value,
    value_or_none,
)
from pyomo_fuzzyfrac.components.guard import refuse_untransformed
from pyomo_fuzzyfrac.components.units import in_own_units
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.memberships import Linear, check_shape
from pyomo_fuzzyfrac.fuzzy.numbers import is_number


def is_endless(tolerance: Any) -> bool:
    """Whether a tolerance is infinite, as WeightedSum allows."""
    return (
        value_or_none(tolerance) == math.inf
        if (is_number(tolerance) and not is_time(tolerance)) or hasattr(tolerance, "is_fixed")
        else False
    )


class FuzzyConstraintData(ConstraintData):
    """One row of a FuzzyConstraint. Its options are attributes that can be reassigned."""

    __slots__ = ("membership", "priority", "tolerance", "weight")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tolerance: Any = None
        self.membership: Any = Linear()
        self.weight: Any = 1
        self.priority: Any = 1

    @property
    def declared(self) -> Any:
        """The relation as it was declared."""
        return self._expr

    @property
    def expr(self) -> Any:
        """The relation, once the constraint is inactive. While it is active, use `declared`."""
        refuse_untransformed(self, "FuzzyConstraint", "max_min")
        return self._expr

    def to_bounded_expression(self, evaluate_bounds: bool = False) -> Any:
        refuse_untransformed(self, "FuzzyConstraint", "max_min")
        return super().to_bounded_expression(evaluate_bounds)

    def _sides(self) -> tuple[Any, Any, Any]:
        """Lower bound, body and upper bound, read past the guard."""
        return ConstraintData.to_bounded_expression(self)

    def __call__(self, exception: Any = True) -> Any:
        return value(self._sides()[1], exception=exception)

    def lslack(self) -> float:
        """How far the body is above the lower bound. The tolerance does not count."""
        lower, body, _ = self._sides()
        return math.inf if lower is None else value(body) - value(lower)

    def uslack(self) -> float:
        """How far the body is below the upper bound. The tolerance does not count."""
        _, body, upper = self._sides()
        return math.inf if upper is None else value(upper) - value(body)

    def slack(self) -> float:
        """The smaller of `lslack` and `uslack`."""
        return min(self.lslack(), self.uslack())

    def _measured(self) -> tuple[Any, ...]:
        """The first of these that has units gives the tolerance its own."""
        lower, body, upper = self._sides()
        return body, lower, upper

    def _tolerances(self) -> tuple[Any, Any]:
        """The tolerance below the lower bound and the one above the upper, in the body's units."""
        return in_own_units(self._given_tolerances(), "tolerance", self)

    def _given_tolerances(self) -> tuple[Any, Any]:
        pair = isinstance(self.tolerance, (tuple, list))
        if self.tolerance is None or (pair and len(self.tolerance) != 2):
            raise ModelError(
                f"'{self.name}' needs a tolerance: a number, or a (below, above) pair. For one at "
                "each index, give a dict. If it must hold in full, use a Constraint."
            )
        return tuple(self.tolerance) if pair else (self.tolerance, self.tolerance)

    def _check_options(self) -> None:
        name = self.name
        check_shape(self.membership, name)
        check_importance(self, name)
        finite = [side for side in self._given_tolerances() if not is_endless(side)]
        if any(option_value(side, "tolerance", name) < 0 for side in finite):
            raise ModelError(
                f"The tolerance of '{self.name}' is negative. Give the amount, 0 or more, "
                "by which the constraint may be broken."
            )
        self._tolerances()  # Refuses units that do not fit.


@ModelComponentFactory.register("A linear or ratio constraint with a tolerance.")
class FuzzyConstraint(WithOptions, Constraint):
    """A soft constraint: degree 1 where it holds, and 0 where it is broken by `tolerance`.

    `tolerance` is a number or a (below, above) pair; a side with tolerance 0 is hard.
    `membership`, `weight` and `priority` are as for FuzzyObjective. Each option is a value,
    a mutable Param, a dict by index or a rule. A tolerance with units is converted.

    Index sets come first, and the other keywords are as for Constraint. Each entry has its
    relation as `declared`, and each option as an attribute that can be reassigned.
    """

    _ComponentDataClass = FuzzyConstraintData
    _OPTIONS = ("tolerance", "membership", "weight", "priority")

    def __init__(
        self,
        *index_sets: Any,
        expr: Any = None,
        rule: Any = None,
        tolerance: Any = None,
        membership: Any = None,
        weight: Any = None,
        priority: Any = None,
        **kwargs: Any,
    ) -> None:
        kwargs |= given_only(
            expr=expr,
            rule=rule,
            tolerance=tolerance,
            membership=membership,
            weight=weight,
            priority=priority,
        )
        super().__init__(*index_sets, **kwargs)

    def _check_indices(self, name: str, rule: Any) -> None:
        super()._check_indices(name, rule)
        given = rule.val if name == "tolerance" and isinstance(rule, ConstantInitializer) else None
        if not isinstance(given, list) or len(given) != 2 or not self.is_indexed():
            return
        index_set = self.index_set()
        indices = index_set if index_set.isfinite() and len(index_set) == 2 else self._data
        below, above = map(str, given)
        if len(indices) == 2 and below != above:
            first, second = indices
            warnings.warn(
                f"The tolerance [{below}, {above}] of '{self.name}' is read as one (below, above) "
                f"pair for both indices. If that is meant, write the tuple ({below}, {above}). "
                f"For one at each index, write {{{first!r}: {below}, {second!r}: {above}}}.",
                stacklevel=2,
            )

    def _pprint(self) -> tuple[Any, ...]:
        def row(_: Any, data: Any) -> list[Any]:
            lower, body, upper = data._sides()
            options = (getattr(data, name) for name in self._OPTIONS)
            bounds = "-Inf" if lower is None else lower, "+Inf" if upper is None else upper
            return [bounds[0], body, bounds[1], *options, data.active]

        columns = ("Lower", "Body", "Upper", *(name.title() for name in self._OPTIONS), "Active")
        return self._header(), self._data.items(), columns, row

    def display(self, prefix: str = "", ostream: Any = None) -> None:
        """Print the present values. One that is fuzzy or not yet known prints as None."""
        self._display(
            prefix,
            ostream,
            ("Lower", "Body", "Upper", "Tolerance"),
            lambda _, data: [*map(value_or_none, data._sides()), data.tolerance],
        )


class ScalarFuzzyConstraint(FuzzyConstraintData, FuzzyConstraint):
    """A FuzzyConstraint without an index."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        FuzzyConstraintData.__init__(self, component=self)
        FuzzyConstraint.__init__(self, *args, **kwargs)
        self._index = UnindexedComponent_index

    def set_value(self, expr: Any) -> None:
        self._data[None] = self
        super().set_value(expr)

    def clear(self) -> None:
        """Remove the relation. The options stay."""
        self._data.clear()


class IndexedFuzzyConstraint(FuzzyConstraint):
    """A FuzzyConstraint with an index."""


FuzzyConstraint._VARIANTS = ScalarFuzzyConstraint, IndexedFuzzyConstraint
