"""Takes the user's solver object, of any of Pyomo's three interfaces, without changing it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.solvers.plugins.solvers.gurobi_direct import GurobiDirect
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

#: What the newer interfaces hold in their `config`, and we set for each solve.
GAP_SETTINGS = ("rel_gap", "abs_gap", "mip_gap")
_OURS = (*GAP_SETTINGS, "time_limit", "load_solutions", "load_solution", "stream_solver")


def is_twinned(solver: Any) -> bool:
    """Whether a twin takes its place: it keeps a model loaded, or lacks the common `solve`."""
    is_new = isinstance(solver, (SolverBase, appsi.Solver))
    if is_new and not isinstance(solver, (LegacySolverWrapper, appsi.LegacySolverInterface)):
        return True
    # A class or a `solve` of the user's own has to be called.
    is_stock = type(solver).__module__.startswith("pyomo.") and "solve" not in getattr(
        solver, "__dict__", ()
    )
    return is_stock and (is_new or isinstance(solver, PersistentSolver))


def twin(solver: Any) -> Any:
    """A new plugin of the same kind and configuration, with the common interface."""
    kind = type(solver)
    for base, wrapper in (
        (SolverBase, LegacySolverWrapper),
        (appsi.Solver, appsi.LegacySolverInterface),
    ):
        if issubclass(kind, base) and not issubclass(kind, wrapper):
            kind = type(kind.__name__, (wrapper, kind), {})
    if isinstance(solver, GurobiDirect) and solver._manage_env:
        # Gurobi reads its licence from these options.
        return kind(manage_env=True, options=options_of(solver))
    made = kind()
    for name in getattr(solver, "config", ()):
        value = solver.config[name]
        if name == "executable":
            made.config.executable = value
        elif (
            name not in _OURS and isinstance(value, (bool, int, float, str)) and name in made.config
        ):
            made.config[name] = value
    return made


def options_of(solver: Any) -> dict[str, Any]:
    """The solver's own options that are set on the object."""
    holders = [getattr(getattr(solver, "config", None), "solver_options", None)]
    if isinstance(solver, appsi.Solver):
        holders = [getattr(solver, name) for name in dir(solver) if name.endswith("_options")]
    else:
        holders.append(getattr(solver, "options", None))
    return {k: v for each in holders if isinstance(each, Mapping) for k, v in each.items()}


def setting_of(solver: Any, name: str) -> Any:
    """An entry of the object's `config`, if it has one."""
    return getattr(getattr(solver, "config", None), name, None)


@contextmanager
def settings_restored(solver: Any) -> Iterator[None]:
    """Keep our settings from sticking to an object that has no twin."""
    options, config = getattr(solver, "options", None), getattr(solver, "config", None)
    entries = dict(options.items()) if isinstance(options, Mapping) else None
    settings = {name: getattr(config, name) for name in _OURS if hasattr(config, name)}
    try:
        yield
    finally:
        if isinstance(solver, appsi.LegacySolverInterface):
            solver.options, solver.config = options, config
        if entries is not None:
            for name in set(solver.options) - entries.keys():
                del solver.options[name]
            for name, value in entries.items():
                solver.options[name] = value
        for name, value in settings.items():
            setattr(config, name, value)


def prepare(plugin: Any, model: Any, is_ours: bool) -> None:
    """Tell the older persistent plugins of the model, and the newer what never changes in it."""
    if isinstance(plugin, PersistentSolver):
        plugin.set_instance(model)
    updates = setting_of(plugin, "auto_updates") or getattr(plugin, "update_config", None)
    if updates is not None and is_ours:
        updates.update_vars = updates.update_named_expressions = updates.update_constraints = False


def start_arguments(plugin: Any, has_start: bool) -> dict[str, Any]:
    """Have the plugin start from the variables' values, or not, if it can."""
    if isinstance(plugin, SolverBase):
        for name in {"warmstart_discrete_vars", "warmstart"} & set(plugin.config):
            plugin.config[name] = has_start
        return {}
    is_capable = getattr(plugin, "warm_start_capable", bool)()
    return {"warmstart": True} if has_start and is_capable else {}
