"""How possible it is, and how often it happens, that the quantities break a row at a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.fuzzy.numbers import StraightNumber
from pyomo_fuzzyfrac.tolerances import ROUNDED
from pyomo_fuzzyfrac.treatments.drawing import Numbers
from pyomo_fuzzyfrac.treatments.formulas import Formula, Part
from pyomo_fuzzyfrac.treatments.tape import CHUNK, Sums, Tape

_HALVINGS, _MOST_CLIMBS, _STARTS = 27, 60, 8
#: How many formulas are searched together.
_BATCH = 1000


@dataclass(frozen=True, eq=False)
class Sides:
    """The sides of some rows. A side is broken where its excess is above zero, or has no value."""

    names: list[str]
    excesses: list[Formula]
    #: The row of each side, in increasing order.
    rows: list[int]
    parts: list[Part]

    def _are_straight(self) -> Any:
        """Which sides are linear in numbers with straight sides."""
        others = {k for k, part in enumerate(self.parts) if not isinstance(part, StraightNumber)}
        return np.array([others.isdisjoint(each.weights) for each in self.excesses], bool)

    def possibilities(self) -> Any:
        """For each side, the highest α whose cut can break it."""
        numbers, is_straight = Numbers(self.parts), self._are_straight()
        found, others = np.zeros(is_straight.size), np.flatnonzero(~is_straight)
        with np.errstate(all="ignore"):
            straight = [self.excesses[k] for k in np.flatnonzero(is_straight)]
            found[is_straight] = _in_closed_form(straight, numbers)
            for start in range(0, others.size, _BATCH):
                batch = others[start : start + _BATCH]
                found[batch] = _by_search([self.excesses[k] for k in batch], self.parts, numbers)
        return found

    def by_row(self, of_sides: Any) -> dict[str, float]:
        """The highest value among each row's sides."""
        found = np.zeros(len(self.names))
        np.maximum.at(found, np.array(self.rows, int), of_sides)
        return dict(zip(self.names, found.tolist()))

    def frequencies(
        self, possibilities: Any, draws: int, seed: int
    ) -> tuple[dict[str, float], float]:
        """The share of the draws that break each row, and the share that break any."""
        open_sides = np.flatnonzero((possibilities > 0) | ~self._are_straight())
        counts, broken_draws = np.zeros(len(self.names)), 0
        if open_sides.size:
            excesses = [self.excesses[k] for k in open_sides]
            slacks = np.array([each.slack for each in excesses])
            rows, starts = np.unique(np.array(self.rows)[open_sides], return_index=True)
            numbers, evaluate, size = self._evaluator(excesses)
            generator, chunk = np.random.default_rng(seed), max(1, CHUNK // size)
            for done in range(0, draws, chunk):
                with np.errstate(all="ignore"):
                    broken = ~(
                        evaluate(numbers.draw(generator, min(chunk, draws - done))) <= slacks
                    )
                if rows.size < open_sides.size:
                    broken = np.logical_or.reduceat(broken, starts, axis=1)
                counts[rows] += broken.sum(axis=0)
                broken_draws += int(broken.any(axis=1).sum())
        return dict(zip(self.names, (counts / draws).tolist())), broken_draws / draws

    def _evaluator(self, excesses: list[Formula]) -> tuple[Numbers, Any, int]:
        """The numbers to draw, what gives the excesses from draws, and the size of one draw."""
        used = {k for each in excesses for k in each.weights}
        if all(isinstance(self.parts[k], StraightNumber) for k in used):
            sums = Sums([(each.constant, each.weights) for each in excesses])
            quantities, sums.columns = np.unique(sums.columns, return_inverse=True)
            is_dense = sums.densify(quantities.size)
            size = len(excesses) + (quantities.size if is_dense else sums.columns.size)
            return Numbers([self.parts[k] for k in quantities]), sums, size
        tape = Tape(excesses, self.parts)
        quantities, places = np.unique(tape.quantities, return_inverse=True)
        numbers = Numbers([self.parts[k] for k in quantities])
        return numbers, lambda drawn: tape(drawn.take(places, axis=1)), tape.size


def _in_closed_form(excesses: Sequence[Formula], numbers: Numbers) -> Any:
    """The highest excess within a cut is linear in α, so the support and the core settle it."""
    sums = Sums([(each.constant, each.weights) for each in excesses])
    terms = numbers.corners[:, sums.columns] * sums.weights
    support, core = (
        sums.constants + np.bincount(sums.owners, np.maximum(terms[k], terms[3 - k]), len(excesses))
        for k in (0, 1)
    )
    crossing = np.where(core < 0, support / (support - core), 1.0)
    return np.where(support <= np.array([each.slack for each in excesses]), 0.0, crossing)


def _by_search(excesses: Sequence[Formula], parts: Sequence[Part], numbers: Numbers) -> Any:
    """Bisects on α. Rounding decides only whether a side can break at all."""
    tape, count = Tape(excesses, parts), len(excesses)
    slacks = np.array([each.slack for each in excesses])
    can_break = _exceeds(tape, numbers, np.zeros(count), slacks)
    found = 1.0 * (can_break & _exceeds(tape, numbers, np.ones(count), np.zeros(count)))
    between = np.flatnonzero(can_break & (found == 0))
    if between.size:
        tape, low = Tape([excesses[k] for k in between.tolist()], parts), np.zeros(between.size)
        for halving in range(1, _HALVINGS + 1):
            step = 0.5**halving
            low += step * _exceeds(tape, numbers, low + step, np.zeros(between.size))
        found[between] = np.where(low + step == 1, 1.0, low + step / 2)
    return found


def _exceeds(tape: Tape, numbers: Numbers, alphas: Any, levels: Any) -> Any:
    """Whether a climb within each formula's cut takes it above its level.

    Each step heads for the corner that the slopes point to. For one ratio that is Dinkelbach's
    iteration, which ends at the highest corner. The first climb goes down, to meet any pole there.
    """
    lower, upper = numbers.cuts(tape.quantities, alphas[tape.owners])
    shares = np.random.default_rng(0).random((_STARTS, lower.size))
    shares[:2], shares[2], shares[3], shares[4:6] = 0.5, 0.0, 1.0, shares[4:6].round()
    signs = np.where(np.arange(_STARTS) == 0, -1.0, 1.0)[:, None]
    points = lower + shares * (upper - lower)
    values, slopes, poles = tape.explore(points)
    found, steps = poles | ~(values <= levels).all(axis=0), np.ones_like(values)
    for _ in range(_MOST_CLIMBS):
        corners = np.where(signs * slopes > 0, upper, np.where(slopes == 0, points, lower))
        lengths = (steps * (steps > ROUNDED) * ~found)[:, tape.owners]
        trial = np.where(lengths == 1, corners, points + lengths * (corners - points))
        if (trial == points).all():
            break
        reached, new_slopes, poles = tape.explore(trial)
        found |= poles | ~(reached <= levels).all(axis=0)
        gains = signs * (reached - values) > 0
        moves = gains[:, tape.owners]
        points, slopes = np.where(moves, trial, points), np.where(moves, new_slopes, slopes)
        values, steps = np.where(gains, reached, values), np.where(gains, steps, steps / 4)
    return found
