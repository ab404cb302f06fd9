"""Long lists of names, in a few words."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

_MOST_GROUPS, _MOST_ENTRIES = 6, 3


def component_of(name: str) -> str:
    """The name without its indices: "cover" for "cover[3]", and "x.lb" for "x[3].lb"."""
    depth, kept = 0, []
    for character in name:
        depth += character == "["
        kept += [character] * (not depth)
        depth -= character == "]" and depth > 0
    return "".join(kept)


def grouped(names: Iterable[str], among: Iterable[str]) -> str:
    """The names, with those of one component as "cover, 76 of 100" where there are many."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in names:
        groups[component_of(name)].append(name)
    is_long = any(len(entries) > _MOST_ENTRIES for entries in groups.values())
    sizes = Counter(map(component_of, among)) if is_long else Counter()
    parts = [
        f"{component}, {len(entries)} of {sizes[component]}"
        if len(entries) > _MOST_ENTRIES
        else ", ".join(entries)
        for component, entries in groups.items()
    ]
    if len(parts) > _MOST_GROUPS:
        parts[_MOST_GROUPS - 1 :] = [f"and {len(parts) - _MOST_GROUPS + 1} more components"]
    return ("; " if is_long else ", ").join(parts)
