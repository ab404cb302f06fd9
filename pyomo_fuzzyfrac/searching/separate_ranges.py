"""Nayak and Ojha's estimate of each ratio's range, from its numerator and denominator apart."""

from __future__ import annotations

import math

from pyomo_fuzzyfrac.errors import DenominatorError
from pyomo_fuzzyfrac.numeric.forms import Form, Vector
from pyomo_fuzzyfrac.numeric.query import Query, Solution
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import Infeasible, no_maximum
from pyomo_fuzzyfrac.searching.payoff import Payoff
from pyomo_fuzzyfrac.searching.search import Search


def fill_separately(search: Search, table: Payoff) -> None:
    """Divide the range in the numerators' table by that in the denominators' table."""
    objectives = search.problem.objectives

    def optimum(form: Form, what: str) -> Vector:
        answer = search.solve(Query(form))
        if answer.status is Status.infeasible:
            raise Infeasible()
        if answer.x is None:
            raise no_maximum(what, Solution(answer.status, bound=math.inf))
        return answer.x

    for o in objectives:
        table.relaxed[o] = optimum(o.ratio.numerator, f"The numerator of '{o.name}'")
    # A denominator is optimised against the sense of its ratio.
    bottoms = [
        optimum(o.ratio.denominator * -o.sign, f"The denominator of '{o.name}'")
        for o in objectives
        if not o.ratio.is_linear
    ]
    for objective in objectives:
        tops = [objective.ratio.numerator(x) for x in table.relaxed.values()]
        divisors = [objective.ratio.denominator(x) for x in bottoms or table.points]
        if min(divisors) <= 0:
            raise DenominatorError(
                f"The denominator of '{objective.name}' is zero in its table, so separate=True "
                "gives no range. Use the ordinary payoff table."
            )
        quotients = [top / divisor for top in tops for divisor in divisors]
        table.best[objective], table.worst[objective] = max(quotients), min(quotients)
