"""The `cases` of a sweep: what each key names, and how a case is put into a model and out again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.components.param import FuzzyParam
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.reporting.sweep import Entries

#: The arguments of `solve` that a case may set.
ARGUMENTS = "method", "coefficients"
_MOST_ENTRIES_SHOWN = 3
_FORMS = "Give a list of dicts, a dict of them by label, or a frame with a row for each case."


def labelled(cases: Any) -> dict[Any, dict[str, Any]]:
    """The cases by label, whichever form they were given in."""
    if hasattr(cases, "columns") and hasattr(cases, "to_dict"):
        if not (cases.index.is_unique and cases.columns.is_unique):
            raise ModelError("The frame of cases has a label or a column twice. Rename one.")
        cases = cases.to_dict("index")
    if isinstance(cases, str) or not isinstance(cases, Iterable):
        raise ModelError(f"cases is {cases!r}. {_FORMS}")
    found = dict(cases) if isinstance(cases, Mapping) else dict(enumerate(cases))
    for label, case in found.items():
        if not isinstance(case, Mapping):
            raise ModelError(f"The case {label!r} is {case!r}, and not a dict of changes. {_FORMS}")
        found[label] = {getattr(key, "name", key): _plain(value) for key, value in case.items()}
    return found


def _plain(value: Any) -> Any:
    return value.to_dict() if hasattr(value, "iloc") and value.ndim == 1 else value


@dataclass(frozen=True, eq=False)
class Target:
    """What a key sets: an attribute of one entry, or of each entry of an indexed component."""

    key: str
    component: Any
    attribute: str

    @property
    def is_option(self) -> bool:
        """Whether it is an option of a goal, and no data."""
        return self.attribute != "value"

    def entries(self, given: Any) -> list[tuple[Any, Any]]:
        """Each entry that the value sets, with its own part of it."""
        component = self.component
        if not component.is_indexed():
            return [(component, given)]
        if hasattr(given, "iloc") or (
            not self.is_option and hasattr(given, "tolist") and given.ndim
        ):
            raise ModelError(f"A case gives '{self.key}' an array. Give a dict by index.")
        if not isinstance(given, Mapping):
            return [(entry, given) for entry in component.values()]
        for index in given:
            if index not in (component if self.is_option else component.index_set()):
                raise ModelError(f"A case sets '{self.key}' at {index!r}, which is not an index.")
        return [(component[index], value) for index, value in given.items()]


def targets_of(model: Any, cases: Iterable[Mapping[str, Any]]) -> dict[str, Target | None]:
    """What each key of the cases names. The first unknown one is refused."""
    keys = dict.fromkeys(key for case in cases for key in case)
    return {key: _target_of(model, key) for key in keys}


def _target_of(model: Any, key: Any) -> Target | None:
    """What the key names in the model. None for an argument of `solve`."""
    found = _find(model, key)
    if found is None and key in ARGUMENTS:
        return None
    if found is None and isinstance(key, str):
        owner, _, option = key.rpartition(".")
        if (goal := _find(model, owner)) is not None and goal.ctype is not pyo.Block:
            options = getattr(goal.parent_component(), "_OPTIONS", ())
            if option in options:
                return Target(key, goal, option)
            known = f"Use one of {', '.join(options)}" if options else _NO_OPTIONS
            raise ModelError(f"A case sets '{key}', and '{owner}' has no such option. {known}.")
    stem = str(key).rpartition("[")[0]
    holder = found.parent_component() if found is not None else _find(model, stem)
    if isinstance(holder, pyo.Param) and not holder.mutable:
        raise ModelError(f"A case sets '{key}', which is not mutable. Declare it mutable=True.")
    if found is not None and isinstance(holder, pyo.Param):
        return Target(key, found, "value")
    if isinstance(holder, pyo.Param):
        raise ModelError(f"A case sets '{key}', and '{stem}' has no such index. Correct it.")
    if holder is not None and holder.ctype is pyo.Var:
        raise ModelError(
            f"A case sets '{key}', which is a variable and no mutable Param. To fix or limit it, "
            "give it bounds that are mutable Params, and set those."
        )
    names = [each.name for each in model.component_objects((pyo.Param, FuzzyParam))]
    near = get_close_matches(str(key), [*names, *ARGUMENTS], 1)
    raise ModelError(
        f"A case sets {key!r}, which is no mutable Param or FuzzyParam of the model, no entry of "
        f"one, and no option of a goal such as 'profit.target'."
        + "".join(f" Did you mean '{name}'?" for name in near)
    )


_NO_OPTIONS = "Only a FuzzyObjective or a FuzzyConstraint has options"


def settings(
    model: Any, cases: Mapping[Any, Mapping[str, Any]], targets: Mapping[str, Target | None]
) -> dict[Any, dict[str, Any]]:
    """What each case sets, as the cells of a table, with one column however a key is spelled."""
    indices: dict[str, set[Any]] = defaultdict(set)
    for case in cases.values():
        for key, given in case.items():
            if isinstance(given, Mapping):
                indices[key].update(given)

    def cells(key: str, given: Any) -> dict[str, Any]:
        if (target := targets[key]) is None:
            return {key: _cell(given)}
        parts = [(target.component, given)]
        if isinstance(given, Mapping) and len(indices[key]) <= _MOST_ENTRIES_SHOWN:
            parts = target.entries(given)
        elif isinstance(given, Mapping):
            parts = [(target.component, Entries(len(given), hash(repr(given))))]
        option = f".{target.attribute}" * target.is_option
        return {part.getname(True, relative_to=model) + option: _cell(v) for part, v in parts}

    return {
        label: {name: cell for item in case.items() for name, cell in cells(*item).items()}
        for label, case in cases.items()
    }


def _cell(value: Any) -> Any:
    return value if value is None or is_number(value) or isinstance(value, Entries) else str(value)


def _find(model: Any, name: Any) -> Any:
    try:
        found = model.find_component(name) if isinstance(name, str) and name else None
    except (OSError, ValueError, KeyError, TypeError):  # Pyomo could not parse it.
        return None
    return found if hasattr(found, "parent_component") else None


@contextmanager
def applied(changes: Iterable[tuple[Target, Any]]) -> Iterator[None]:
    """Make the changes for a while."""
    with ExitStack() as undo:
        for target, given in changes:
            for entry, value in target.entries(given):
                is_fuzzy = entry.ctype is FuzzyParam
                slot = target.attribute if target.is_option else "_number" if is_fuzzy else "_value"
                undo.callback(setattr, entry, slot, getattr(entry, slot))
                if is_fuzzy:  # By this count a transformation's block notices a change.
                    param = entry.parent_component()
                    undo.callback(setattr, param, "_revision", param._revision)
                _set(entry, target, value)
        yield


def _set(entry: Any, target: Target, value: Any) -> None:
    if isinstance(value, float) and value != value:
        raise ModelError(f"The case has no value for '{target.key}'. Fill in its empty cell.")
    if not target.is_option and entry.ctype is pyo.Param and isinstance(value, tuple | list):
        raise ModelError(
            f"The case sets '{target.key}' to {value!r}. Give a Param one number, or declare it "
            "as a FuzzyParam."
        )
    try:
        setattr(entry, target.attribute, value)
    except (ValueError, TypeError) as error:
        raise ModelError(f"The case cannot set '{target.key}' to {value!r}: {error}") from None
