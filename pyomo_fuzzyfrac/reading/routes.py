"""Names the transformations that fit a model which is not linear."""

from __future__ import annotations

from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.reading.terms import as_fraction


def route(reading: Reading) -> str:
    """A sentence on how to solve the model as it is. Empty if no expression is in the way."""
    if not any(record.terms for record in reading.records):
        return ""
    steps = ["rank"] * (reading.first_fuzzy() is not None)
    objectives = list({record.name: record for record in reading.objectives}.values())
    has_aims = any(o.target is not None or o.limit is not None for o in objectives)
    if len(objectives) > 1 or reading.soft_rows or has_aims:
        steps.append("max_min")
    elif objectives and as_fraction(objectives[0].expression):
        steps.append("dinkelbach")
    applied = ", then ".join(f"'fuzzyfrac.{step}'" for step in steps)
    curve = " For a trade-off curve, take 'fuzzyfrac.epsilon_constraint'." * (len(objectives) > 1)
    return (
        f"To keep the model as it is, {f'apply {applied}, and ' * bool(steps)}pass it to a "
        f"nonlinear solver's plugin.{curve}"
    )
