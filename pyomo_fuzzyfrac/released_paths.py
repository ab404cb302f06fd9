"""Finds what has moved under the path that it had in a release, because pickles name modules."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

from pyomo_fuzzyfrac.api import call, loading
from pyomo_fuzzyfrac.searching.endings import Infeasible, MethodResult
from pyomo_fuzzyfrac.transformations import level_loop, tangents

#: By released module: the present ones that hold its names.
_MOVED = {
    "api.plugin": ["api.solver_factory"],
    "methods.tolerances": ["methods.allowances"],
    "reading.by_component": ["treatments.by_component"],
    "reading.confidence": ["treatments.confidence"],
    "reading.helpers": ["treatments.helper_variables"],
    "reading.quantities": ["treatments.quantities"],
    "reading.spread": ["treatments.spread"],
    "reading.steps": ["provenance"],
    "reading.treatments": [
        "treatments.base",
        "treatments.cut",
        "treatments.rank",
        "treatments.split",
    ],
    "solving": [],
    "solving.optimizing": ["searching.optimizing"],
    "solving.outcome": ["searching.endings"],
    "solving.search": ["searching.search"],
    "solving.status": ["numeric.status"],
}

for _old, _homes in _MOVED.items():
    _module = sys.modules[f"{__package__}.{_old}"] = ModuleType(f"{__package__}.{_old}")
    for _home in _homes:
        _names = vars(import_module(f"{__package__}.{_home}")).items()
        vars(_module).update(each for each in _names if not each[0].startswith("__"))

vars(call)["Loader"] = loading.Loader
vars(level_loop)["Tangents"] = tangents.Tangents
vars(sys.modules[f"{__package__}.solving.outcome"]).update(
    Outcome=MethodResult, infeasible=lambda search, limits=(): Infeasible(limits)
)
