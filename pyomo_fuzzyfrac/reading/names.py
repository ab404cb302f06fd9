"""Long lists of names, in a few words."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

_MOST_PARTS, _MOST_ENTRIES = 7, 3


def component_of(name: str) -> str:
    """The name without its indices: "cover" for "cover[3]", and "x.lb" for "x[3].lb"."""
    depth, kept = 0, []
    for character in name:
        depth += character == "["
        kept += [character] * (not depth)
        depth -= character == "]" and depth > 0
    return "".join(kept)


def grouped(names: Iterable[str], among: Iterable[str], quoted: bool = False) -> str:
    """The names, with those of one component as "cover, 76 of 100" where there are many."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in names:
        groups[component_of(name)].append(f"'{name}'" if quoted else name)
    is_long = any(len(entries) > _MOST_ENTRIES for entries in groups.values())
    sizes = Counter(map(component_of, among)) if is_long else Counter()
    parts = []
    for component, entries in groups.items():
        is_many = len(entries) > _MOST_ENTRIES
        parts += [f"{component}, {len(entries):,} of {sizes[component]:,}"] if is_many else entries
    if len(parts) > _MOST_PARTS:
        parts[_MOST_PARTS - 1 :] = [f"{len(parts) - _MOST_PARTS + 1} more"]
    if is_long or len(parts) < 2:
        return "; ".join(parts)
    return f"{', '.join(parts[:-1])} and {parts[-1]}"
