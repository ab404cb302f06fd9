"""The `ranges=` argument, which stands in for the payoff table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.problem import Objective, Problem
from pyomo_fuzzyfrac.treatments.by_component import name_of

Ranges = dict[str, tuple[float, float]]
_WAY_OUT = "Give (limit, target) by objective name, as a result's .ranges has them."


def checked_ranges(ranges: Any) -> Ranges:
    """The argument, as a limit and a target by name."""
    if ranges is not None and not isinstance(ranges, Mapping):
        raise ModelError(f"ranges is {ranges!r}. {_WAY_OUT}")
    found = {}
    for key, pair in (ranges or {}).items():
        ends = list(pair) if hasattr(pair, "__len__") else []
        if len(ends) != 2 or not all(is_number(end) and math.isfinite(end) for end in ends):
            raise ModelError(f"The range of '{name_of(key)}' is {pair!r}. {_WAY_OUT}")
        found[name_of(key)] = float(ends[0]), float(ends[1])
    return found


def by_objective(ranges: Ranges, problem: Problem) -> dict[Objective, tuple[float, float]]:
    """The target and the limit of each objective that has a range here, turned to be maximised."""
    objectives, found = {objective.name: objective for objective in problem.objectives}, {}
    for name, (limit, target) in ranges.items():
        if name not in objectives:
            raise ModelError(
                f"ranges has {name!r}, which is not an active objective. Use one of "
                f"{', '.join(map(repr, objectives))}."
            )
        sign = objectives[name].sign
        if sign * target < sign * limit:
            raise ModelError(
                f"The range of '{name}' has its target {target:g} on the worse side of its limit "
                f"{limit:g}. {_WAY_OUT}"
            )
        found[objectives[name]] = sign * target, sign * limit
    return found


def overruled(given: Mapping[Objective, tuple[float, float]]) -> str:
    """A sentence on the given ranges that a declared target or limit goes before."""
    names = [
        f"'{o.name}'"
        for o, ends in given.items()
        if any(own not in (None, end) for own, end in zip((o.target, o.limit), ends))
    ]
    return f"What is declared for {', '.join(names)} goes before ranges=." if names else ""
