"""HiGHS."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common.base import SolverBase

from pyomo_fuzzyfrac.solvers.families.base import Family, Options, Request
from pyomo_fuzzyfrac.solvers.families.highs_threads import release_threads
from pyomo_fuzzyfrac.tolerances import NOISE

_SIMPLEX = {"solver": "simplex", "simplex_strategy": 1, "simplex_dual_edge_weight_strategy": -1}
_ALGORITHMS: dict[str, Options] = {
    "cold": _SIMPLEX,
    # Devex pricing spares a warm start the set-up of exact edge weights.
    "dual": {**_SIMPLEX, "simplex_dual_edge_weight_strategy": 1},
    "primal or dual": {**_SIMPLEX, "simplex_strategy": 0},
    "interior": {"solver": "ipm"},
}
#: For each kind of change, the algorithm that is mostly quickest, and then its rivals.
_CANDIDATES = {
    "rows": ("dual", "interior"),
    "nearby costs": ("primal or dual", "cold"),
    "distant costs": ("cold", "interior"),
}
#: Seconds. Quicker solves are left alone, so that small models give the same plan in every run.
_WORTH_A_TRIAL = 1.0


def _kind(request: Request) -> str:
    if request.cost_likeness == 1 and not request.has_fewer_rows:
        return "rows"
    # A new objective under a new row breaks the ties of the last optimum, so it stays close by.
    is_tie = request.has_new_rows and not request.has_helpers
    is_near = (request.cost_likeness > 0.95 or is_tie) and not request.has_fewer_rows
    return "nearby costs" if is_near else "distant costs"


def _is_feasible(plugin: Any) -> bool:
    import highspy

    return plugin._solver_model.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


class Highs(Family):
    """Its plugins are persistent, and re-solve warm."""

    name = "highs"
    installation = "Install it with: pip install highspy"
    lp_attempts = (
        {"primal_feasibility_tolerance": NOISE},
        {"primal_feasibility_tolerance": NOISE, "presolve": "off"},
        {"presolve": "on"},
        {"solver": "ipm"},
    )
    mip_attempts = ({"presolve": "choose"}, {"presolve": "off"})
    silence = {"output_flag": False}
    gap_options = ("mip_rel_gap", "mip_abs_gap")
    value_options = "objective_(bound|target)"
    time_options = ("time_limit",)
    precision = NOISE
    keeps_basis = True

    def __init__(self) -> None:
        #: The time of the first solve, and of each algorithm's last solve after a kind of change.
        self._cold: float | None = None
        self._seconds: dict[str, dict[str, float]] = defaultdict(dict)
        self._has_point = False

    def attempts(self, request: Request) -> Sequence[Options]:
        if request.is_mip:
            # Its presolve can put the digits together again, and then loses points.
            return self.mip_attempts[:: -1 if request.has_carries else 1]
        first, *others = self.lp_attempts
        return [{**first, **_ALGORITHMS[self._algorithm(request)]}, *others]

    def _algorithm(self, request: Request) -> str:
        """The one that suits the kind of change, unless it has proven slower than another."""
        if self._cold is None:
            return "cold"
        names, seconds = _CANDIDATES[_kind(request)], self._seconds[_kind(request)]
        # A rival takes a few cold solves' time, so a trial cannot pay against less.
        if seconds.get(names[0], 0.0) <= max(3 * self._cold, _WORTH_A_TRIAL):
            return names[0]
        return min(names, key=lambda name: seconds.get(name, 0.0))

    def starts_cold(self, request: Request) -> bool:
        return not request.is_mip and self._cold is not None and self._algorithm(request) == "cold"

    def note_time(self, request: Request, attempt: int, seconds: float) -> None:
        if self._cold is None:
            self._cold = seconds
        elif not request.is_mip and not attempt:
            self._seconds[_kind(request)][self._algorithm(request)] = seconds

    def quiet(self, options: Options) -> Options | None:
        return {"log_to_console": False} if options.get("log_file") else self.silence

    def allow(self, options: Options) -> None:
        if "threads" in options:  # A pool keeps the size that it started with.
            release_threads()

    def time_limit(self, plugin: Any, seconds: float, request: Request) -> float:
        # It holds an LP's limit against its time over all solves of the model.
        loaded = plugin._solver_model
        return seconds if request.is_mip or loaded is None else seconds + loaded.getRunTime()

    def withhold(self, plugin: Any) -> None:
        # Naming each variable in the results takes ten times as long as a warm solve.
        if isinstance(plugin, SolverBase):
            plugin._solution_handler = self._note_point

    def _note_point(self, loads: bool, model: Any, results: Any, legacy: Any, solution: Any) -> Any:
        self._has_point = results.incumbent_objective is not None
        return legacy

    def withheld_point(self, plugin: Any) -> dict[int, float] | None:
        # In Pyomo 6.9.2, appsi_highs does not know the status of a node limit, and drops the point.
        if not (_is_feasible(plugin) if isinstance(plugin, appsi.Solver) else self._has_point):
            return None
        values = plugin._solver_model.getSolution().col_value
        return {key: values[column] for key, column in plugin._pyomo_var_to_solver_var_map.items()}

    def withheld_duals(self, plugin: Any) -> dict[int, float]:
        solution = plugin._solver_model.getSolution()
        if not solution.dual_valid:
            return {}
        duals = solution.row_dual
        return {id(row): duals[k] for row, k in plugin._pyomo_con_to_solver_con_map.items()}

    def cancel(self, plugin: Any) -> bool:
        # It would turn a KeyboardInterrupt into an error status.
        running = plugin._solver_model
        if running is not None:
            running.cancelSolve()
        return running is not None
