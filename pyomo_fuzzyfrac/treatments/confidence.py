"""Treatments that hold each constraint to a degree of confidence, with expected objectives."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.fuzzy.numbers import Ends, FuzzyNumber, between, checked_alpha, is_number
from pyomo_fuzzyfrac.fuzzy.rankings import expected_interval
from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, cut_ends
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, RowRecord
from pyomo_fuzzyfrac.treatments.base import Treatment
from pyomo_fuzzyfrac.treatments.cut import cut_bounds, cut_rows
from pyomo_fuzzyfrac.treatments.cutter import Cutter
from pyomo_fuzzyfrac.treatments.rank import Rank

_MEASURES = ("credibility", "necessity", "possibility")


class _Confidence(Treatment):
    @abstractmethod
    def _ends_and_region(self, is_equality: bool) -> tuple[Fold, str]:
        """The intervals that stand for the numbers, and the region that they are taken over."""

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        return Rank()._objectives(old, cutter)

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        return cut_rows(old, cutter, *self._ends_and_region(old.is_equality))

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return cut_bounds(lower, upper, *self._ends_and_region(False))


@dataclass(frozen=True)
class ExpectedInterval(_Confidence):
    """Jiménez's constraints at the feasibility degree `alpha`. Objectives take expected values.

    An equality is both of its sides at half that degree, so it can always be met.
    """

    alpha: float = 0.5

    def __post_init__(self) -> None:
        checked_alpha(self.alpha)

    def _ends_and_region(self, is_equality: bool) -> tuple[Fold, str]:
        degree = self.alpha / 2 if is_equality else self.alpha
        inset = min(degree, 1 - degree)

        def interval(number: FuzzyNumber) -> Ends:
            low, high = expected_interval(number)
            if inset == 0.5:
                return (low + high) / 2, (low + high) / 2
            return between(low, high, inset), between(high, low, inset)

        return cut_ends(interval, is_cut=False), "certain" if degree > 0.5 else "possible"


@dataclass(frozen=True)
class Chance(_Confidence):
    """Each constraint holds with at least this `level` of a measure.

    `measure` is "credibility", "necessity" or "possibility". Objectives take expected values.
    """

    level: float
    measure: str = "credibility"

    def __post_init__(self) -> None:
        if not is_number(self.level) or not 0 <= self.level <= 1:
            raise ModelError(f"Chance({self.level!r}): give a level from 0 to 1.")
        if self.measure not in _MEASURES:
            raise ModelError(f"Unknown measure {self.measure!r}. Use one of {_MEASURES}.")

    def _ends_and_region(self, is_equality: bool) -> tuple[Fold, str]:
        level, is_mean = self.level, self.measure == "credibility"
        if self.measure == "possibility" or (is_mean and level <= 0.5):
            return alpha_ends(2 * level if is_mean else level), "possible"
        return alpha_ends(2 - 2 * level if is_mean else 1 - level), "certain"
