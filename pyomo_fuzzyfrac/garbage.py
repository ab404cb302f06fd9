"""Keeps Python's collector from walking a large model again and again during a call."""

from __future__ import annotations

import functools
import gc
import os
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pyomo.common.gc_manager import PauseGC

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
#: New objects, some hundred megabytes of them.
_MOST_OBJECTS = 3_000_000
#: For each call under way, whether the collector ran before it.
_was_running: list[bool] = []


def with_collector_paused(
    function: Callable[_Arguments, _Returned],
) -> Callable[_Arguments, _Returned]:
    """Decorates a public function."""

    @functools.wraps(function)
    def paused(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        _was_running.append(gc.isenabled())
        try:
            with PauseGC():
                return function(*arguments, **keywords)
        finally:
            _was_running.pop()

    return paused


def collect_if_due() -> None:
    """Free the models of earlier solves, so that a long call does not grow without end."""
    if gc.get_count()[0] > _MOST_OBJECTS:
        gc.collect()


def _resume_in_child() -> None:
    """A worker that is forked during a call never returns from it, to end the pause."""
    if any(_was_running):
        gc.enable()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_resume_in_child)
