"""Keeps a killed process from blocking the solves of others.

Pyomo takes one lock around every capture of a solver's output, and shares it with forked children.
Each process has file descriptors of its own, so a lock for its threads is all that it needs.
"""

from __future__ import annotations

import os
import threading

from pyomo.common import dependencies


def unshare_output_lock() -> None:
    """Give this process a lock that no other can hold."""
    dependencies.capture_output_lock = threading.Lock()


def recover_output_lock() -> None:
    """Leave the shared lock to a lost worker, which may have been forked before our import."""
    if not isinstance(getattr(dependencies, "capture_output_lock", None), type(threading.Lock())):
        unshare_output_lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=unshare_output_lock)
