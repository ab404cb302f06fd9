"""Tells where a method, a treatment or a ranking belongs that was given as another argument."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.rankings import RANKINGS
from pyomo_fuzzyfrac.methods.base import Method
from pyomo_fuzzyfrac.methods.names import METHODS
from pyomo_fuzzyfrac.treatments.base import Treatment


def refuse_misplaced(argument: str, given: Any, takes_coefficients: bool = True) -> None:
    """Refuse what belongs in `method=` or `coefficients=`, if `argument` is not that one."""
    is_class, name = isinstance(given, type), given if isinstance(given, str) else None
    kind = given if is_class else type(given)
    shown = given.__name__ if is_class else repr(given)
    written = shown
    if is_class:
        written += "(0.9)" if shown == "Chance" else "()"
    entries = given.values() if isinstance(given, Mapping) else ()
    start = f"{argument} is {shown}, which is"
    if argument != "method" and (issubclass(kind, Method) or name in METHODS):
        raise ModelError(f"{start} a method. Give it to ff.solve as method={written}.")
    is_treatment = issubclass(kind, Treatment) or any(isinstance(e, Treatment) for e in entries)
    if name in RANKINGS:
        what, written = "a ranking", f"Rank({name!r})"
    elif is_treatment and argument != "coefficients":
        what = "a treatment of fuzzy coefficients"
    else:
        return
    taker = "" if takes_coefficients else " to ff.solve"
    raise ModelError(f"{start} {what}. Give it{taker} as coefficients={written}.")
