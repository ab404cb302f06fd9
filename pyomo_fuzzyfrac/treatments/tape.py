"""Evaluates many formulas in many scenarios at once. Every array has a row for each scenario."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from pyomo_fuzzyfrac.tolerances import ROUNDED, TINY
from pyomo_fuzzyfrac.treatments.formulas import Formula, Operation, Part, parts_within

#: The numbers in one array of a chunk of work.
CHUNK = 500_000
#: A matrix with an entry in one of this many places is multiplied faster in full.
_DENSE = 30


class Sums:
    """Constants plus weighted sums of columns."""

    def __init__(self, rows: Sequence[tuple[float, dict[int, float]]]) -> None:
        self.constants = np.array([constant for constant, _ in rows], float)
        counts = np.array([len(weights) for _, weights in rows], int)
        self.columns = np.fromiter(chain.from_iterable(w for _, w in rows), int)
        self.weights = np.fromiter(chain.from_iterable(w.values() for _, w in rows), float)
        self.owners = np.repeat(np.arange(counts.size), counts)
        self._filled = np.flatnonzero(counts)
        self._starts = (counts.cumsum() - counts)[self._filled]
        self._matrix: Any = None

    def densify(self, width: int) -> bool:
        """Use a full matrix if that is faster, and say so. All values must then be finite."""
        if self.constants.size * width <= _DENSE * min(self.columns.size, CHUNK):
            self._matrix = np.zeros((width, self.constants.size))
            self._matrix[self.columns, self.owners] = self.weights
        return self._matrix is not None

    def __call__(self, values: Any) -> Any:
        if self._matrix is not None:
            return values @ self._matrix + self.constants
        found = np.tile(self.constants, (len(values), 1))
        if self.columns.size:
            terms = values.take(self.columns, axis=1) * self.weights
            filled = self._filled if self._filled.size < self.constants.size else slice(None)
            found[:, filled] += np.add.reduceat(terms, self._starts, axis=1)
        return found

    def pass_back(self, rates: Any, slopes: Any) -> None:
        """Add to the slopes of the columns what follows from the rates of the sums."""
        places = self.columns + slopes.shape[1] * np.arange(len(slopes))[:, None]
        terms = rates.take(self.owners, axis=1) * self.weights
        slopes += np.bincount(places.ravel(), terms.ravel(), slopes.size).reshape(slopes.shape)


class Tape:
    """Formulas, each with its own inputs, so that each can be in a scenario of its own."""

    def __init__(self, formulas: Sequence[Formula], parts: Sequence[Part]) -> None:
        inputs, outputs = [], []
        depths: dict[int, int] = {}
        stages: dict[tuple[int, Any], list[Any]] = defaultdict(list)
        self._width = 0
        for owner, formula in enumerate(formulas):
            columns = {k: self._width + j for j, k in enumerate(parts_within(formula, parts))}
            self._width += len(columns)
            for index, column in columns.items():
                part = parts[index]
                if not isinstance(part, Operation):
                    inputs.append((column, index, owner))
                    continue
                below = (depths.get(k, 0) for each in part.arguments for k in each.weights)
                depths[index] = 1 + max(below)
                arguments = [_row(each, columns) for each in part.arguments]
                stages[depths[index], part.function].append((column, owner, *arguments))
            outputs.append(_row(formula, columns))
        #: For each input: its column, the quantity that it stands for, and its formula.
        self._inputs, self.quantities, self.owners = np.array(inputs, int).reshape(-1, 3).T
        self._outputs, self._stages = Sums(outputs), []
        for (_, function), entries in sorted(stages.items(), key=lambda item: item[0][0]):
            places, owners, *rows = zip(*entries)
            self._stages.append((function, np.array(places), np.array(owners), [*map(Sums, rows)]))
        sums = [self._outputs, *(each for stage in self._stages for each in stage[3])]
        #: How many numbers one scenario takes.
        self.size = sum(each.columns.size + each.constants.size for each in sums)

    def _forward(self, inputs: Any) -> tuple[Any, list[list[Any]]]:
        values, seen = np.empty((len(inputs), self._width)), []
        values[:, self._inputs] = inputs
        for function, columns, _, sums in self._stages:
            seen.append([each(values) for each in sums])
            values[:, columns] = function(*seen[-1])
        return self._outputs(values), seen

    def __call__(self, inputs: Any) -> Any:
        return self._forward(inputs)[0]

    def explore(self, inputs: Any) -> tuple[Any, Any, Any]:
        """The values, the slopes by input, and which formulas have a pole between the scenarios."""
        found, seen = self._forward(inputs)
        slopes, poles = np.zeros((len(inputs), self._width)), np.zeros(found.shape[1], bool)
        self._outputs.pass_back(np.ones_like(found), slopes)
        for (function, columns, owners, sums), arguments in zip(self._stages[::-1], seen[::-1]):
            poles[owners[has_pole(function, arguments)]] = True
            for k, each in enumerate(sums):
                each.pass_back(slopes[:, columns] * _rate(function, arguments, k), slopes)
        return found, np.nan_to_num(slopes[:, self._inputs]), poles


def has_pole(function: Any, arguments: Sequence[Any]) -> Any:
    """For each column, whether the function divides by something that passes through zero."""
    first, last = np.broadcast_arrays(arguments[0], arguments[-1])
    if function is not np.divide and function is not np.power:
        return np.zeros(first.shape[1:], bool)
    divisor, counts = (last, first != 0) if function is np.divide else (first, last < 0)
    return (divisor.min(axis=0) < 0) & (divisor.max(axis=0) > 0) & counts.any(axis=0)


def _row(formula: Formula, columns: dict[int, int]) -> tuple[float, dict[int, float]]:
    return formula.constant, {columns[k]: w for k, w in formula.weights.items() if w}


def _rate(function: Any, arguments: list[Any], k: int) -> Any:
    """The function's rate of change with one argument."""
    if function is np.multiply:
        return arguments[1 - k]
    if function is np.divide:
        return -arguments[0] / arguments[1] ** 2 if k else 1 / arguments[1]
    step = ROUNDED * np.abs(arguments[k]) + TINY
    moved = [each + step if j == k else each for j, each in enumerate(arguments)]
    return np.nan_to_num((function(*moved) - function(*arguments)) / step)
