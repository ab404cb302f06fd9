"""Transformations, one rewrite per file. Importing a file registers its transformation."""

from pyomo_fuzzyfrac.transformations import (  # noqa: F401
    additive,
    alpha_cut,
    charnes_cooper,
    common_scale,
    defuzzify,
    difference,
    dinkelbach,
    epsilon_constraint,
    goal_programming,
    max_min,
    rank,
    split,
)
