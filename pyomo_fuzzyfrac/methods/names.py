"""The names that `method=` takes."""

from __future__ import annotations

from pyomo_fuzzyfrac.methods.additive import Additive
from pyomo_fuzzyfrac.methods.base import Method
from pyomo_fuzzyfrac.methods.charnes_cooper import CharnesCooper
from pyomo_fuzzyfrac.methods.compensatory import Compensatory
from pyomo_fuzzyfrac.methods.dinkelbach import Dinkelbach
from pyomo_fuzzyfrac.methods.goal_programming import GoalProgramming
from pyomo_fuzzyfrac.methods.lexicographic import Lexicographic
from pyomo_fuzzyfrac.methods.leximin import Leximin
from pyomo_fuzzyfrac.methods.max_min import MaxMin
from pyomo_fuzzyfrac.methods.parametric import Parametric
from pyomo_fuzzyfrac.methods.weighted_sum import WeightedSum

METHODS: dict[str, type[Method]] = {
    "charnes_cooper": CharnesCooper,
    "dinkelbach": Dinkelbach,
    "max_min": MaxMin,
    "additive": Additive,
    "goal_programming": GoalProgramming,
    "lexicographic": Lexicographic,
    "parametric": Parametric,
    "leximin": Leximin,
    "weighted_sum": WeightedSum,
    "compensatory": Compensatory,
}
