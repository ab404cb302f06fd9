"""The treatment that makes one objective and one row for each vertex."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import vertex_positions
from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, fuzzy_numbers
from pyomo_fuzzyfrac.reading.records import (
    ObjectiveRecord,
    Record,
    RowRecord,
)
from pyomo_fuzzyfrac.treatments.base import Treatment, constant_on_the_right
from pyomo_fuzzyfrac.treatments.cut import cut_bounds
from pyomo_fuzzyfrac.treatments.cutter import Cutter
from pyomo_fuzzyfrac.treatments.exact_ends import LOWER, UPPER


@dataclass(frozen=True)
class Split(Treatment):
    """One objective and one row per vertex: two for intervals, three for triangles, else four."""

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        if old.is_summand:
            raise ModelError(
                f"'{old.name}' is a sum of ratios, which Split() does not take. Use Cut()."
            )
        for part, alpha, end in _vertices(old):
            yield replace(old, body=cutter.end(old, alpha_ends(alpha), end), part=part)

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        arranged = constant_on_the_right(old)
        for part, alpha, end in _vertices(old):
            ends = alpha_ends(alpha)
            lower, upper = ends(arranged.lower)[end], ends(arranged.upper)[end]
            body, upper = cutter.end(arranged, ends, end), lower if old.is_equality else upper
            yield replace(arranged, body=body, lower=lower, upper=upper, part=part)

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return cut_bounds(lower, upper, alpha_ends(0), "certain")


def _vertices(record: Record) -> list[tuple[str, float, int]]:
    """The vertices of a record: a suffix for its name, and the cut and end that give it."""
    positions = vertex_positions(list(fuzzy_numbers(record.coefficients())))
    corners = [
        (".lower", 0.0, LOWER),
        (".mode" if len(positions) == 3 else ".core_lower", 1.0, LOWER),
        (".core_upper", 1.0, UPPER),
        (".upper", 0.0, UPPER),
    ]
    return [corners[position] for position in positions] or [("", 0.0, LOWER)]
