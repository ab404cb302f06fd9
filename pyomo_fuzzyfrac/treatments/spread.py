"""An expression as a fuzzy number at a plan, with one value for each quantity."""

from __future__ import annotations

from functools import partial
from typing import Any

from pyomo_fuzzyfrac.fuzzy.corners import ratio_ends
from pyomo_fuzzyfrac.fuzzy.evaluating import evaluate, fuzzy_values
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, Interval, derived, total
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.expressions import NotARatio, read_sum
from pyomo_fuzzyfrac.treatments.helper_variables import present_value
from pyomo_fuzzyfrac.treatments.quantities import Quantities, placer, repeated_leaf


def spread(expression: Any) -> FuzzyNumber:
    """Exact for a ratio, and for a sum of ratios that share no quantity. Else it may be wider."""
    try:
        terms = read_sum(placer()(expression))
    except NotARatio:
        return evaluate(expression)
    forms = [form for term in terms for form in term.forms]
    coefficients = [c for form in forms for c in (*form.coefficients, form.constant)]
    is_unset = any(variable.value is None for form in forms for variable in form.variables)
    if is_unset or repeated_leaf(coefficients) is None:
        return evaluate(expression)
    return _spread_of(terms[0]) if len(terms) == 1 else total([*map(_spread_of, terms)])


def _spread_of(body: Quotient) -> FuzzyNumber:
    quantities, number = Quantities(), fuzzy_values()
    top, tops = quantities.split(body.numerator)
    if body.denominator is None:
        terms = (number(q.node) * present_value(form) for q, form in tops.items())
        return total([Interval(present_value(top), present_value(top)), *terms])
    bottom, bottoms = quantities.split(body.denominator)
    found = list(tops | bottoms)
    factors = [
        (present_value(tops.get(q, Affine())), present_value(bottoms.get(q, Affine())))
        for q in found
    ]
    ends = partial(ratio_ends, (present_value(top), present_value(bottom)), factors)
    return derived(ends, [number(quantity.node) for quantity in found]) + number(body.offset)
