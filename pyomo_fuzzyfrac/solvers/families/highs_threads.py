"""HiGHS's pool of threads, which outlives each solve."""

from __future__ import annotations

import os
import sys


def release_threads() -> None:
    """End the pool. The next solve starts one of its own."""
    if (highspy := sys.modules.get("highspy")) is not None:
        highspy.Highs.resetGlobalScheduler(True)


# A forked child would inherit the pool without its threads, and wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=release_threads)
