"""The exceptions of the package."""


# Not a ValueError: Pyomo's writers catch those and carry on with a placeholder number.
class FuzzyFracError(Exception):
    """Base class of every error that the package raises."""


class ModelError(FuzzyFracError):
    """The model or an argument cannot be handled. The message says what to change."""


class DenominatorError(ModelError):
    """A denominator takes both signs, or is zero at every feasible point."""


class SolverError(FuzzyFracError):
    """A solver is missing, failed, or returned an answer that did not pass verification."""
