"""Writes special ordered sets with binary variables, which every MILP solver has."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.columns import Columns
from pyomo_fuzzyfrac.numeric.forms import Form, total
from pyomo_fuzzyfrac.numeric.polyhedron import Polyhedron
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.reading.affine import Affine


def members_in_order(ordered_set: Any) -> list[Any]:
    """The variables of a special ordered set, by weight."""
    return [variable for variable, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]


def with_ordered_sets(
    region: Polyhedron, sets: Sequence[Any], columns: Columns
) -> tuple[Polyhedron, list[Any]]:
    """The region with one binary per run of adjacent members that may be non-zero together.

    With it comes the set that each new row belongs to.
    """
    rows: list[Row] = []
    owners: list[Any] = []
    size = region.size
    for ordered_set in sets:
        members, width = members_in_order(ordered_set), ordered_set.level
        runs = [Form.of_column(size + k) for k in range(max(len(members) - width + 1, 1))]
        size += len(runs)
        rows.append(Row(total(runs), 1, 1))
        for place, variable in enumerate(members):
            member = columns.form(Affine([variable], [1]), ordered_set)
            lowest, highest = member.extremes(*region.box)
            if math.isinf(lowest) or math.isinf(highest):
                raise ModelError(
                    f"'{variable.name}' is in the special ordered set '{ordered_set.name}' and "
                    "has no finite bounds. Give it bounds."
                )
            chosen = total(runs[max(place - width + 1, 0) : place + 1])
            rows += [Row(chosen * highest - member), Row(member - chosen * lowest)]
        owners += [ordered_set] * (len(rows) - len(owners))
    return region.with_integers(size - region.size).with_rows(rows) if sets else region, owners
