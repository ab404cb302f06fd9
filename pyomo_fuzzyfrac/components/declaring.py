"""What the components share: clean failure, and options per index."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any, ClassVar, TypeVar

from pyomo.common.formatting import tabular_writer
from pyomo.core.base.global_set import UnindexedComponent_set
from pyomo.core.base.indexed_component import ActiveIndexedComponent
from pyomo.core.base.initializer import ConstantInitializer, Initializer
from pyomo.core.expr.numvalue import value

from pyomo_fuzzyfrac.components.dates import is_time
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.leaf import FuzzyLeaf
from pyomo_fuzzyfrac.fuzzy.memberships import Membership
from pyomo_fuzzyfrac.fuzzy.numbers import is_number

#: Each option, with the kind of component that has it if only one kind does.
_HOMES = dict.fromkeys(("target", "limit"), "FuzzyObjective") | {"tolerance": "FuzzyConstraint"}
_HOMES |= dict.fromkeys(("membership", "weight", "priority"), "")


_Component = TypeVar("_Component", bound="ScalarOrIndexed")


class ScalarOrIndexed:
    """Makes a public component its scalar or its indexed subclass, as its index sets require.

    `__new__` is kept out of the public classes, where help() would show it in place of `__init__`.
    """

    __slots__ = ()
    #: The scalar subclass and the indexed one. They do not inherit the choice.
    _VARIANTS: ClassVar[tuple[type, type]]

    def __new__(cls: type[_Component], *args: Any, **kwargs: Any) -> _Component:
        scalar, indexed = vars(cls).get("_VARIANTS", (cls, cls))
        is_scalar = not args or (len(args) == 1 and args[0] is UnindexedComponent_set)
        return super().__new__(scalar if is_scalar else indexed)


def given_only(**keywords: Any) -> dict[str, Any]:
    """The keywords that are not None."""
    return {name: given for name, given in keywords.items() if given is not None}


@contextmanager
def removed_on_error(component: Any) -> Iterator[None]:
    """Take a component that fails to construct off its block, where Pyomo would leave it."""
    try:
        yield
    except Exception:
        block = component.parent_block()
        if block is not None:
            block.del_component(component)
        raise


def option_value(option: Any, what: str, owner: str) -> float:
    """The present value of a numeric option, which may be a Param or an expression of Params."""
    if option.__class__ in (int, float) and math.isfinite(option):
        return float(option)
    number = option
    if hasattr(option, "is_fixed") and option.is_fixed():
        try:
            number = value(option, exception=False)
        except ValueError:
            number = None
    if isinstance(number, FuzzyLeaf):
        raise ModelError(
            f"The {what} of '{owner}' is {number}, which is fuzzy. Give a plain number or a Param "
            "that holds one. Fuzzy data belongs in the expression, as a literal or a FuzzyParam."
        )
    if not is_number(number) or is_time(number) or not math.isfinite(number):
        shown = repr(option) if isinstance(option, str) else option
        raise ModelError(
            f"The {what} of '{owner}' is {shown}, which is not a finite number. "
            "Give a number or a Param that has a value."
        )
    return float(number)


def value_or_none(expression: Any) -> float | None:
    """The value of an expression, or None where it is fuzzy, unset or divided by zero."""
    try:
        return value(expression, exception=False)
    except (ZeroDivisionError, TypeError):
        return None


class WithOptions(ScalarOrIndexed, ActiveIndexedComponent):
    """Base of a component whose data objects each hold a value of every option."""

    _OPTIONS: ClassVar[tuple[str, ...]] = ()
    _data: dict[Any, Any]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._option_rules = {
            name: _option_rule(kwargs.pop(name)) for name in self._OPTIONS if name in kwargs
        }
        # Reference(..., ctype=FuzzyObjective) passes our class, under which solvers would miss it.
        if isinstance(kwargs.get("ctype"), type) and issubclass(kwargs["ctype"], WithOptions):
            del kwargs["ctype"]
        super().__init__(*args, **kwargs)

    def construct(self, data: Any = None) -> None:
        """Build the component: Pyomo calls this."""
        if self._constructed:
            return
        with removed_on_error(self):
            super().construct(data)
            if self.rule is None and not self.is_indexed():
                self._give_options(self)  # Its expression comes later, by set_value.
            for name, rule in self._option_rules.items():
                self._check_indices(name, rule)

    def _check_indices(self, name: str, rule: Any) -> None:
        for index in rule.indices() if rule.contains_indices() else ():
            if index not in self.index_set():
                raise ModelError(
                    f"The {name} of '{self.name}' is given for {index!r}, which is not "
                    "one of its indices. Correct or remove that entry."
                )

    def __setattr__(self, name: str, given: Any) -> None:
        # Until it is constructed, even a scalar would lose the option to its rule.
        is_declared = name in self._OPTIONS and "_constructed" in vars(self)
        if is_declared and (self.is_indexed() or not self._constructed):
            self._reassign(name, given)
        else:
            super().__setattr__(name, given)

    def _reassign(self, name: str, given: Any) -> None:
        """Give an option to every entry, in any form that the declaration takes."""
        rule, block = _option_rule(given), self.parent_block()
        if self._constructed:
            self._check_indices(name, rule)
            indices = rule.indices() if rule.contains_indices() else self._data
            options = {index: rule(block, index) for index in indices if index in self._data}
            for index, option in options.items():
                setattr(self._data[index], name, option)
        self._option_rules[name] = rule

    def __getattr__(self, name: str) -> Any:
        """An option of an indexed component: the one that all entries have, or each by index."""
        if name not in self._OPTIONS or not vars(self).get("_data") or None in self._data:
            raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")
        options = {index: getattr(data, name) for index, data in self._data.items()}
        first = next(iter(options.values()))
        is_plain = is_number(first) or isinstance(first, (Membership, tuple))
        if all(o is first or (is_plain and repr(o) == repr(first)) for o in options.values()):
            return first
        return MappingProxyType(options)

    def add(self, index: Any, expr: Any) -> Any:
        """Add an entry at `index`, with the options that the component has for it."""
        self[index] = expr
        return self[index]

    def _setitem_when_not_present(self, index: Any, value: Any = None) -> Any:
        data = super()._setitem_when_not_present(index, value)
        if data is not None:
            try:
                self._give_options(data)
                data._check_options()
            except Exception:
                del self._data[index]
                raise
        return data

    def _give_options(self, data: Any) -> None:
        block, index = self.parent_block(), data._index
        for name, rule in self._option_rules.items():
            try:
                option = rule(block, index)
            except KeyError:
                if not rule.contains_indices():
                    raise
                continue  # A dict that leaves an index out leaves it the default.
            if option is not None:
                setattr(data, name, option)

    def _header(self) -> list[tuple[str, Any]]:
        index = self.index_set() if self.is_indexed() else None
        return [("Size", len(self)), ("Index", index), ("Active", self.active)]

    def _display(self, prefix: str, ostream: Any, columns: tuple[str, ...], row: Any) -> None:
        if not self.active:
            return
        ostream = ostream or sys.stdout
        header = ", ".join(f"{key}={entry}" for key, entry in self._header())
        ostream.write(f"{prefix}{self.local_name} : {header}\n")
        active = ((index, data) for index, data in self._data.items() if data.active)
        tabular_writer(ostream, prefix + "    ", active, columns, row)


def _option_rule(option: Any) -> Any:
    # A membership is callable, so Pyomo would take it for a rule.
    if option is None or isinstance(option, (Membership, type)):
        return ConstantInitializer(option)
    if hasattr(option, "iloc"):
        option = option.to_dict()
    return Initializer(option, treat_sequences_as_mappings=False)


def warn_of_idle_options(component: Any) -> None:
    """Python lets any attribute be set, also an option that the component does not have."""
    attributes = getattr(component, "__dict__", {})
    for name in _HOMES.keys() & attributes.keys() - set(getattr(component, "_OPTIONS", ())):
        home = _HOMES[name] or f"Fuzzy{component.ctype.__name__}"
        warnings.warn(
            f"'{component.name}.{name}' is set, but has no effect there. Declare "
            f"'{component.name}' as a {home} to give it a {name}.",
            stacklevel=2,
        )


def check_importance(data: Any, name: str) -> None:
    """Check the weight and priority of a goal."""
    if option_value(data.weight, "weight", name) < 0:
        raise ModelError(f"The weight of '{name}' is negative. Give a weight of 0 or more.")
    option_value(data.priority, "priority", name)
