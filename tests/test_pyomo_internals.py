"""The private attributes of Pyomo that the package relies on. This is their one list."""

import ast
import re
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.util import check_units
from pyomo.version import version_info

import pyomo_fuzzyfrac as ff
from tests.support.models import plane
from tests.support.plugins import usable

#: The slot of a sum's terms, in this version and in the others.
TERMS, OTHER_TERMS = ("_args", "_args_") if version_info >= (6, 11) else ("_args_", "_args")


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
    (lambda: model().z.expr, TERMS, "a literal's place in a sum that was extended"),
    (lambda: pyo.ComponentUID("x[1]"), "_cids", "the index in a name, for an old result's frame"),
    (stored_solution, "_cuid", "a solution by names"),
    (lambda: check_units, "_component_data_handlers", "FuzzyParam in the units check"),
    (lambda: pyo.SolverFactory("glpk"), "_options_string_to_dict _capabilities", "an OptSolver"),
    (lambda: after_a_solve("highs")[1], "_smap_id", "a point, without loading it"),
    (lambda: after_a_solve("glpk")[1], "_smap _smap_id", "the same, from the older plugins"),
    (lambda: after_a_solve("glpk")[0], "_log", "whether GLPK's time ran out"),
    (lambda: after_a_solve("highs")[0], "_solver_model", "HiGHS's clock, and Ctrl-C"),
    (lambda: after_a_solve("appsi_highs")[0], "_pyomo_var_to_solver_var_map", "a withheld point"),
    (
        lambda: after_a_solve("highs")[0],
        "_solution_handler _pyomo_var_to_solver_var_map _pyomo_con_to_solver_con_map",
        "a point and its duals, straight from HiGHS",
    ),
    (lambda: after_a_solve("appsi_cbc")[0], "_primal_sol", "the point of a solve that is cut off"),
    (lambda: after_a_solve("appsi_cplex")[0], "_cplex_model", "telling Ctrl-C from an error"),
    (lambda: pyo.SolverFactory(usable("gurobi_direct")), "_manage_env", "a twin's licence"),
]
LISTED = {OTHER_TERMS, *(name for _, names, _ in PRIVATE for name in names.split())}
#: `__getattr__` of our own components runs before Pyomo has set this, as while unpickling.
EXCUSED = {("components/declaring.py", "_data")}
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
    assert used - ours - LISTED - OTHERS == set()


def fallbacks(source):
    """The private names that are read in a way that passes over their absence."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Call):
            called = ast.unparse(node.func)
            if called == "hasattr" or (called == "getattr" and len(node.args) == 3):
                names = node.args[1:2]
            elif re.search(r"(__dict__.*|^vars\(.*\))\.get$", called):
                names = node.args[:1]
        for name in names:
            if isinstance(name, ast.Constant) and re.match("_[a-z]", name.value):
                yield name.value
        if isinstance(node, (ast.Try, ast.With)):
            guards = node.items if isinstance(node, ast.With) else [h.type for h in node.handlers]
            if any("AttributeError" in ast.unparse(guard) for guard in guards if guard):
                inner = (part for statement in node.body for part in ast.walk(statement))
                attributes = (part.attr for part in inner if isinstance(part, ast.Attribute))
                yield from (name for name in attributes if re.match("_[a-z]", name))


@pytest.mark.parametrize(
    "source",
    [
        "getattr(row, '_expr', None)",
        "hasattr(row, '_expr')",
        "vars(row).get('_expr')",
        "row.__dict__.get('_expr')",
        "try: row._expr\nexcept AttributeError: pass",
        "with suppress(AttributeError): row._expr",
    ],
)
def test_a_fallback_is_recognised(source):
    assert list(fallbacks(source)) == ["_expr"]


def test_a_missing_attribute_fails_loudly():
    """Where an attribute differs between versions or plugins, choose by version or by class."""
    package = Path(ff.__file__).parent
    found = {
        (path.relative_to(package).as_posix(), name)
        for path in package.rglob("*.py")
        for name in fallbacks(path.read_text("utf-8"))
        if name in LISTED
    }
    assert found - EXCUSED == set()
