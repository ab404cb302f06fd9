"""Finds what has moved under the path that it had in a release, because pickles name modules."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType

#: The present module, by its released path.
_MOVED = {
    "solving.optimizing": "searching.optimizing",
    "solving.outcome": "searching.outcome",
    "solving.search": "searching.search",
    "solving.status": "numeric.status",
}

sys.modules[f"{__package__}.solving"] = ModuleType(f"{__package__}.solving")
for _old, _new in _MOVED.items():
    sys.modules[f"{__package__}.{_old}"] = import_module(f"{__package__}.{_new}")
