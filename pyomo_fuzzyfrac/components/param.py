"""FuzzyParam: fuzzy data, indexed like a Param."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ModelComponentFactory
from pyomo.core.base.global_set import UnindexedComponent_index
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.param import Param
from pyomo.core.base.set import Reals, SetData, SetOf
from pyomo.core.base.units_container import units as pyomo_units
from pyomo.dae import ContinuousSet
from pyomo.gdp import Disjunct
from pyomo.util import check_units

from pyomo_fuzzyfrac.components.columns import checked_columns
from pyomo_fuzzyfrac.components.declaring import ScalarOrIndexed, given_only, removed_on_error
from pyomo_fuzzyfrac.components.frames import is_table
from pyomo_fuzzyfrac.components.fuzzy_data import EntryReader
from pyomo_fuzzyfrac.components.param_entry import FuzzyParamData
from pyomo_fuzzyfrac.components.text import Notation
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber


@ModelComponentFactory.register("Fuzzy data that is used to define a model instance.")
class FuzzyParam(ScalarOrIndexed, Param):
    """Fuzzy data, scalar or indexed. Values can be reassigned between solves.

    An entry is a fuzzy number, a plain number, a tuple of 2, 3 or 4 numbers, or text such as
    "(3, 5, 7)" or "10-12", whose numbers have the separators `decimal` and `thousands`.
    `initialize` is one entry for all indices, a rule, a dict, a pandas frame or
    series, or a list or NumPy array in the order of the index set. `default` is an entry or a
    rule for the indices that `initialize` leaves out.

    `columns` lists the columns that hold the vertices, from low to high, in a frame or in a row
    of one. Without it they are found by their names, with a warning where that is a guess.

    `units` are as for Param. `within`, or `domain`, must hold every vertex, and
    `validate(model, number, *index)` gets the fuzzy number.
    """

    # A Param by class, which DataPortal asks for, but not by ctype, under which solvers would
    # evaluate it. Param's storage is for plain numbers, so IndexedComponent's is used.
    _ComponentDataClass = FuzzyParamData
    _setitem_impl = IndexedComponent._setitem_impl
    _setitem_when_not_present = IndexedComponent._setitem_when_not_present
    _constructed: bool
    _data: dict[Any, Any]
    # Also for models that were pickled without them.
    _notation = Notation()
    _columns: tuple[Any, ...] | None = None
    _has_warned = False
    _units: Any = None
    _validate: Any = None
    domain: Any = Reals
    #: The indices whose entries came from the default.
    _defaulted: Any = frozenset()
    #: Whether the default is a rule that has skipped an index.
    _has_gaps = False
    #: Whether `initialize` is for every index, and so for those that the index set gains.
    _initial_is_for_all = False

    def __init__(
        self,
        *index_sets: Any,
        initialize: Any = None,
        default: Any = None,
        columns: Iterable[Any] | None = None,
        decimal: str = ".",
        thousands: str | None = None,
        units: Any = None,
        within: Any = None,
        validate: Any = None,
        **kwargs: Any,
    ) -> None:
        kwargs |= given_only(initialize=initialize, within=within)
        self._notation = Notation(decimal, thousands)
        self._columns = checked_columns(columns)
        self._initial = self._pop_from_kwargs("FuzzyParam", kwargs, ("rule", "initialize"), None)
        self._default, self._defaulted = default, set()
        self._units = None if units is None else pyomo_units.get_units(units)
        self._validate = validate
        domain = self._pop_from_kwargs("FuzzyParam", kwargs, ("domain", "within"), None)
        if domain is not None:
            self.domain = domain
        kwargs.pop("mutable", None)  # It always is.
        kwargs.pop("initialize_as_dense", None)  # Likewise.
        #: Counts reassignments, so that a transformed model can tell that it is out of date.
        self._revision = 0
        kwargs.setdefault("ctype", FuzzyParam)
        IndexedComponent.__init__(self, *_passed_over_by_dae(index_sets), **kwargs)

    @property
    def active(self) -> bool:
        """False only on a Disjunct, where Pyomo refuses an active component of an unknown ctype."""
        block = self.parent_block()
        while block is not None and block.ctype is not Disjunct:
            block = block.parent_block()
        return block is None

    @property
    def mutable(self) -> bool:
        """True: values can always be reassigned."""
        return True

    def _covers_its_set(self) -> bool:
        has_default = self._default is not None and not self._has_gaps
        return has_default and self._constructed and self.index_set().isfinite()

    def __len__(self) -> int:
        return len(self.index_set() if self._covers_its_set() else self._data)

    def __contains__(self, index: Any) -> bool:
        return index in self._data or (self._covers_its_set() and index in self.index_set())

    def _check(self, number: FuzzyNumber, index: Any) -> None:
        if self.domain is not Reals:
            vertices = (*number._ends(0.0), *number._ends(1.0))
            if not all(vertex in self.domain for vertex in vertices):
                raise ModelError(f"{number} is not within {self.domain}. Correct it, or `within`.")
        if self._validate is not None:
            parts = () if index is None else index if isinstance(index, tuple) else (index,)
            if not self._validate(self.parent_block(), number, *parts):
                raise ModelError(f"{number} fails the rule in `validate`. Correct it.")

    def _reader(self, owner: Any) -> EntryReader:
        def warn(doubt: str) -> None:
            # Each table gets its warning, and all the entries together get one.
            if owner.is_indexed() or not self._has_warned:
                self._has_warned |= not owner.is_indexed()
                warnings.warn(f"FuzzyParam '{owner.name}': {doubt}", stacklevel=2)

        return EntryReader(self._notation, warn, self._units, self._columns)

    def _refuse_idle_columns(self, source: Any) -> None:
        if self._columns and not self._reader(self).has_columns(source, self.is_indexed()):
            raise ModelError(
                f"FuzzyParam '{self.name}' has columns={list(self._columns)}, and its data is a "
                f"{type(source).__name__} without such columns. Give a pandas frame, or leave "
                "columns= out."
            )

    def set_default(self, default: Any) -> None:
        """Set the entry for indices that have no value of their own."""
        self._default = None if default is Param.NoValue else default
        self._has_gaps = False
        if self._constructed and self._default is not None:
            self._fill()

    def default(self) -> Any:
        """The default as it was given, or `Param.NoValue`."""
        return Param.NoValue if self._default is None else self._default

    def sparse_keys(self, *args: Any, **kwargs: Any) -> list[Any]:
        """The indices that have a value of their own, and not the default."""
        keys = self.keys(*args, **kwargs)
        return [i for i in keys if not self._is_missing(i) and i not in self._defaulted]

    def sparse_values(self, *args: Any, **kwargs: Any) -> list[FuzzyParamData]:
        """The entries at `sparse_keys`."""
        return [self[index] for index in self.sparse_keys(*args, **kwargs)]

    def sparse_items(self, *args: Any, **kwargs: Any) -> list[tuple[Any, FuzzyParamData]]:
        """The indices and entries at `sparse_keys`."""
        return [(index, self[index]) for index in self.sparse_keys(*args, **kwargs)]

    def extract_values(self) -> dict[Any, FuzzyNumber]:
        """The fuzzy numbers by index, as `store_values` takes them."""
        return {index: data.value for index, data in self.items()}

    def extract_values_sparse(self) -> dict[Any, FuzzyNumber]:
        """The fuzzy numbers at `sparse_keys`."""
        return {index: data.value for index, data in self.sparse_items()}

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
            if self._initial is not None:
                if not is_table(self._default):
                    self._refuse_idle_columns(self._initial)
                self._initial_is_for_all = self._store_all(self._initial)
            if data is not None:
                self._store_all(data)
            if self._default is not None:
                self._fill()
            self._revision = 0

    def store_values(
        self, source: Any, check: bool = True, *, columns: Iterable[Any] | None = None
    ) -> None:
        """Assign many values at once, from anything that `initialize` takes, or none on error.

        They are checked whatever `check` says. `columns` stands in for the declared ones this once.
        """
        before = {index: (data, data._number) for index, data in self._data.items()}
        revision, defaulted = self._revision, set(self._defaulted)
        declared = self._columns
        try:
            if columns is not None:
                self._columns = checked_columns(columns)
                self._refuse_idle_columns(source)
            self._store_all(source)
        except ModelError:
            for index in [index for index in self._data if index not in before]:
                del self._data[index]
            for data, number in before.values():
                data._number = number
            self._revision, self._defaulted = revision, defaulted
            raise
        finally:
            self._columns = declared

    def _store_all(self, source: Any) -> bool:
        """Store the values, and tell whether the source is one entry or rule for all indices."""
        entries = None
        if self.is_indexed() or isinstance(source, dict):
            try:
                entries = self._reader(self).by_index(source, self.index_set())
            except ModelError as error:
                raise ModelError(f"FuzzyParam '{self.name}': {error}") from None
        self._store(self._entries_at(source, self.index_set()) if entries is None else entries)
        return entries is None

    def _fill(self) -> None:
        """Give the default to every index that has no value of its own."""
        indices = self.index_set() if self.index_set().isfinite() else self._data
        self._give_default([i for i in indices if self._is_missing(i) or i in self._defaulted])

    def _give_default(self, indices: list[Any]) -> None:
        self._store(self._entries_at(self._default, indices))
        self._has_gaps |= any(map(self._is_missing, indices))
        self._defaulted = self._defaulted or set()  # That of an older pickle is frozen.
        self._defaulted.update(indices)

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
        if self._default is not None:
            self._give_default([index])
        elif self._initial_is_for_all:
            self._store(self._entries_at(self._initial, [index]))
        if index not in self._data:
            raise ModelError(
                f"FuzzyParam '{self.name}' has no value for index {index!r}. "
                "Give it one, or a default."
            )
        return self._data[index]

    def _pprint(self) -> tuple[Any, ...]:
        index = self.index_set() if self.is_indexed() else None
        header = [("Size", len(self)), ("Index", index), ("Default", self._default)]
        if self._units is not None:
            header.append(("Units", str(self._units)))
        return header, self._data.items(), ("Value",), lambda _, data: [data._number]


class ScalarFuzzyParam(FuzzyParamData, FuzzyParam):
    """A FuzzyParam without an index."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        FuzzyParamData.__init__(self, component=self)
        FuzzyParam.__init__(self, *args, **kwargs)
        self._index = UnindexedComponent_index


class IndexedFuzzyParam(FuzzyParam):
    """A FuzzyParam with an index."""


FuzzyParam._VARIANTS = ScalarFuzzyParam, IndexedFuzzyParam


def _passed_over_by_dae(index_sets: tuple[Any, ...]) -> Iterator[Any]:
    """The sets, with a live view for each ContinuousSet, over which dae refuses unknown ctypes."""
    for given in index_sets:
        factors = list(given.subsets()) if isinstance(given, SetData) else []
        if any(isinstance(factor, ContinuousSet) for factor in factors):
            yield from (SetOf(f) if isinstance(f, ContinuousSet) else f for f in factors)
        else:
            yield given


# The units check refuses a ctype that is not in its table. None says that nothing can be wrong.
check_units._component_data_handlers[FuzzyParam] = None
