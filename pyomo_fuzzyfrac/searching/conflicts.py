"""Narrows conditions that cannot hold together down to a set in which each is needed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.problem import Denominator, Problem
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.searching.farkas import contradiction, is_only_combination
from pyomo_fuzzyfrac.searching.search import Search
from pyomo_fuzzyfrac.solvers.backend import Backend, Unsettled


@dataclass(eq=False, slots=True)
class Condition:
    """What a user can loosen as one thing: some rows, or one bound of a variable."""

    rows: list[Row] = field(default_factory=list)
    #: These must be positive for it to hold.
    denominators: list[Form] = field(default_factory=list)
    #: The column, 0 for its lower bound or 1 for its upper, and the value.
    bound: tuple[int, int, float] | None = None


class Narrowing:
    """Holds conditions that are known to conflict, so it can be stopped at any time."""

    def __init__(
        self, given: Polyhedron, positive: Sequence[Form], kept: list[Condition], backend: Backend
    ) -> None:
        """What is `given`, and the denominators in `positive`, hold throughout."""
        self._given, self._positive, self._backend = given, positive, backend
        self.kept = kept
        self.is_irreducible = False

    def _space(self, conditions: Sequence[Condition]) -> Polyhedron:
        sides = np.array([self._given.lower, self._given.upper])
        for column, side, value in (each.bound for each in conditions if each.bound):
            sides[side, column] = value
        rows = [*(row for each in conditions for row in each.rows), *self._given.rows]
        return replace(self._given, lower=sides[0], upper=sides[1], rows=rows)

    def conflict(self, conditions: Sequence[Condition]) -> bool:
        """Whether no point meets these conditions. The solver sees only their variables."""
        space = self._space(conditions)
        forms = [*self._positive, *(form for each in conditions for form in each.denominators)]
        crossed = np.flatnonzero(space.lower > space.upper)
        used = np.unique(
            np.concatenate([space.matrix.columns, crossed, *(f.columns for f in forms)])
        )

        def narrow(form: Form) -> Form:
            return Form(np.searchsorted(used, form.columns), form.coefficients, form.constant)

        rows = [Row(narrow(row.form), row.lower, row.upper) for row in space.rows]
        columns = (each[used] for each in (space.lower, space.upper, space.integer, space.scale))
        lower, upper, integer, scale = columns
        region = Polyhedron(lower, upper, integer, scale, rows)
        denominators = [Denominator("", narrow(form), 0.0) for form in forms]
        return Search(Problem(region, [], [], denominators), self._backend).valid_point() is None

    def narrow(self) -> None:
        """Go on until no condition can be left out."""
        if not self._narrow_by_multipliers():
            self._narrow_by_trial()

    def _narrow_by_multipliers(self) -> bool:
        """Keep what one LP's duals show to conflict. True if that is proven irreducible."""
        space = self._space(self.kept)
        found = contradiction(space, self._backend)
        if found is None:
            return False
        rows = {space.rows[index] for index in found.rows}
        support = [
            each
            for each in self.kept
            if (each.bound[:2] in found.bounds if each.bound else not rows.isdisjoint(each.rows))
        ]
        if not self.conflict(support):
            return False
        self.kept, space = support, self._space(support)
        is_plain = not (self._positive or self._given.rows or any(c.denominators for c in support))
        is_plain &= not space.integer[space.matrix.columns].any()
        self.is_irreducible = is_plain and is_only_combination(space)
        return self.is_irreducible

    def _narrow_by_trial(self) -> None:
        """Leave out runs of conditions: longer ones after a success, shorter after a failure."""
        needed, length, is_sure = 0, len(self.kept) // 2, True
        # Each round drops conditions, proves one needed, or halves the run that it tries.
        while needed < len(self.kept):
            length = max(min(length, len(self.kept) - needed), 1)
            rest = self._without_idle_bounds([*self.kept[:needed], *self.kept[needed + length :]])
            try:
                is_needless = self.conflict(rest)
            except Unsettled:
                is_needless, is_sure = False, is_sure and length > 1
            if is_needless:
                self.kept, length = rest, min(2 * length, (len(rest) - needed) // 2)
            else:
                needed, length = needed + (length == 1), length // 2
        self.is_irreducible = is_sure

    def _without_idle_bounds(self, conditions: list[Condition]) -> list[Condition]:
        space = self._space(conditions)
        is_used = space.lower > space.upper
        is_used[space.matrix.columns] = True
        for form in (*self._positive, *(f for each in conditions for f in each.denominators)):
            is_used[form.columns] = True
        return [each for each in conditions if not each.bound or is_used[each.bound[0]]]
