"""What is known about each family of solvers, one file a family."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzyfrac.solvers.families.base import Family
from pyomo_fuzzyfrac.solvers.families.cbc import Cbc
from pyomo_fuzzyfrac.solvers.families.glpk import Glpk
from pyomo_fuzzyfrac.solvers.families.highs import Highs

_FAMILIES = (Highs, Glpk, Cbc)


def family_of(plugin: Any) -> Family:
    """The family of a plugin, known by the Pyomo module that its class comes from."""
    modules = [c.__module__.lower() for c in type(plugin).__mro__]
    own = [module.rsplit(".", 1)[-1] for module in modules if module.startswith("pyomo.")]
    known = (family for family in _FAMILIES if any(m.startswith(family.name) for m in own))
    return next(known, Family)()
