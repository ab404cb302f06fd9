"""A problem as plain numbers, with a check and a solver that use nothing of the package."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import optimize, sparse


@dataclass(frozen=True)
class Row:
    terms: dict
    low: float = -math.inf
    high: float = math.inf
    #: The column `on` of a row x − M·on ≤ 0 that stays as it is for every larger M.
    switch: int = None


@dataclass(frozen=True)
class Column:
    low: float = 0.0
    high: float = math.inf
    is_integer: bool = False


BINARY = Column(0.0, 1.0, True)


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise top·(x, 1) / bottom·(x, 1). A linear goal has no bottom."""

    top: np.ndarray
    bottom: np.ndarray = None

    def divisor(self, x):
        return 1.0 if self.bottom is None else at(self.bottom, x)

    def value(self, x):
        return at(self.top, x) / self.divisor(x)

    def less(self, level):
        """The form that is negative where the goal is under a level."""
        one = np.append(np.zeros(len(self.top) - 1), 1)
        return self.top - level * (one if self.bottom is None else self.bottom)

    def at_most(self, level):
        form = self.less(level)
        return Row(terms_of(form), high=-form[-1])

    def size(self, x):
        """The size of its terms at a plan. A constant counts only for its rounding."""
        form = np.abs(self.less(self.value(x)))
        form[-1] = 1e-6 * abs(self.top[-1]) + 1e-2 * form[:-1][form[:-1] > 0].min(initial=1)
        return at(form, np.abs(x)) / self.divisor(x)


def at(form, x):
    """Columns that were added after the form was written have no part in it."""
    return float(form[:-1] @ x[: len(form) - 1] + form[-1])


def terms_of(form):
    return {j: c for j, c in enumerate(form[:-1].tolist()) if c}


def sides(items):
    return np.array([[item.low, item.high] for item in items], float).reshape(-1, 2).T


@dataclass(eq=False)
class Region:
    columns: list = field(default_factory=list)
    rows: list = field(default_factory=list)

    @cached_property
    def integers(self):
        return np.array([column.is_integer for column in self.columns])

    @cached_property
    def matrix(self):
        rows = self.rows
        values = np.array([c for row in rows for c in row.terms.values()], float)
        places = np.array([j for row in rows for j in row.terms], np.int32)
        starts = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
        return sparse.csr_array((values, places, starts), (len(rows), len(self.columns)))

    def rounded(self, x):
        return np.where(self.integers, np.round(x), x)

    def fault(self, x, share=5e-6, shift=0.0):
        """What a plan breaks by more than a share of its terms, or None.

        Every original has plans of about size 1 or more, so noise around zero is measured by that.
        """
        if not np.isfinite(x).all():
            return "a variable has no value"
        for j in np.flatnonzero(np.abs(x - self.rounded(x)) > max(share, 1e-5)):
            return f"x[{j}] is {x[j]:.9g}, no integer"
        x = self.rounded(x)
        sizes = np.abs(x) + np.abs(shift) + 0.02 * ~self.integers
        weights = abs(self.matrix)
        is_whole = weights @ ~self.integers == 0
        row_room = np.where(is_whole, share**2, share) * (weights @ sizes)
        for name, items, values, room in (
            ("the bound of x", self.columns, x, share * sizes),
            ("rows", self.rows, self.matrix @ x, row_room),
        ):
            low, high = sides(items)
            excess = np.maximum(low - values, values - high)
            for i in np.flatnonzero(excess > room + 1e-12):
                return f"{name}[{i}] is broken by {excess[i]:.3g}"
        return None

    def lowest(self, form, extra=(), is_relaxed=False, **options):
        """A plan at which a form is least, by SciPy's HiGHS. None if it finds none."""
        whole = Region(self.columns, [*self.rows, *extra]) if extra else self
        bounds = sides(self.columns)
        found = optimize.milp(
            form[:-1],
            integrality=self.integers & (not is_relaxed),
            bounds=optimize.Bounds(*bounds),
            constraints=optimize.LinearConstraint(whole.matrix, *sides(whole.rows)),
            options={"mip_rel_gap": 1e-8, **options},
        )
        if found.status != 0:
            return None
        return np.clip(found.x if is_relaxed else self.rounded(found.x), *bounds)
