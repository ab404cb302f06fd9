"""Fuzzy, multi-objective, linear-fractional programming for Pyomo.

Importing the package registers the `fuzzyfrac.*` transformations and the `fuzzyfrac` solver.
Only the names in `__all__` are public.
"""

from pyomo_fuzzyfrac import released_paths as _released_paths  # noqa: F401
from pyomo_fuzzyfrac.api import solver_factory as _solver_factory  # noqa: F401
from pyomo_fuzzyfrac.api.checking import check
from pyomo_fuzzyfrac.api.evaluating import fuzzy_value
from pyomo_fuzzyfrac.api.fronts import pareto_front
from pyomo_fuzzyfrac.api.ranging import optimal_range
from pyomo_fuzzyfrac.api.risking import risk
from pyomo_fuzzyfrac.api.solving import solve
from pyomo_fuzzyfrac.api.sweeping import sweep
from pyomo_fuzzyfrac.api.tabulating import payoff_table
from pyomo_fuzzyfrac.components.constraint import FuzzyConstraint
from pyomo_fuzzyfrac.components.objectives import FractionalObjective, FuzzyObjective
from pyomo_fuzzyfrac.components.param import FuzzyParam
from pyomo_fuzzyfrac.errors import DenominatorError, FuzzyFracError, ModelError, SolverError
from pyomo_fuzzyfrac.fuzzy.memberships import Exponential, Linear, Membership, Piecewise
from pyomo_fuzzyfrac.fuzzy.numbers import FuzzyNumber, Interval, Trapezoidal, Triangular
from pyomo_fuzzyfrac.methods.additive import Additive
from pyomo_fuzzyfrac.methods.charnes_cooper import CharnesCooper
from pyomo_fuzzyfrac.methods.compensatory import Compensatory
from pyomo_fuzzyfrac.methods.dinkelbach import Dinkelbach
from pyomo_fuzzyfrac.methods.goal_programming import GoalProgramming
from pyomo_fuzzyfrac.methods.lexicographic import Lexicographic
from pyomo_fuzzyfrac.methods.leximin import Leximin
from pyomo_fuzzyfrac.methods.max_min import MaxMin
from pyomo_fuzzyfrac.methods.parametric import Parametric
from pyomo_fuzzyfrac.methods.weighted_sum import WeightedSum
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reporting.front import Front
from pyomo_fuzzyfrac.reporting.result import Result
from pyomo_fuzzyfrac.transformations.advancing import advance
from pyomo_fuzzyfrac.transformations.recovering import recover
from pyomo_fuzzyfrac.treatments.confidence import Chance, ExpectedInterval
from pyomo_fuzzyfrac.treatments.cut import Cut
from pyomo_fuzzyfrac.treatments.rank import Rank
from pyomo_fuzzyfrac.treatments.split import Split

__all__ = [
    "Additive",
    "Chance",
    "CharnesCooper",
    "Compensatory",
    "Cut",
    "DenominatorError",
    "Dinkelbach",
    "ExpectedInterval",
    "Exponential",
    "FractionalObjective",
    "Front",
    "FuzzyConstraint",
    "FuzzyFracError",
    "FuzzyNumber",
    "FuzzyObjective",
    "FuzzyParam",
    "GoalProgramming",
    "Interval",
    "Lexicographic",
    "Leximin",
    "Linear",
    "MaxMin",
    "Membership",
    "ModelError",
    "Parametric",
    "Piecewise",
    "Rank",
    "Result",
    "SolverError",
    "Split",
    "Status",
    "Trapezoidal",
    "Triangular",
    "WeightedSum",
    "advance",
    "check",
    "fuzzy_value",
    "optimal_range",
    "pareto_front",
    "payoff_table",
    "recover",
    "risk",
    "solve",
    "sweep",
]
