"""The progress bar."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from pyomo_fuzzyfrac.solvers.turns import turn

#: Seconds.
_PATIENCE = 0.1


def _stream(wanted: bool | None) -> Any:
    """Where to show progress. None if it is not wanted, or if nobody is watching."""
    if wanted is False:
        return None
    # While another thread is at a plugin, the standard streams are that plugin's.
    with turn(_PATIENCE) as has_turn:
        stream = sys.stderr if has_turn else sys.__stderr__
        is_watched = "ipykernel" in sys.modules or bool(stream and stream.isatty())
    return stream if wanted or is_watched else None


def progress_bar(wanted: bool | None, total: int | None, unit: str, **settings: Any) -> Any:
    """A tqdm bar. Unless asked for, it shows only in a terminal or notebook, after a second."""
    # tqdm.auto warns in a notebook that has no widgets.
    if "ipykernel" in sys.modules and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    stream = settings.pop("file", None) or _stream(wanted)
    settings = {"delay": 0 if wanted else 1, "leave": False, **settings}
    return tqdm(total=total, unit=f" {unit}", file=stream, disable=stream is None, **settings)


@contextmanager
def status_line(wanted: bool | None) -> Iterator[Callable[[str], None] | None]:
    """A function that shows what a solve is doing, unless asked for only after two seconds."""
    if (stream := _stream(wanted)) is None:
        yield None
        return
    with ExitStack() as stack:
        # Plugins redirect the standard streams while they solve, so the line needs its own.
        if sys.__stderr__ and stream is sys.__stderr__:
            copy = os.fdopen(os.dup(sys.__stderr__.fileno()), "w", errors="replace")
            stream = stack.enter_context(copy)
        look = {"bar_format": "{elapsed} {desc}", "file": stream, "delay": 0 if wanted else 2}
        bar = stack.enter_context(
            progress_bar(wanted, None, "", desc="reading", miniters=0, **look)
        )
        done = threading.Event()

        def tick() -> None:
            while not done.wait(0.5):
                bar.update(0)

        def show(text: str) -> None:
            bar.set_description_str(text, refresh=bool(wanted))

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        stack.callback(clock.join)
        stack.callback(done.set)
        yield show
