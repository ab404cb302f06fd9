"""Says where cutting each objective and constraint by itself is not proven to be exact.

It is proven if every quantity has one use, and that use can take whichever end suits it. Then the
ends that are chosen apart are also a scenario, in which each quantity has one value.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.reading.coefficients import fuzzy_leaves, number


def called(leaf: Any) -> str:
    """A quantity's name in a message."""
    return f"'{leaf.name}'" if leaf.is_component_type() else str(leaf)


def uncertain(parts: Iterable[Any], ends: Fold) -> dict[int, Any]:
    """The quantities in some expressions whose cuts have any width, by id."""
    return {id(leaf): leaf for leaf in fuzzy_leaves(parts) if len(set(ends(leaf))) > 1}


class Uses:
    """Where each quantity of a model is used."""

    def __init__(self) -> None:
        self._users: dict[int, dict[int, Any]] = defaultdict(dict)
        self._quantities: dict[int, Any] = {}
        self._crossing: list[str] = []

    def note(
        self, user: Any, body: Any, sides: tuple[Any, Any], ends: Fold, is_loose: bool
    ) -> None:
        """Take note of a component's placed body and sides.

        If it `is_loose`, each side takes the end that gives it most room.
        """
        own, low, high = (uncertain([part], ends) for part in (body, *sides))
        for key, leaf in (own | low | high).items():
            self._users[key][id(user)], self._quantities[key] = user, leaf
        lower, upper = sides
        if not is_loose or lower is None or upper is None or lower is upper:
            return
        # One value must serve both sides. It exists if the sides never cross, or if their ends
        # that do not cross can be chosen freely.
        (least, low_most), (high_least, most) = (map(number, ends(side)) for side in sides)
        is_tied = low.keys() & high.keys() or own.keys() & (low | high).keys()
        if low_most > high_least and (is_tied or (own and least > most)):
            self._crossing.append(
                f"The two sides of '{user.name}' can cross, and each takes the end of "
                f"{called(next(iter((low | high | own).values())))} that suits it."
            )

    def doubts(self) -> list[str]:
        """Why the ends that were chosen may be no scenario."""
        shared = [key for key, users in self._users.items() if len(users) > 1]
        if not shared:
            return self._crossing
        first, second, *_ = self._users[shared[0]].values()
        others = f" So do {len(shared) - 1} more numbers." * (len(shared) > 1)
        return [
            f"{called(self._quantities[shared[0]])} occurs in '{first.name}' and in "
            f"'{second.name}', which each take the end that suits them.{others}",
            *self._crossing,
        ]
