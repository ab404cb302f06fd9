"""FractionalObjective and FuzzyObjective.

Both keep the stock Objective ctype and raise when `expr` is read while they are active. With a
ctype of their own, several solver interfaces would ignore them without a word.
"""

from __future__ import annotations

from typing import Any, ClassVar

from pyomo.common.enums import minimize
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.global_set import UnindexedComponent_index
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.objective import Objective, ObjectiveData
from pyomo.core.expr.numvalue import polynomial_degree

from pyomo_fuzzyfrac.components.declaring import (
    WithOptions,
    check_importance,
    given_only,
    option_value,
    value_or_none,
)
from pyomo_fuzzyfrac.components.guard import is_read_by_a_report, refuse_untransformed
from pyomo_fuzzyfrac.components.units import in_own_units
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.memberships import Linear, check_shape


class _GuardedObjectiveData(ObjectiveData):
    __slots__ = ()
    _KIND: ClassVar[str]
    _NEXT_STEP: ClassVar[str]

    @property
    def declared(self) -> Any:
        """The expression as it was declared."""
        return self.args[0]

    @property
    def expr(self) -> Any:
        """The expression, once the objective is inactive. While it is active, use `declared`."""
        refuse_untransformed(self, self._KIND, self._NEXT_STEP)
        return self.declared

    @expr.setter
    def expr(self, expression: Any) -> None:
        self.set_value(expression)

    def polynomial_degree(self) -> int | None:
        """The degree of the declared expression: None for a ratio."""
        return None if self.declared is None else polynomial_degree(self.declared)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        # The display of a Reference is Pyomo's own, which stops at a fuzzy value.
        if is_read_by_a_report():
            return value_or_none(self.declared)
        return super().__call__(*args, **kwargs)

    def _check_options(self) -> None:
        pass


class _GuardedObjective(WithOptions, Objective):
    def _give_options(self, data: Any) -> None:
        # The sense comes first, because the check of target against limit depends on it.
        data.set_sense(self._init_sense(self.parent_block(), data._index))
        super()._give_options(data)

    def __setattr__(self, name: str, given: Any) -> None:
        if name == "sense" and self.is_indexed():
            self._init_sense = Initializer(given)
            for index, data in self._data.items():
                data.set_sense(self._init_sense(self.parent_block(), index))
        super().__setattr__(name, given)

    def _pprint(self) -> tuple[Any, ...]:
        def row(_: Any, data: Any) -> list[Any]:
            options = (getattr(data, name) for name in self._OPTIONS)
            return [data.active, data.sense, data.declared, *options]

        columns = ("Active", "Sense", "Expression", *(name.title() for name in self._OPTIONS))
        return self._header(), self._data.items(), columns, row

    def display(self, prefix: str = "", ostream: Any = None) -> None:
        """Print the present values. One that is fuzzy or not yet known prints as None."""
        self._display(
            prefix,
            ostream,
            ("Active", "Value"),
            lambda _, data: [data.active, value_or_none(data.declared)],
        )


class FractionalObjectiveData(_GuardedObjectiveData):
    """One objective of a FractionalObjective."""

    __slots__ = ()
    _KIND = "FractionalObjective"
    _NEXT_STEP = "charnes_cooper"


class _QuotientRule:
    """The rule for numerator over denominator. A class, so that models can be pickled."""

    def __init__(self, numerator: Any, denominator: Any) -> None:
        self.numerator = Initializer(numerator)
        self.denominator = Initializer(denominator)

    def __call__(self, block: Any, *index: Any) -> Any:
        key = index[0] if len(index) == 1 else index or None
        numerator, denominator = self.numerator(block, key), self.denominator(block, key)
        if numerator is Objective.Skip or denominator is Objective.Skip:
            return Objective.Skip
        try:
            return numerator / denominator
        except ZeroDivisionError:
            raise ModelError("A FractionalObjective's denominator is 0. Give another.") from None


@ModelComponentFactory.register("A ratio of two affine expressions to minimize or maximize.")
class FractionalObjective(_GuardedObjective):
    """A ratio to optimise: give `expr`, `rule`, or `numerator` and `denominator`, and `sense`.

    Index sets come first, and the other keywords are as for Objective. `numerator` and
    `denominator` are each an expression or a rule. Read an entry's expression from `declared`.
    """

    _ComponentDataClass = FractionalObjectiveData

    def __init__(
        self,
        *index_sets: Any,
        expr: Any = None,
        rule: Any = None,
        sense: Any = minimize,
        numerator: Any = None,
        denominator: Any = None,
        **kwargs: Any,
    ) -> None:
        kwargs |= given_only(expr=expr, rule=rule)
        if numerator is not None or denominator is not None:
            if numerator is None or denominator is None or {"expr", "rule"} & set(kwargs):
                raise ModelError(
                    "A FractionalObjective takes either expr (or rule), "
                    "or both numerator and denominator."
                )
            kwargs["rule"] = _QuotientRule(numerator, denominator)
        super().__init__(*index_sets, sense=sense, **kwargs)


class ScalarFractionalObjective(FractionalObjectiveData, FractionalObjective):
    """A FractionalObjective without an index."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        ObjectiveData.__init__(self, component=self)
        FractionalObjective.__init__(self, *args, **kwargs)
        self._index = UnindexedComponent_index

    def set_value(self, expr: Any) -> None:
        self._data[None] = self
        super().set_value(expr)

    def clear(self) -> None:
        """Remove the expression. The sense and the options stay."""
        self._data.clear()


class IndexedFractionalObjective(FractionalObjective):
    """A FractionalObjective with an index."""


FractionalObjective._VARIANTS = ScalarFractionalObjective, IndexedFractionalObjective


class FuzzyObjectiveData(_GuardedObjectiveData):
    """One objective of a FuzzyObjective. Its options are attributes that can be reassigned."""

    __slots__ = ("limit", "membership", "priority", "target", "weight")
    _KIND = "FuzzyObjective"
    _NEXT_STEP = "max_min"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.target: Any = None
        self.limit: Any = None
        self.membership: Any = Linear()
        self.weight: Any = 1
        self.priority: Any = 1

    def _measured(self) -> tuple[Any, ...]:
        return (self.declared,)

    def _aims(self) -> tuple[Any, Any]:
        """The target and the limit, in the units of the expression."""
        return in_own_units((self.target, self.limit), "target or limit", self)

    def _check_options(self) -> None:
        name = self.name
        check_shape(self.membership, name)
        check_importance(self, name)
        for what, option in (("target", self.target), ("limit", self.limit)):
            if option is not None:
                option_value(option, what, name)
        aims = self._aims()
        if aims[0] is None or aims[1] is None:
            return
        target, limit = (option_value(aim, "target or limit", name) for aim in aims)
        minimizing = self.is_minimizing()
        if not (target < limit if minimizing else target > limit):
            verb, side = ("minimised", "below") if minimizing else ("maximised", "above")
            raise ModelError(
                f"'{self.name}' is {verb}, so its target ({target:g}) must lie {side} its "
                f"limit ({limit:g}). Change them, or the sense."
            )


@ModelComponentFactory.register("A linear or ratio goal with a target and a limit.")
class FuzzyObjective(_GuardedObjective):
    """A linear or ratio goal, satisfied to degree 1 at `target` and to degree 0 at `limit`.

    A missing target or limit is taken from the payoff table. `membership` shapes the degree in
    between, `weight` counts in averages, and `priority` 1 comes first. Each option is a value,
    a mutable Param, a dict by index or a rule. A target or limit with units is converted.

    The default shape is Linear(), and the default weight and priority are 1. Index sets come
    first, and the other keywords are as for Objective. Each entry has its expression as
    `declared`, and each option as an attribute that can be reassigned.
    """

    _ComponentDataClass = FuzzyObjectiveData
    _OPTIONS = ("target", "limit", "membership", "weight", "priority")

    def __init__(
        self,
        *index_sets: Any,
        expr: Any = None,
        rule: Any = None,
        sense: Any = minimize,
        target: Any = None,
        limit: Any = None,
        membership: Any = None,
        weight: Any = None,
        priority: Any = None,
        **kwargs: Any,
    ) -> None:
        kwargs |= given_only(
            expr=expr,
            rule=rule,
            target=target,
            limit=limit,
            membership=membership,
            weight=weight,
            priority=priority,
        )
        super().__init__(*index_sets, sense=sense, **kwargs)


class ScalarFuzzyObjective(FuzzyObjectiveData, FuzzyObjective):
    """A FuzzyObjective without an index."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        FuzzyObjectiveData.__init__(self, component=self)
        FuzzyObjective.__init__(self, *args, **kwargs)
        self._index = UnindexedComponent_index

    def set_value(self, expr: Any) -> None:
        self._data[None] = self
        super().set_value(expr)

    def clear(self) -> None:
        """Remove the expression. The sense and the options stay."""
        self._data.clear()


class IndexedFuzzyObjective(FuzzyObjective):
    """A FuzzyObjective with an index."""


FuzzyObjective._VARIANTS = ScalarFuzzyObjective, IndexedFuzzyObjective
