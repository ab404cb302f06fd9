"""The progress bar."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import Any


def progress_bar(wanted: bool | None, total: int | None, unit: str) -> Any:
    """A tqdm bar. Unless asked for, it shows only in a terminal or notebook, after a second."""
    in_notebook = "ipykernel" in sys.modules
    # tqdm.auto warns in a notebook that has no widgets.
    if in_notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    is_watched = in_notebook or bool(sys.stderr and sys.stderr.isatty())
    shown = is_watched if wanted is None else wanted
    return tqdm(
        total=total, unit=f" {unit}", disable=not shown, delay=0 if wanted else 1, leave=False
    )
