"""Tells dates, times and durations from numbers."""

from __future__ import annotations

import datetime
import re
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError

_DAY, _YEAR = r"(0?[1-9]|[12]\d|3[01])", r"(19|20)\d\d"
_MONTH = r"(jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_CLOCK = r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?"
_DATES = (
    rf"{_YEAR}[-/.]{_DAY}[-/.]{_DAY}",
    rf"{_DAY}[-/.]{_DAY}[-/.]{_YEAR}",
    rf"{_DAY}/{_DAY}/\d\d",
    rf"{_DAY}[-/. ]*{_MONTH}([-/ ]\d+)?",
    rf"{_MONTH}[-/ ]\d+(,? {_YEAR})?",
)
_WRITTEN = re.compile(rf"({'|'.join(_DATES)})([ T]{_CLOCK})?|{_CLOCK}", re.IGNORECASE)


def is_time(value: Any) -> bool:
    """Whether `value` is a date, a time or a duration, or an array of them."""
    is_plain = isinstance(value, datetime.timedelta) or hasattr(value, "strftime")
    return is_plain or _has_time(getattr(value, "dtype", None))


def _has_time(dtype: Any) -> bool:
    fields = getattr(dtype, "names", None) or ()
    return getattr(dtype, "kind", "") in ("m", "M") or any(_has_time(dtype[f]) for f in fields)


def looks_like_date(entry: Any) -> bool:
    """Whether `entry` is text in which a spreadsheet may have written a date or a time."""
    return isinstance(entry, str) and bool(_WRITTEN.fullmatch(entry.strip()))


def date_error(value: Any) -> ModelError:
    """The error for a date, time or duration where a number belongs."""
    return ModelError(
        f"{value!r} is a date, a time or a duration, and not a number. Excel turns a range such "
        "as 10-12 into a date: format the cells as text and type it again, or write '10 to 12'. "
        "Give a duration as a number of hours or days."
    )


def refuse_times(data: Any) -> None:
    """Raise for times, also within lists. NumPy would turn them into counts of nanoseconds."""
    if isinstance(data, (list, tuple)):
        for part in data:
            if part.__class__ not in (float, int):
                refuse_times(part)
    elif is_time(data):
        raise date_error(data)
