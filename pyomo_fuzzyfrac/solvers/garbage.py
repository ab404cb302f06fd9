"""Keeps Python's collector from walking a large model again and again during a call."""

from __future__ import annotations

import functools
import gc
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pyomo.common.gc_manager import PauseGC

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
#: New objects, some hundred megabytes of them.
_MOST_OBJECTS = 3_000_000


def with_collector_paused(
    function: Callable[_Arguments, _Returned],
) -> Callable[_Arguments, _Returned]:
    """Decorates a public function."""

    @functools.wraps(function)
    def paused(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        with PauseGC():
            return function(*arguments, **keywords)

    return paused


def collect_if_due() -> None:
    """Free the models of earlier solves, so that a long call does not grow without end."""
    if gc.get_count()[0] > _MOST_OBJECTS:
        gc.collect()
