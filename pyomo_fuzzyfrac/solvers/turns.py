"""Has the threads of a process take turns at Pyomo's plugins.

Plugins redirect the process's output and its loggers while they run. Two at once would each
restore what the other has set up.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()


@contextmanager
def turn(seconds: float = math.inf) -> Iterator[bool]:
    """Wait for this thread's turn. Gives False if it does not come within `seconds`."""
    lock = _lock
    has_turn = lock.acquire(timeout=min(max(seconds, 0), threading.TIMEOUT_MAX))
    try:
        yield has_turn
    finally:
        if has_turn:
            lock.release()


def _start_afresh() -> None:
    """The thread whose turn it was does not exist in a forked child."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
