"""FuzzyParam: fuzzy data, indexed like a Param."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ComponentData, ModelComponentFactory
from pyomo.core.base.global_set import UnindexedComponent_index
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.initializer import Initializer

from pyomo_fuzzyfrac.components.declaring import is_scalar, removed_on_error
from pyomo_fuzzyfrac.components.fuzzy_data import EntryReader
from pyomo_fuzzyfrac.components.text import Notation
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
        try:
            number = self.parent_component()._reader(self).fuzzy(entry)
        except ModelError as error:
            raise ModelError(f"FuzzyParam '{self.name}': {error}") from None
        if self._number is not None and self._number != number:
            self.parent_component()._revision += 1
        self._number = number

    def cut(self, alpha: float) -> Interval:
        """The α-cut of the value."""
        return self.value.cut(alpha)

    def membership(self, value: float) -> float:
        """The degree to which `value` belongs to this entry."""
        return self.value.membership(value)


@ModelComponentFactory.register("Fuzzy data that is used to define a model instance.")
class FuzzyParam(IndexedComponent):
    """Fuzzy data, scalar or indexed. Values can be reassigned between solves.

    An entry is a fuzzy number, a plain number, a tuple of 2, 3 or 4 numbers, or text such as
    "(3, 5, 7)" or "10-12", whose numbers have the separators `decimal` and `thousands`.
    `initialize` is one entry for all indices, a rule, a dict, a pandas frame or
    series, or a list or NumPy array in the order of the index set. `default` is an entry or a
    rule for the indices that `initialize` leaves out.
    """

    _ComponentDataClass = FuzzyParamData
    _constructed: bool
    _data: dict[Any, Any]
    # Also for models that were pickled without them.
    _notation = Notation()
    _has_warned = False

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is FuzzyParam:
            cls = ScalarFuzzyParam if is_scalar(args) else IndexedFuzzyParam
        return super().__new__(cls)

    def __init__(
        self,
        *args: Any,
        default: Any = None,
        decimal: str = ".",
        thousands: str | None = None,
        **kwargs: Any,
    ) -> None:
        self._notation = Notation(decimal, thousands)
        self._initial = self._pop_from_kwargs("FuzzyParam", kwargs, ("rule", "initialize"), None)
        self._default = default
        kwargs.pop("mutable", None)  # It always is.
        #: Counts reassignments, so that a transformed model can tell that it is out of date.
        self._revision = 0
        kwargs.setdefault("ctype", FuzzyParam)
        IndexedComponent.__init__(self, *args, **kwargs)

    def _reader(self, owner: Any) -> EntryReader:
        def warn(doubt: str) -> None:
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(f"FuzzyParam '{owner.name}': {doubt}", stacklevel=2)

        return EntryReader(self._notation, warn)

    def set_default(self, default: Any) -> None:
        """Set the entry for indices that have no value of their own."""
        self._default = default

    def construct(self, data: Any = None) -> None:
        """Fill in the values: Pyomo calls this."""
        if self._constructed:
            return
        self._constructed = True
        with removed_on_error(self), PauseGC():
            for index_set in self._anonymous_sets or ():
                index_set.construct()
            if not self.is_indexed():
                self._data[None] = self
            for source in (self._initial, data):
                if source is not None:
                    self.store_values(source)
            if self._default is not None and self.index_set().isfinite():
                missing = [i for i in self.index_set() if self._is_missing(i)]
                self._store(self._entries_at(self._default, missing))
            self._revision = 0

    def store_values(self, source: Any) -> None:
        """Assign many values at once, from anything that `initialize` takes, or none on error."""
        entries = None
        if self.is_indexed() or isinstance(source, dict):
            try:
                entries = self._reader(self).by_index(source, self.index_set())
            except ModelError as error:
                raise ModelError(f"FuzzyParam '{self.name}': {error}") from None
        before = [(data, data._number) for data in self._data.values()], self._revision
        try:
            self._store(self._entries_at(source, self.index_set()) if entries is None else entries)
        except ModelError:
            self._data = {data._index: data for data, _ in before[0]}
            for data, number in before[0]:
                data._number = number
            self._revision = before[1]
            raise

    def _is_missing(self, index: Any) -> bool:
        return index not in self._data or self._data[index]._number is None

    def _entries_at(self, source: Any, indices: Iterable[Any]) -> Iterable[tuple[Any, Any]]:
        if isinstance(source, FuzzyLeaf) or not callable(source):
            return ((index, source) for index in indices)
        rule, block = Initializer(source), self.parent_block()
        return ((index, self._call_rule(rule, block, index)) for index in indices)

    def _call_rule(self, rule: Any, block: Any, index: Any) -> Any:
        try:
            return rule(block, index)
        except ModelError as error:
            raise ModelError(f"FuzzyParam '{self.name}' at index {index!r}: {error}") from None

    def _store(self, entries: Iterable[tuple[Any, Any]]) -> None:
        for index, entry in entries:
            try:
                self[index] = entry
            except KeyError:
                raise ModelError(
                    f"FuzzyParam '{self.name}' has data for {index!r}, which is not in its index "
                    "set. Correct the label; a frame is matched by its index (see set_index)."
                ) from None

    def _getitem_when_not_present(self, index: Any) -> Any:
        if self._default is None:
            raise ModelError(
                f"FuzzyParam '{self.name}' has no value for index {index!r}. "
                "Give it one, or a default."
            )
        self._store(self._entries_at(self._default, [index]))
        return self._data[index]

    def _pprint(self) -> tuple[Any, ...]:
        index = self.index_set() if self.is_indexed() else None
        header = [("Size", len(self)), ("Index", index), ("Default", self._default)]
        return header, self._data.items(), ("Value",), lambda _, data: [data._number]


class ScalarFuzzyParam(FuzzyParamData, FuzzyParam):
    """A FuzzyParam without an index."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        FuzzyParamData.__init__(self, component=self)
        FuzzyParam.__init__(self, *args, **kwargs)
        self._index = UnindexedComponent_index


class IndexedFuzzyParam(FuzzyParam):
    """A FuzzyParam with an index."""
