"""What `advance` does between two solves, for every block that one solve does not settle."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.provenance import Step

NO_SOLUTION = (
    "The model has no new solution to advance from. Solve it first, and check that the solver "
    "found an optimum: if it is infeasible, so are the hard constraints."
)
NOT_SEEN = (
    "The solver did not see what ff.advance changed, and gave its last answer again. A plugin such "
    "as 'gurobi_persistent' does not follow Params: call solver.set_instance(model) before each "
    "solve, or use a plugin that does, such as 'gurobi_direct'."
)


@dataclass(eq=False)
class Loop(ABC):
    """The state of a loop. It is cloned and pickled with the model."""

    block: Any

    @property
    def dual_divisor(self) -> float:
        """The block's duals divided by this are those of what the loop optimises."""
        return 1.0

    @abstractmethod
    def advance(self, model: Any, step: Step) -> bool:
        """Take in the solution that the variables hold. True if another solve is needed."""


@dataclass(eq=False, kw_only=True)
class LevelMoving(Loop):
    """A loop that moves a level on from plan to plan, and ends on the best of them."""

    #: Each variable of the model with its value at the best plan so far.
    best: list[tuple[Any, Any]] = field(default_factory=list)
    has_ended: bool = False
    #: The best plans that a later solve fell short of, as it does after a new constraint.
    lost: set[tuple[float, ...]] = field(default_factory=set)

    @property
    def is_at_end(self) -> bool:
        """Whether the variables hold the plan that the loop ended on."""
        return self.has_ended and all(variable.value == value for variable, value in self.best)

    @property
    @abstractmethod
    def bracket(self) -> tuple[float, float]:
        """The value of the best plan, and the bound on it."""

    def advance(self, model: Any, step: Step) -> bool:
        if self.is_at_end:
            return False
        self._require_new_solution()
        if self.has_ended or self._falls_short():
            self._start_again()
        is_best, is_done = self._learn()
        if is_best:
            self.best = [
                (variable, variable.value) for variable in model.component_data_objects(pyo.Var)
            ]
        if not is_done:
            self._move_on(is_best)
            return True
        for variable, held in self.best:
            variable.set_value(held, skip_validation=True)
        self._finish(model, step)
        self.has_ended = True
        return False

    def _start_again(self) -> None:
        own = (value or 0.0 for v, value in self.best if v.parent_block() is not self.block)
        plan = tuple(float(f"{value:.6g}") for value in own)
        if plan in self.lost and not self.has_ended:  # It came back, so nothing had cut it off.
            raise ModelError(
                "The solver keeps returning a worse plan than one that it has found, so the loop "
                "cannot end. Close its MIP gap, try another solver, or use ff.solve on the "
                "original model."
            )
        self.lost = self.lost | {plan} if self.best and not self.has_ended else set()
        self.best, self.has_ended = [], False

    @abstractmethod
    def _require_new_solution(self) -> None:
        """Refuse values that do not come from a solve at the present level."""

    @abstractmethod
    def _falls_short(self) -> bool:
        """Whether the solution is clearly worse than the best plan, which the model then lost."""

    @abstractmethod
    def _learn(self) -> tuple[bool, bool]:
        """Judge the solution: whether it is the best so far, and whether none can be better."""

    @abstractmethod
    def _move_on(self, is_at_best: bool) -> None:
        """Set the Params for the next solve."""

    @abstractmethod
    def _finish(self, model: Any, step: Step) -> None:
        """Set the Params that report on the best plan, which the variables hold."""
