"""Bounds the variables beside a big M, over the points that are as good as the best one known."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.query import NO_GAP, Query
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.solvers.backend import Imprecise
from pyomo_fuzzyfrac.solvers.inquiry import Inquiry
from pyomo_fuzzyfrac.tolerances import LOOSEST, STRIDE


def reach_of_better_points(inquiry: Inquiry) -> tuple[Vector, Vector] | None:
    """A box that holds all those points, from LPs without the big Ms. None if there are none."""
    root = inquiry.root
    region, query = root.view.region, replace(root.query, gap=NO_GAP, with_duals=False)
    if inquiry.x is not None:
        slack = STRIDE * root.space.noise(query.objective, inquiry.x)
        slack += inquiry.doubt(query, inquiry.x)
        query = query.with_rows([Row(query.objective, inquiry.value - slack)])
    # In units, and with the lower side negated, so that both sides are reached by maximising.
    box = np.array([-region.box[0], region.box[1]]) / region.scale
    near, wanted = root.view.trial_m, np.zeros(box.shape, dtype=bool)
    for row, _ in root.view.lowered:
        wanted[(row.rest.coefficients < 0).astype(int), row.rest.columns] = True
    for side, sign in enumerate((-1.0, 1.0)):
        columns = np.flatnonzero(wanted[side] & (box[side] > near))
        # One LP bounds many variables: if x, y ≥ 0 and x + y ≤ 40, then each is at most 40.
        is_based = box[1 - side, columns] <= near
        pending = [columns[is_based], *columns[~is_based, None]]
        while pending:  # Each batch is settled, or gives way to smaller ones.
            batch = pending.pop()
            if not batch.size:
                continue
            spread = Form(batch, sign / region.scale[batch])
            x, most = _maximum(inquiry, replace(query, objective=spread, resolution=math.inf))
            if most == -math.inf and inquiry.x is None:
                return None
            others = np.maximum(box[1 - side, batch], 0).sum() if batch.size > 1 else 0.0
            reach = most + others + LOOSEST * (abs(most) + 1) if x is not None else math.inf
            box[side, batch] = np.minimum(box[side, batch], reach)
            if reach > near and batch.size > 1:
                is_far = batch < 0 if x is None else sign * x[batch] > near * region.scale[batch]
                pending += [batch[~is_far]] if is_far.any() else np.array_split(batch, 2)
    lower, upper = -box[0] * region.scale, box[1] * region.scale
    lower, upper = np.where(region.integer, [np.ceil(lower), np.floor(upper)], [lower, upper])
    return np.where(wanted[0], lower, region.lower), np.where(wanted[1], upper, region.upper)


def _maximum(inquiry: Inquiry, query: Query) -> tuple[Vector | None, float]:
    try:
        found = inquiry.relaxed(query)
    except Imprecise:
        return None, math.inf
    return found.x, -math.inf if found.status is Status.infeasible else found.bound
