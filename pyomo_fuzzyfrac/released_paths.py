"""Finds what has moved under the path that it had in a release, because pickles name modules."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

from pyomo_fuzzyfrac.api import call, loading
from pyomo_fuzzyfrac.searching.endings import Infeasible

#: By released module: the present one, and the present name of each class that was renamed.
_MOVED: dict[str, tuple[str, dict[str, str]]] = {
    "solving.optimizing": ("searching.optimizing", {}),
    "solving.outcome": ("searching.endings", {"Outcome": "MethodResult"}),
    "solving.search": ("searching.search", {}),
    "solving.status": ("numeric.status", {}),
}


def _add_module(path: str, names: dict[str, object]) -> None:
    module = ModuleType(f"{__package__}.{path}")
    vars(module).update({name: item for name, item in names.items() if not name.startswith("__")})
    sys.modules[module.__name__] = module


_add_module("solving", {})
for _old, (_new, _renamed) in _MOVED.items():
    _names = vars(import_module(f"{__package__}.{_new}"))
    _add_module(_old, _names | {was: _names[now] for was, now in _renamed.items()})
vars(call)["Loader"] = loading.Loader
vars(sys.modules[f"{__package__}.solving.outcome"])["infeasible"] = lambda search, limits=(): (
    Infeasible(limits)
)
