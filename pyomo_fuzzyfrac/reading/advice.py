"""Says how to write what the package does not read, in a way that it does."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr import numeric_expr as nodes

from pyomo_fuzzyfrac.reading.affine import Quotient
from pyomo_fuzzyfrac.reading.expressions import NotARatio, SumOfRatios, read_quotient

_LONGEST = 120


def _quoted(expression: object) -> str:
    text = str(expression)
    return text[:_LONGEST] + "..." * (len(text) > _LONGEST)


def advice(name: str, error: NotARatio) -> str:
    """The message for a component that has a nonlinear term."""
    term = error.args[0]
    start = f"'{name}' has the nonlinear term {_quoted(term)}."
    if isinstance(error, SumOfRatios):
        ratios = [part for part in error.args[1] if part.denominator is not None]
        if len(ratios) > 1:
            return (
                f"{start} A constraint takes one ratio. Bound each ratio by a constraint of its "
                "own, or make the sum an objective and solve by WeightedSum()."
            )
        return (
            f"{start} A ratio can be compared only with data, as in ratio <= 0.8. If the other "
            "side is a variable t that is minimised or maximised, drop t and write "
            "FractionalObjective(expr=ratio). For the worst of several ratios, write each as a "
            "FuzzyObjective with the same target and limit, and solve by MaxMin()."
        )
    has_kink = isinstance(term, (nodes.AbsExpression, nodes.MaxExpression, nodes.MinExpression))
    quotients = _quotients(term.args) if has_kink else []
    if any(quotient.denominator is not None for quotient in quotients):
        return f"{start} {_for_ratios(term)}"
    if quotients:
        is_least = isinstance(term, nodes.MinExpression)
        parts = [_quoted(part) for part in term.args[:3]]
        parts += [f"-({parts[0]})"] if isinstance(term, nodes.AbsExpression) else []
        rows = " and ".join(f"t {'<=' if is_least else '>='} {part}" for part in parts)
        wanted = (
            "maximised or bounded from below" if is_least else "minimised or bounded from above"
        )
        return (
            f"{start} Put a new variable t in its place, with the constraints {rows}"
            f"{', and so on' * (len(term.args) > 3)}. That is exact where t is {wanted}; the other "
            "way round it takes a binary variable."
        )
    return (
        f"{start} Write it as a linear expression, or as one linear expression over another. "
        "An objective may also be a sum of those."
    )


def _quotients(parts: Any) -> list[Quotient]:
    """The parts as quotients, or nothing if one of them is neither linear nor a ratio."""
    try:
        return [read_quotient(part) for part in parts]
    except NotARatio:
        return []


def _for_ratios(term: Any) -> str:
    """A new variable cannot stand for a term in ratios, as a ratio is compared only with data."""
    if isinstance(term, nodes.AbsExpression):
        inner = _quoted(term.args[0])
        return (
            f"To bring it near 0, write FuzzyConstraint(expr={inner} == 0, tolerance=d) in its "
            "place, where d is the most that it may miss by. To keep it within d, write "
            f"Constraint(expr=(-d, {inner}, d))."
        )
    return (
        "For the worst of several ratios, write each as a FuzzyObjective with the same target and "
        "limit, and solve by MaxMin(). To bound them all, give each a constraint of its own. For "
        "the best of them, solve for each in turn."
    )
