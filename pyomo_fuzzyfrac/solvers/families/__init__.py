"""What is known about each family of solvers, one file a family."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.solvers.families.cbc import Cbc
from pyomo_fuzzyfrac.solvers.families.cplex import Cplex
from pyomo_fuzzyfrac.solvers.families.glpk import Glpk
from pyomo_fuzzyfrac.solvers.families.gurobi import Gurobi
from pyomo_fuzzyfrac.solvers.families.highs import Highs
from pyomo_fuzzyfrac.solvers.families.scip import Scip
from pyomo_fuzzyfrac.solvers.families.xpress import Xpress

_FAMILIES = (Highs, Glpk, Cbc, Gurobi, Cplex, Xpress, Scip)


def family_of(plugin: Any) -> Family:
    """The family of a plugin, known by the Pyomo module that its class comes from."""
    modules = [c.__module__.lower() for c in type(plugin).__mro__]
    own = [part for m in modules if m.startswith("pyomo.") for part in m.split(".")[-2:]]
    known = (family for family in _FAMILIES if any(m.startswith(family.name) for m in own))
    return next(known, Family)()
