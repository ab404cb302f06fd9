"""Lowers the big Ms of the rows that a transformation rewrites, as far as bounds prove it safe."""

from __future__ import annotations

import math
from typing import Any

from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression

from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.fuzzy.numbers import is_number
from pyomo_fuzzyfrac.numeric.big_m import SwitchedRow, switched_rows
from pyomo_fuzzyfrac.reading.affine import Affine
from pyomo_fuzzyfrac.reading.records import RowRecord
from pyomo_fuzzyfrac.tolerances import BIG_M
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.rows import AT_LEAST


class BigMs:
    """The linear rows of a model that have one."""

    def __init__(self, draft: Draft, formulation: Formulation) -> None:
        self._draft, self._formulation = draft, formulation
        found, sources = switched_rows(formulation.problem.region), formulation.row_sources
        self._sides = {sources[k]: (k, sides) for k, sides in found.items() if k in sources}

    def lowered(self, row: RowRecord, excess: Affine, sense: int) -> Affine | None:
        """The `excess` of one side of a row with a lower M, if it has one that can be lowered."""
        if row not in self._sides or row.is_ratio:
            return None
        index, sides = self._sides[row]
        side, region = sides[0 if sense == AT_LEAST else -1], self._formulation.problem.region
        if not isinstance(side, SwitchedRow):
            return None
        need = max(side.need(region.box), side.size(region))
        # With all its other terms fixed at zero, a row gives no size to lower its M to.
        is_lowered = need > 0 and side.largest > max(BIG_M * side.size(region), 100 * need)
        # Rounded up generously, so that modest changes of Params stay within it.
        most = 2.0 ** math.ceil(math.log2(need) + 2) if is_lowered else math.inf
        self._draft.assume(f"the big M that '{row.name}' needs", 0, most)
        if not is_lowered:
            return None
        self._draft.lowered.add(index)
        closed = dict(zip(side.switches.columns.tolist(), side.closed.tolist()))
        coefficients, constant, moved = list(excess.coefficients), excess.constant, 0
        for place, variable in enumerate(excess.variables):
            at = closed.get(self._formulation.columns.position[id(variable)])
            if at is not None:
                big, coefficients[place] = coefficients[place], _within(coefficients[place], most)
                if at:
                    constant, moved = constant + big * at, moved + coefficients[place] * at
        return Affine(excess.variables, coefficients, constant - moved)


def _within(coefficient: Any, most: float) -> Any:
    if is_number(coefficient):
        return max(min(coefficient, most), -most)
    return NPV_MaxExpression((NPV_MinExpression((coefficient, most)), -most))
