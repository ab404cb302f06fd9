"""Dinkelbach's iteration: each level is the ratio at the best plan so far."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzyfrac.errors import DenominatorError, ModelError
from pyomo_fuzzyfrac.provenance import Step
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.terms import size_of
from pyomo_fuzzyfrac.tolerances import FEASIBLE, LARGEST_COEFFICIENT, LOOSEST, NOISE, ROUNDED
from pyomo_fuzzyfrac.transformations.loops import NO_SOLUTION, NOT_SEEN, LevelMoving


@dataclass(eq=False)
class RatioLoop(LevelMoving):
    """The loop of 'fuzzyfrac.dinkelbach'. It ends when no plan beats the level."""

    name: str
    #: 1 to maximise, and -1 to minimise.
    sense: int
    numerator: Any
    denominator: Any
    #: Whether the denominator is not proven to stay away from zero.
    may_vanish: bool
    #: At the best plan: the ratio, its denominator, and the size of its numerator's terms.
    value: float = math.nan
    best_denominator: float = 0.0
    best_size: float = 0.0

    @property
    def is_at_end(self) -> bool:
        # After a change of Params the same plan can come back, with another ratio.
        return super().is_at_end and number(self.block.ratio) == self.value

    @property
    def bracket(self) -> tuple[float, float]:
        return self.value, self.value

    @property
    def dual_divisor(self) -> float:
        return number(self.denominator)

    def _gain(self) -> float:
        """By how much the solution beats the level, times its denominator."""
        excess = number(self.numerator) - number(self.block.level) * number(self.denominator)
        return self.sense * excess

    def _require_new_solution(self) -> None:
        seen = self.block.seen.value
        if seen is None or math.isnan(self._gain()):
            raise ModelError(NO_SOLUTION)
        if round(seen) != self.block.turn.value:
            raise ModelError(NOT_SEEN)

    def _falls_short(self) -> bool:
        is_own_level = number(self.block.level) == self.value
        return not is_own_level or self._gain() < -LOOSEST * max(self.best_size, ROUNDED)

    def _start_again(self) -> None:
        super()._start_again()
        self.value, self.best_denominator, self.best_size = math.nan, 0.0, 0.0

    def _learn(self) -> tuple[bool, bool]:
        bottom = number(self.denominator)
        if self.may_vanish and bottom <= FEASIBLE * self.best_denominator:
            return False, self._is_done_at_zero()
        value = number(self.block.ratio)
        gain = self.sense * (value - self.value) if self.best else math.inf
        if gain > 0:
            self.value, self.best_denominator = value, bottom
            self.best_size = size_of(self.numerator)
        return gain > 0, gain <= NOISE * self.best_size / self.best_denominator

    def _is_done_at_zero(self) -> bool:
        """A point without a ratio is no plan. If it is optimal, no plan beats the level."""
        is_hopeless = not self.best and abs(number(self.block.level)) > LARGEST_COEFFICIENT
        if is_hopeless or self._gain() > ROUNDED * self.best_size:
            raise DenominatorError(
                f"The denominator of '{self.name}' is zero at the solver's plan, so the ratio has "
                "no optimum. Add a constraint or bound that keeps it above zero."
            )
        return bool(self.best)

    def _move_on(self, is_at_best: bool) -> None:
        block, level = self.block, number(self.block.level)
        # Without a plan so far, a level that is ten times as easy to beat brings one out.
        block.level = self.value if self.best else level - 9 * self.sense * max(abs(level), 1)
        block.turn, block.seen.value = -block.turn.value, None

    def _finish(self, model: Any, step: Step) -> None:
        self.block.level = self.value
        self.block.seen.set_value(self.block.turn.value)
        self.best = [(variable, variable.value) for variable, _ in self.best]
