"""The private attributes of Pyomo that the package relies on. This is their one list."""

import ast
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest

import pyomo_fuzzyfrac as ff
from tests.support.models import plane
from tests.support.plugins import usable


def model():
    m = plane(lambda x, y: [x + y >= 1])
    m.p = pyo.Param(initialize=1, mutable=True)
    m.z = pyo.Objective(expr=m.x + 2 * m.y)
    return m


def after_a_solve(name):
    plugin = pyo.SolverFactory(usable(name))
    return plugin, plugin.solve(model(), load_solutions=False)


def stored_solution():
    m = model()
    results = pyo.SolverFactory(usable("glpk")).solve(m)
    m.solutions.store_to(results)
    return results.solution(0)


#: What has them, and what for.
PRIVATE = [
    (
        lambda: model().x,
        "_lb _ub _value _stale _fixed _domain _index",
        "bounds and values, quickly",
    ),
    (lambda: model().row, "_data _constructed _anonymous_sets", "entries, without validation"),
    (lambda: model().row, "_pop_from_kwargs _setitem_when_not_present", "subclassing components"),
    (lambda: model().row[1], "_expr", "the relation behind a guard"),
    (lambda: model().z, "_init_sense", "the sense, before the options"),
    (lambda: model().z.expr, "_apply_operation", "evaluating a node without recursion"),
    (lambda: model().z.expr, "_args", "a literal's place in a sum that was extended"),
    (stored_solution, "_cuid", "a solution by names"),
    (lambda: pyo.SolverFactory("glpk"), "_options_string_to_dict _capabilities", "an OptSolver"),
    (lambda: after_a_solve("highs")[1], "_smap _smap_id", "a point, without loading it"),
    (lambda: after_a_solve("highs")[0], "_solver_model", "HiGHS's clock, and Ctrl-C"),
    (lambda: after_a_solve("appsi_cbc")[0], "_primal_sol", "the point of a solve that is cut off"),
    (lambda: after_a_solve("appsi_cplex")[0], "_cplex_model", "telling Ctrl-C from an error"),
    (lambda: pyo.SolverFactory(usable("gurobi_direct")), "_manage_env", "a twin's licence"),
]
#: Those of the executors of the standard library and of Dask.
OTHERS = {"_max_workers", "_client"}


@pytest.mark.parametrize(("make", "names", "purpose"), PRIVATE, ids=[row[1] for row in PRIVATE])
def test_pyomo_still_has(make, names, purpose):
    holder = make()
    assert [name for name in names.split() if not hasattr(holder, name)] == [], purpose


def test_the_list_is_complete():
    used, ours = set(), set()
    for path in Path(ff.__file__).parent.rglob("*.py"):
        source = path.read_text("utf-8")
        used |= set(re.findall(r'(?:getattr|hasattr)\([^,]+, "(_[a-z]\w*)"', source))
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                is_own = isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
                (ours if is_own else used).add(node.attr)
            ours.add(getattr(node, "name", None) or getattr(node, "id", None))
    listed = {name for _, names, _ in PRIVATE for name in names.split()}
    assert used - ours - listed - OTHERS == set()
