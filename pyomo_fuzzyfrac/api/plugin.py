"""SolverFactory("fuzzyfrac"): ff.solve behind Pyomo's solver interface."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)
from pyomo.scripting.solve_config import default_config_block

from pyomo_fuzzyfrac.api.solving import solve
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.reading.reader import require_concrete
from pyomo_fuzzyfrac.reporting.result import Result

_ENDINGS = {
    Status.optimal: (SolverStatus.ok, TerminationCondition.optimal),
    Status.feasible: (SolverStatus.aborted, TerminationCondition.feasible),
    Status.not_attained: (SolverStatus.warning, TerminationCondition.other),
    Status.unbounded: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.infeasible: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.stopped: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
}
_OWN_ARGUMENTS = ("method", "solver", "coefficients", "time_limit", "tee")
#: Pyomo passes these to any solver. They concern problem files, of which we write none.
_IGNORED_ARGUMENTS = ("keepfiles", "symbolic_solver_labels", "file_determinism", "report_timing")


class _Results(SolverResults):
    """Results that keep their solution when the pyomo command writes them.

    That command clears the solution and refills it by evaluating every objective as a float,
    which a fuzzy one is not.
    """

    def write(self, **kwds: Any) -> None:
        plan = self.__dict__.get("_plan")
        if plan is not None and not self.solution:
            self.solution.insert(plan)
        super().write(**kwds)


@pyo.SolverFactory.register("fuzzyfrac", doc="Fuzzy, fractional and multi-objective programs.")
class FuzzyFracSolver:
    """Runs ff.solve. The returned results object has the full Result as `.fuzzyfrac`.

    The arguments of ff.solve are taken as keywords or from `options`. Other options go to the
    underlying solver.
    """

    name = "fuzzyfrac"

    def __init__(self, options: Any = None, solver_io: Any = None, **arguments: Any) -> None:
        self.options = Bunch(**{**(options or {}), **arguments})

    def __enter__(self) -> FuzzyFracSolver:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        """Always: the underlying solver is looked for when it is needed."""
        return True

    def license_is_valid(self) -> bool:
        """Always."""
        return True

    def config_block(self, init: bool = False) -> Any:
        """The options of the pyomo command."""
        return default_config_block(self, init)[0]

    def set_options(self, options: Any) -> None:
        """Add options from a mapping, or from text such as "solver=glpk method=additive"."""
        if isinstance(options, str):
            options = OptSolver._options_string_to_dict(options)
        self.options.update({key: value for key, value in options.items() if value is not None})

    def solve(self, model: Any, load_solutions: bool = True, **keywords: Any) -> Any:
        """Solve as ff.solve does, and return Pyomo's results object."""
        require_concrete(model)
        options = {**self.options, **(keywords.pop("options", None) or {})}
        for settings in (options, keywords):
            time_limit = settings.pop("timelimit", None)
            if time_limit:
                settings["time_limit"] = time_limit
        unknown = set(keywords) - {*_OWN_ARGUMENTS, *_IGNORED_ARGUMENTS}
        if unknown:
            raise ModelError(f"Unknown argument {min(unknown)!r}. Use those of ff.solve.")
        given = {key: options.pop(key) for key in _OWN_ARGUMENTS if key in options}
        given |= {key: keywords[key] for key in _OWN_ARGUMENTS if key in keywords}

        before = [(v, v._value, v._stale) for v in model.component_data_objects(pyo.Var)]
        result = solve(model, options=options, **given)
        results = _to_results(model, result)
        if not load_solutions and "_plan" in results.__dict__:
            results.solution.insert(results.__dict__["_plan"])
            for variable, value, stale in before:
                variable._value, variable._stale = value, stale
        return results


def _to_results(model: Any, result: Result) -> Any:
    results = _Results()
    results.__dict__["fuzzyfrac"] = result
    results.solver.name = "fuzzyfrac"
    results.solver.status, results.solver.termination_condition = _ENDINGS[result.status]
    results.solver.message = f"{result.status}. {result.message}".strip()
    results.problem.name = model.name
    if result.value is not None and result.bound is not None:
        bounds = sorted([result.value, result.bound])
        results.problem.lower_bound, results.problem.upper_bound = bounds
    if result.value is not None:
        plan = results.__dict__["_plan"] = Solution()
        plan._cuid, plan.gap = False, result.gap
        is_optimal = result.status is Status.optimal
        plan.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        for objective in model.component_data_objects(pyo.Objective, active=True):
            if objective.name in result.objectives:
                plan.objective[objective.name] = {"Value": result.objectives[objective.name]}
        for variable in model.component_data_objects(pyo.Var):
            if variable.value is not None:
                plan.variable[variable.name] = {"Value": variable.value}
    return results
