"""What a stage of a method with priorities may later give up."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.treatments.by_component import name_of

#: A number for every goal, or one for each by name or component.
Tolerance = float | Mapping[Any, float]
_OPTIONS = ("tolerance", "abs_tolerance")


def check_tolerances(method: Any) -> None:
    """Refuse bad tolerances, and keep those for components by name."""
    for option in _OPTIONS:
        given = getattr(method, option)
        numbers = given.values() if isinstance(given, Mapping) else [given]
        if not all(is_number(each) and 0 <= each < math.inf for each in numbers):
            raise ModelError(
                f"{type(method).__name__}({option}={given!r}): give a number, 0 or more, or a dict "
                "of them by name."
            )
        if isinstance(given, Mapping):
            object.__setattr__(method, option, {name_of(key): each for key, each in given.items()})


def _covers(key: Any, name: str) -> bool:
    return name == key or name.startswith((f"{key}[", f"{key}."))


def check_names(method: Any, names: Sequence[str]) -> None:
    """Refuse a tolerance for what is not one of the goals."""
    for option in _OPTIONS:
        given = getattr(method, option)
        for key in given if isinstance(given, Mapping) else ():
            if not any(_covers(key, name) for name in names):
                raise ModelError(
                    f"{option} is given for {key!r}, which is not an active objective or soft "
                    f"constraint. Use names such as {names[0]!r}."
                )


def allowance(method: Any, names: Sequence[str], optimum: float) -> float:
    """The loosest of the tolerances that apply to a stage with these goals."""

    def loosest(given: Tolerance) -> float:
        if not isinstance(given, Mapping):
            return given
        return max(
            (v for key, v in given.items() if any(_covers(key, n) for n in names)), default=0
        )

    return max(loosest(method.tolerance) * abs(optimum), loosest(method.abs_tolerance))
