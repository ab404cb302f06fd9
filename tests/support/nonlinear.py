"""Plugins for nonlinear models, and the loop that a user writes around them."""

import pyomo.environ as pyo
import pytest

import pyomo_fuzzyfrac as ff
from tests.support.models import plane
from tests.support.plugins import usable

#: Two global solvers, of which Gurobi's plugin takes only quadratic terms, and a local one.
NONLINEAR = ["scip_direct", "gurobi_direct", "pounce"]


def plugin(name):
    if name == "pounce":
        pytest.importorskip("pyomo_pounce")
    return pyo.SolverFactory(usable(name))


def apply(name, model, **options):
    name = name if "." in name else f"fuzzyfrac.{name}"
    return pyo.TransformationFactory(name).apply_to(model, **options)


def loop(m, solver="scip_direct", into=None):
    """Solve until `advance` is content, recover, and give the number of solves."""
    chosen, solves = plugin(solver), 0
    while not solves or ff.advance(m):
        pyo.assert_optimal_termination(chosen.solve(m))
        solves += 1
    ff.recover(m, into)
    return solves


def disc():
    m = plane(x=(0, 6), y=(0, 6))
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 25)
    return m
