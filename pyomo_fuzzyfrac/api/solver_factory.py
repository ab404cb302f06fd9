"""SolverFactory("fuzzyfrac"): ff.solve behind Pyomo's solver interface."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from importlib import metadata
from operator import attrgetter
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.common.tee import capture_output
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)
from pyomo.scripting.solve_config import default_config_block

from pyomo_fuzzyfrac.api.call import Call
from pyomo_fuzzyfrac.api.loading import Loader
from pyomo_fuzzyfrac.api.solving import SUFFIXES, solve, solve_call
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.provenance import enclosing
from pyomo_fuzzyfrac.reading.reader import require_concrete
from pyomo_fuzzyfrac.reporting.progress import status_line
from pyomo_fuzzyfrac.reporting.result import Result
from pyomo_fuzzyfrac.solvers.turns import turn
from pyomo_fuzzyfrac.transformations.recovering import import_suffix

_ENDINGS = {
    Status.optimal: (SolverStatus.ok, TerminationCondition.optimal),
    Status.feasible: (SolverStatus.aborted, TerminationCondition.feasible),
    Status.not_attained: (SolverStatus.warning, TerminationCondition.other),
    Status.unbounded: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.infeasible: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.stopped: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
}
_OWN_ARGUMENTS = [*inspect.signature(solve).parameters.keys() - {"model", "options"}]
#: Pyomo passes these to any solver. They concern problem files, of which we write none.
_IGNORED_ARGUMENTS = (
    "keepfiles",
    "symbolic_solver_labels",
    "file_determinism",
    "report_timing",
    "solnfile",
    "solver_io",
    "io_options",
    "skip_trivial_constraints",
)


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
class FuzzyFracSolver(OptSolver):
    """Runs ff.solve. The returned results object has the full Result as `.fuzzyfrac`.

    The arguments of ff.solve are taken as keywords or from `options`. Other options go to the
    underlying solver.
    """

    def __init__(self, options: Any = None, solver_io: Any = None, **arguments: Any) -> None:
        super().__init__(type="fuzzyfrac")
        self.options.update({**(options or {}), **arguments})
        self._capabilities = Bunch(linear=True, integer=True, sos1=True, sos2=True)

    def available(self, exception_flag: bool = True) -> bool:
        """Always: the underlying solver is looked for when it is needed."""
        return True

    def version(self) -> tuple[int, ...]:
        """The version of this package."""
        return tuple(map(int, re.findall(r"\d+", metadata.version("pyomo_fuzzyfrac"))))

    def warm_start_capable(self) -> bool:
        """Always."""
        return True

    def config_block(self, init: bool = False) -> Any:
        """The options of the pyomo command."""
        return default_config_block(self, init)[0]

    def set_options(self, options: Any) -> None:
        """Add options from a mapping, or from text such as "solver=glpk method=additive"."""
        if isinstance(options, str):
            options = self._options_string_to_dict(options)
        self.options.update({key: value for key, value in options.items() if value is not None})

    def solve(
        self,
        model: Any,
        load_solutions: bool = True,
        logfile: Any = None,
        suffixes: Iterable[str] | None = None,
        **keywords: Any,
    ) -> Any:
        """Solve as ff.solve does, and return Pyomo's results object."""
        require_concrete(model)
        given, options = self._arguments(keywords)
        tee = given.get("tee", False)
        call = Call(
            model,
            given.get("solver", "highs"),
            given.get("coefficients"),
            given.get("time_limit"),
            options,
            tee or logfile is not None,
            given.get("mip_gap"),
        )
        call.ask(given.get("coefficients"), given.get("ranges"), given.get("prices"))
        imported = [name for name in SUFFIXES if import_suffix(model, name) is not None]
        asked = [name for name in SUFFIXES for word in suffixes or () if re.fullmatch(word, name)]
        variables = list(enclosing(model)[-1].component_data_objects(pyo.Var))
        before = [(v, v._value, v._stale) for v in variables]
        with ExitStack() as stack:
            if logfile is not None:
                stack.enter_context(turn())
                log = stack.enter_context(open(logfile, "w", encoding="utf-8"))
                stack.enter_context(
                    capture_output([log, *[sys.stdout] * bool(tee)], capture_fd=not tee)
                )
            progress = False if tee or logfile else given.get("progress")
            call.backend.on_progress = stack.enter_context(status_line(progress))
            warmstart = given.get("warmstart", False)
            result, found = solve_call(call, given.get("method"), warmstart, bool(imported + asked))

        results = _to_results(model, result)
        if not found:
            return results
        suffix_values = {name: found[name] for name in {*imported, *asked}}
        plan, symbols = _to_solution(model, result, suffix_values, with_replaced=not load_solutions)
        results.__dict__["_plan"] = plan
        if load_solutions:
            for name in imported:
                model.component(name).clear()
                model.component(name).update(found[name])
            if isinstance(model, pyo.Model):  # A block keeps no solutions.
                model.solutions.clear()
                # Pyomo stores a solution by evaluating everything, which needs plain values.
                if not result.spreads and all(v.value is not None for v in variables):
                    model.solutions.add_solution(plan, None)
        else:
            results.solution.insert(plan)
            if any(not row.active for row, _ in suffix_values.get("dual", ())):
                results._smap = symbols  # By name alone, Pyomo finds only active constraints.
            for variable, value, stale in before:
                variable._value, variable._stale = value, stale
        return results

    def _arguments(self, keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The arguments for ff.solve, and the options for the solver underneath."""
        options = {**self.options, **(keywords.pop("options", None) or {})}
        options |= self._options_string_to_dict(keywords.pop("options_string", None) or "")
        underneath = dict(keywords.pop("solver_options", None) or {})
        if "solver" in keywords and options.get("solver") not in pyo.SolverFactory:
            # HiGHS has an option of that name too.
            underneath |= {key: options.pop(key) for key in {"solver"} & options.keys()}
        for settings in (options, keywords):
            time_limit = settings.pop("timelimit", None)
            if time_limit:
                settings["time_limit"] = time_limit
        unknown = set(keywords) - {*_OWN_ARGUMENTS, *_IGNORED_ARGUMENTS}
        if unknown:
            raise ModelError(f"Unknown argument {min(unknown)!r}. Use those of ff.solve.")
        given = {key: options.pop(key) for key in _OWN_ARGUMENTS if key in options}
        for key in {"time_limit", "mip_gap"} & given.keys():
            with suppress(TypeError, ValueError):  # Frameworks pass options on as text.
                given[key] = float(given[key])
        given |= {key: keywords[key] for key in _OWN_ARGUMENTS if key in keywords}
        return given, options | underneath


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
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    results.problem.number_of_objectives = len(objectives)
    if len(objectives) == 1:
        results.problem.sense = objectives[0].sense
    return results


def _to_solution(
    model: Any, result: Result, suffixes: dict[str, Any], with_replaced: bool
) -> tuple[Any, Any]:
    """The plan as Pyomo's solution, and the component behind each of its names."""
    plan, symbols = Solution(), SymbolMap()
    plan._cuid, plan.gap = False, result.gap
    is_optimal = result.status is Status.optimal
    plan.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible

    def named(component: Any) -> str:
        return symbols.getSymbol(component, attrgetter("name"))

    for objective in model.component_data_objects(pyo.Objective, active=True):
        if objective.name in result.objectives:
            plan.objective[named(objective)] = {"Value": result.objectives[objective.name]}
    # A block's constraints may use variables that lie outside it.
    assert result._point is not None and isinstance(result._point._loader, Loader)
    for variable in (*model.component_data_objects(pyo.Var), *result._point._loader.variables):
        if variable.value is not None:
            plan.variable[named(variable)] = {"Value": variable.value}
    for variable, cost in suffixes.get("rc", ()):
        plan.variable[named(variable)]["Rc"] = cost
    for row, dual in suffixes.get("dual", ()):
        if row.active or with_replaced:
            plan.constraint[named(row)] = {"Dual": dual}
    return plan, symbols
