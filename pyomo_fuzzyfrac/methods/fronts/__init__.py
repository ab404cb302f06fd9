"""Pareto fronts by the ε-constraint method: one problem, and the strategies that place it."""
