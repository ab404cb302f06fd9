"""Proves the sign of a denominator, and writes each ratio over a positive one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyomo_fuzzyfrac.errors import DenominatorError
from pyomo_fuzzyfrac.formulating.columns import Columns
from pyomo_fuzzyfrac.numeric.forms import Form
from pyomo_fuzzyfrac.numeric.query import Query
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import number
from pyomo_fuzzyfrac.reading.records import ExactEnd, Record
from pyomo_fuzzyfrac.reading.terms import Term
from pyomo_fuzzyfrac.solvers.linear_solver import LinearSolver
from pyomo_fuzzyfrac.tolerances import (
    CLEAR_OF_ZERO,
    SHORT_SUM,
    dwarfs,
)
from pyomo_fuzzyfrac.treatments.exact_ends import UPPER


@dataclass(frozen=True)
class Oriented:
    """A ratio over a denominator that is never negative."""

    quotient: Quotient
    #: 1, or -1 if both parts were negated.
    sign: int = 1
    #: A proven lower bound on the denominator.
    floor: float = 0.0
    #: The ratios that apply instead under some values, from the highest down.
    lower: Sequence[tuple[float, Quotient]] = ()

    @property
    def is_proven(self) -> bool:
        """False if the denominator is only taken for positive, which each plan must bear out."""
        return self.floor >= 0


def least(form: Form, linear_solver: LinearSolver, exact: bool = False) -> float:
    """A lower bound on the form that has the sign of its minimum, from bounds where they do."""
    region = linear_solver.region
    lower, upper = region.box
    bound = form.extremes(lower, upper)[0]
    if not exact and bound > -math.inf:
        corner = np.zeros(region.size)
        corner[form.columns] = np.where(
            form.coefficients > 0, lower[form.columns], upper[form.columns]
        )
        if bound >= -SHORT_SUM * form.magnitude(corner):
            if bound > CLEAR_OF_ZERO * form.magnitude(corner):
                return bound
            if not region.has_integers or region.is_whole(form):
                return 0.0
            # In a MILP, a denominator that may touch zero costs far more than this LP.
            return max(least(form, linear_solver.relaxation, exact=True), 0.0)
    if region.has_integers and not exact:  # The relaxation is far quicker, and mostly enough.
        bound = least(form, linear_solver.relaxation, exact=True)
        if bound > 0:
            return bound
    answer = linear_solver.maximize(Query(-form))
    if answer.x is None:
        return -math.inf if answer.status is Status.unbounded else math.inf
    value = form(answer.x)
    return value if not dwarfs(region.noise(form, answer.x), abs(value)) else 0.0


def _sign(
    lows: Sequence[Form],
    highs: Sequence[Form],
    linear_solver: LinearSolver,
    name: str,
    is_relaxed: bool,
) -> tuple[int, float]:
    """The sign of a denominator between the least and the most of some forms, and its floor.

    Both signs on a relaxed region prove nothing. The sign is then 1, and the floor is negative.
    """
    tries, region = [(1, lows), (-1, [-high for high in highs])], linear_solver.region
    # On an empty region every sign can be proven, so the declared bounds have the first word.
    may_be_negative = any(low.extremes(region.lower, region.upper)[0] < 0 for low in lows)
    if may_be_negative and all(high.extremes(*region.box)[1] <= 0 for high in highs):
        tries.reverse()
    forms = [*lows, *highs]
    if all(form.is_constant for form in forms) and not all(form.constant for form in forms):
        raise DenominatorError(f"The denominator of '{name}' is zero. Give it another value.")
    found = {}
    for sign, own in tries:
        found[sign] = min(least(form, linear_solver) for form in own)
        if found[sign] >= 0:
            return sign, found[sign] if math.isfinite(found[sign]) else 0.0
    if is_relaxed:
        return 1, found[1]
    raise DenominatorError(
        f"The denominator of '{name}' takes both signs: it ranges from {found[1]:.6g} to "
        f"{-found[-1]:.6g} over the feasible set. Add a constraint or bound that keeps it on one "
        "side of zero, and solve each side apart if both matter."
    )


def orient(
    record: Record, columns: Columns, linear_solver: LinearSolver, is_relaxed: bool
) -> Oriented:
    """The body of a record over a denominator whose sign is proven on the solver's region."""
    body = record.body
    if isinstance(body, ExactEnd):
        lows, highs = ([columns.form(form, record) for form in end] for end in body.denominators)
        sign, floor = _sign(lows, highs, linear_solver, record.name, is_relaxed)
        if sign < 0:
            raise DenominatorError(
                f"The denominator of '{record.name}' is negative, which its variables' bounds do "
                "not show, and its cut depends on that. Negate both parts of the ratio."
            )
        lower = [(pivot, piece) for (pivot, _), (_, piece) in pairwise(body.pieces)]
        return Oriented(body.pieces[0][1], sign, floor, lower)
    if isinstance(body, Quotient):
        if body.denominator is None:
            return Oriented(body, floor=1.0)
        numerators = body.numerator, body.numerator
        denominators = body.denominator, body.denominator
    else:
        numerators, denominators = body.numerators, body.denominators
    low, high = (columns.form(end, record) for end in denominators)
    is_relaxed |= any(isinstance(first, Term) for first in denominators[0].variables[:1])
    sign, floor = _sign([low], [high], linear_solver, record.name, is_relaxed)

    def ratio(numerator: Affine, denominator: Affine) -> Quotient:
        return Quotient(numerator.times(sign), denominator.times(sign), body.offset)

    if isinstance(body, Quotient):
        return Oriented(ratio(numerators[0], denominators[0]), sign, floor)
    if body.denominator_end is not None:
        chosen = ratio(numerators[body.end], denominators[body.denominator_end])
        return Oriented(chosen, sign, floor)

    # Negating both parts swaps their ends. A positive numerator is raised by the smaller
    # denominator, and a negative one by the larger.
    numerator, (small, large) = numerators[::sign][body.end], denominators[::sign]
    if_positive, if_negative = (small, large) if body.end == UPPER else (large, small)
    lowest, highest = (columns.form(numerator, record) * sign).extremes(*linear_solver.region.box)
    if lowest >= 0 or small is large:
        return Oriented(ratio(numerator, if_positive), sign, floor)
    if highest <= 0:
        return Oriented(ratio(numerator, if_negative), sign, floor)
    lower = [(number(body.offset), ratio(numerator, if_negative))]
    return Oriented(ratio(numerator, if_positive), sign, floor, lower)
