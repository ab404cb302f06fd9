"""Writes large integer terms as in long addition: a row for every three digits, with carries.

2_000_003·a − 1_999_998·b ≥ 0 becomes 2·a − 2·b ≥ c₁, 1000·c₁ ≥ c₂ and 3·a + 2·b + 1000·c₂ ≥ 0, with
integer carries c. Each row has small whole coefficients, so no tolerance can blur it.
"""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Mask, Vector
from pyomo_fuzzyfrac.numeric.propagation import Box
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.tolerances import RESOLVED, ROUNDED

#: The base of the digits: a step that solvers resolve.
_BASE = 1_000


class LongAddition:
    """Writes forms in digits. Their carries take the columns after those of `integer`."""

    def __init__(self, integer: Mask, box: Box) -> None:
        self._integer, self._box = integer, box
        #: The bounds of each carry so far.
        self.carries: list[tuple[float, float]] = []

    def write(self, form: Form, resolution: float, headroom: float = 0.0) -> tuple[list[Row], Form]:
        """The rows of the higher digits, and the form of the lowest, which tells `resolution`.

        With the largest carries that the rows allow, the latter is non-negative where `form` is,
        and equals it between zero and `headroom`.
        """
        is_whole = self._integer[form.columns]
        whole, moving = form.part(is_whole), form.part(~is_whole)
        weights = [_BASE * 10.0 ** math.floor(math.log10(resolution) + ROUNDED)]
        largest = np.abs(whole.coefficients).max(initial=0)
        if largest <= weights[0]:
            return [], form
        while largest > _BASE * weights[-1]:
            weights.append(_BASE * weights[-1])
        rows, carry, rest = [], Form(), np.append(whole.coefficients, form.constant)
        for weight in reversed(weights):
            digits = (rest / weight).round()
            rest = rest - digits * weight
            rest[np.abs(rest) < resolution / RESOLVED] = 0.0
            remainder = _form(whole, rest) + moving
            least, greatest = remainder.extremes(*self._box)
            # A carry beyond these bounds decides the row, whatever the later digits are.
            bounds = np.floor(-greatest / weight) - 1, np.ceil((headroom - least) / weight) + 1
            earlier, carry = carry, Form.of_column(self._integer.size + len(self.carries))
            self.carries.append((float(bounds[0]), float(bounds[1])))
            rows.append(Row(_form(whole, digits) + earlier * _BASE - carry, -0.5))
        return rows, remainder + carry * weights[0]


def _form(like: Form, numbers: Vector) -> Form:
    """The form over the same columns with these coefficients, and the last as its constant."""
    kept = numbers[:-1] != 0
    return Form(like.columns[kept], numbers[:-1][kept], float(numbers[-1]))
