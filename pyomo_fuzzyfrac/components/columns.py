"""Finds the columns of a table that hold the vertices."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import is_number

#: The names of the columns for each vertex, in lower case and without spaces.
_NAMES = {
    "low": "low lower lowest min minimum lowerbound lb pessimistic",
    "core low": "corelow corelower modelow modelower lowmode lowermode mode1",
    "mode": "mode modal mostlikely likely mostpossible mostprobable",
    "core high": "corehigh coreupper modehigh modeupper highmode uppermode mode2",
    "high": "high higher highest upper max maximum upperbound ub optimistic",
}
_VERTEX = {name: vertex for vertex, names in _NAMES.items() for name in names.split()}
_SHAPES = (["low", "high"], ["low", "mode", "high"], ["low", "core low", "core high", "high"])
#: Unlike "min" and "upper", these never name the limits of a decision.
_ESTIMATES = {"low", "lowest", "pessimistic", "high", "highest", "optimistic"}
_CENTRAL = re.compile(
    r"\b(mean|average|avg|median|mid|middle|central|typical|usual|expected|forecast|estimate|"
    r"nominal|base)\b"
)
_LABEL = re.compile(r"(.*[ _])?id|index|no\.?|nr\.?|unnamed: \d+", re.IGNORECASE)
#: What pandas adds to a name that occurs again.
_REPEAT = r"\.\d+$"
_REMARK = r"\(.*\)|\[.*\]"


def checked_columns(columns: Any) -> tuple[Any, ...] | None:
    """The option `columns` as a tuple of 1 to 4 names."""
    if columns is None:
        return None
    is_list = isinstance(columns, Iterable) and not isinstance(columns, (str, Set, Mapping))
    names = (columns,) if isinstance(columns, str) else tuple(columns) if is_list else ()
    if not 1 <= len(names) <= 4:
        raise ModelError(
            f"columns is {columns!r}. List the columns from low to high: 2 (an interval), "
            "3 (a triangle), 4 (a trapezoid), or 1 that holds whole entries."
        )
    return names


def named_places(names: Sequence[Any], columns: Sequence[Any]) -> list[int]:
    """Where `columns` stand among `names`. Case and outer spaces count only to break a tie."""
    places = []
    for column in columns:
        found = [k for k, name in enumerate(names) if name == column] or [
            k for k, name in enumerate(names) if _folded(name) == _folded(column)
        ]
        if len(found) != 1:
            raise ModelError(
                f"The table has {len(found) or 'no'} columns named {column!r}. Its columns are "
                f"{list(names)}. Correct columns=, or the header."
            )
        places += found
    return places


def guessed_places(names: Sequence[Any], cells: list[list[Any]]) -> list[int]:
    """The places of the vertices, by the names if they tell, and otherwise all in order."""
    found = _by_vertex(names)
    twins = next((places for places in found.values() if len(places) > 1), None)
    if twins or (not found and len(names) > 4):
        family = _leading_family(names)
        if family and len(family) > 2:
            return family
        cause = (
            f"The columns {[names[place] for place in twins]} stand for the same vertex"
            if twins
            else f"The names {list(names)} do not tell which columns hold the vertices"
        )
        raise ModelError(f"{cause}. List those that are meant in columns=, from low to high.")
    places = [found[vertex][0] for vertex in _NAMES if vertex in found]
    if len(places) != 2:
        return places or list(range(len(names)))
    # What stands and lies between the two ends is a vertex under a name of the user's own.
    low, high = places
    step = 1 if low < high else -1
    between = range(low + step, high, step)
    return [low, *(k for k in between if all(_lies_between(c, low, k, high) for c in cells)), high]


def is_plain(names: Sequence[Any], places: list[int]) -> bool:
    """Whether the columns at `places` are named as the vertices of one quantity, without rival."""
    return len(names) == 1 or places == _leading_family(names)


def has_rival(
    names: Sequence[Any], cells: list[list[Any]], ends: list[int], size: Callable[[Any], int]
) -> bool:
    """Whether a column beside two ends may be their mode, or the quantity that they limit.

    `size` counts the numbers in a cell.
    """
    low, high = ends
    are_estimates = all(_ESTIMATES.intersection(_words(names[end])) for end in ends)
    quantity = set(_parsed(names[low])[1].split())
    for place, name in enumerate(names):
        if place in ends or looks_like_label(name):
            continue
        most = max((size(line[place]) for line in cells), default=0)
        words, inside = _words(name), sum(_lies_between(c, low, place, high) for c in cells)
        is_central = _CENTRAL.search(" ".join(words)) or _parsed(name)[0] == "mode"
        is_akin = is_central or quantity.intersection(words) or 2 * inside >= len(cells)
        if most > 1 or (most and (is_akin or not are_estimates)):
            return True
    return False


def may_descend(names: Iterable[Any]) -> bool:
    """Whether the first vertex may be the highest, as a pessimistic cost is."""
    return {"pessimistic", "optimistic"} <= {word for name in names for word in _words(name)}


def names_vertex(name: Any) -> bool:
    """Whether a column's name is that of a vertex."""
    return bool(_parsed(name)[0])


def looks_like_label(name: Any) -> bool:
    """Whether a column's name is one for row labels, such as "id"."""
    return bool(_LABEL.fullmatch(str(name)))


def _folded(name: Any) -> str:
    return " ".join(str(name).replace("\ufeff", "").casefold().split())


def _words(name: Any) -> list[str]:
    return re.findall("[a-z0-9]+", str(name).lower())


def _by_vertex(names: Sequence[Any]) -> dict[str, list[int]]:
    """The places of the columns that are named for each vertex, if both ends are among them."""
    words = [_words(re.sub(f"{_REMARK}|{_REPEAT}", "", str(name))) for name in names]
    # A name such as "demand_low" counts only where no column has a plain one.
    for parts in (lambda w: ["".join(w)], lambda w: ["".join(w[1:]), "".join(w[:-1]), *w[-1:]]):
        found: dict[str, list[int]] = {}
        for place, own in enumerate(words):
            vertex = next(filter(None, map(_VERTEX.get, parts(own))), None)
            if vertex:
                found.setdefault(vertex, []).append(place)
        if {"low", "high"} <= found.keys():
            return found
    return {}


def _parsed(name: Any) -> tuple[str, str]:
    """The vertex and the quantity: "Price most likely (EUR)" has "mode" and "price (eur)"."""
    text = re.sub(_REPEAT, "", _folded(name))
    remarks = re.findall(_REMARK, text) if isinstance(name, str) else []
    words = re.findall(r"[^\W_]+|[%$€£]", re.sub(_REMARK, "", text) if remarks else text)
    for n in range(len(words), 0, -1):
        for own, rest in ((words[-n:], words[:-n]), (words[:n], words[n:])):
            if "".join(own) in _VERTEX:
                return _VERTEX["".join(own)], " ".join(rest + remarks)
    return "", text


def _leading_family(names: Sequence[Any]) -> list[int] | None:
    """The vertices of the only quantity that has a full set. Two ends give way to more."""
    quantities: dict[str, list[tuple[str, int]]] = {}
    for place, (vertex, quantity) in enumerate(map(_parsed, names)):
        if vertex:
            quantities.setdefault(quantity, []).append((vertex, place))
    families = [
        [dict(members)[vertex] for vertex in shape]
        for members in quantities.values()
        for shape in _SHAPES
        if sorted(vertex for vertex, _ in members) == sorted(shape)
    ]
    leading = [family for family in families if len(family) > 2] or families
    return leading[0] if len(leading) == 1 else None


def _lies_between(line: list[Any], low: int, place: int, high: int) -> bool:
    a, b, c = line[low], line[place], line[high]
    return all(map(is_number, (a, b, c))) and min(a, c) <= b <= max(a, c)
