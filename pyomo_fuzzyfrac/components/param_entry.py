"""One entry of a FuzzyParam, which stands in expressions for the number that it holds."""

from __future__ import annotations

from typing import Any

from pyomo.core.base.component import ComponentData

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, Interval


class FuzzyParamData(ComponentData, FuzzyLeaf):
    """One entry of a FuzzyParam."""

    __slots__ = ("_number",)

    def __init__(self, component: Any) -> None:
        ComponentData.__init__(self, component)
        self._number: FuzzyNumber | None = None

    @property
    def value(self) -> FuzzyNumber:
        """The fuzzy number. Assign to it anything that `initialize` takes for one index."""
        if self._number is None:
            raise ModelError(f"FuzzyParam '{self.name}' has no value. Give it one, or a default.")
        return self._number

    @value.setter
    def value(self, entry: Any) -> None:
        self.set_value(entry)

    def set_value(self, entry: Any) -> None:
        """Replace the fuzzy number, in every expression that uses this entry."""
        param = self.parent_component()
        try:
            number = param._reader(self).fuzzy(entry)
            param._check(number, self._index)
        except ModelError as error:
            raise ModelError(f"FuzzyParam '{self.name}': {error}") from None
        if self._number is not None and self._number != number:
            param._revision += 1
        if param._defaulted:
            param._defaulted.discard(self._index)
        self._number = number

    def clear(self) -> None:
        """Leave the entry without a value."""
        self.parent_component()._revision += 1
        self._number = None

    def get_units(self) -> Any:
        """The units of the value, or None."""
        return self.parent_component()._units

    def cut(self, alpha: float) -> Interval:
        """The α-cut of the value."""
        return self.value.cut(alpha)

    def membership(self, value: float) -> float:
        """The degree to which `value` belongs to this entry."""
        return self.value.membership(value)
