import random

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import LinearConstraint, milp

import pyomo_fuzzyfrac as ff
from tests.support.models import Counting, goal, plane, press_ctrl_c, staffing, transform


def contract():
    m = plane()
    m.capacity, m.contract = pyo.Constraint(expr=m.x + m.y <= 4), pyo.Constraint(expr=m.x >= 5)
    m.harmless, m.share = pyo.Constraint(expr=m.y <= 9), pyo.Objective(expr=m.x / (m.y + 1))
    return m


def test_the_conflict_has_constraints_and_bounds(solver):
    result = ff.solve(contract(), solver=solver)
    assert sorted(result.conflict) == ["capacity", "contract", "y.lb"]
    assert "capacity" in result.message and "harmless" not in result.message
    assert "GoalProgramming" not in result.message


def test_fronts_tables_and_transformations_name_it_too():
    m = contract()
    m.other = goal(m.y)
    for report in (ff.pareto_front(m), ff.payoff_table(m)):
        assert sorted(report.conflict) == ["capacity", "contract", "y.lb"]
    with pytest.raises(ff.ModelError, match="'capacity' and 'contract'"):
        transform(m, "max_min")
    m.contract.deactivate()
    assert ff.solve(m).conflict == []
    front = ff.pareto_front(m, levels={"other": [5, 6]})
    assert sorted(front.conflict) == ["capacity", "other", "x.lb"]


def test_many_constraints_are_named_briefly_and_quickly(solver):
    m = staffing(100, pool=300)
    result = ff.solve(m, solver=solver)
    assert "'headcount'" in result.message and "cover, 100 of 100" in result.message
    assert len(result.message) < 300 and result.solves < 10
    assert "GoalProgramming" in result.message
    assert ff.solve(m, "goal_programming").status == "optimal"


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_one_impossible_constraint_takes_no_solve_for_each_other(domain):
    m = staffing(1000)
    m.x.domain = domain
    m.x[100].setub(1)
    result = ff.solve(m)
    assert sorted(result.conflict) == ["cover[100]", "x[100].ub"] and result.solves < 10


def test_a_conflict_that_only_integers_have():
    m = staffing(300)
    m.x.domain = pyo.Integers
    m.pairs = pyo.Constraint(expr=2 * m.x[7] + 2 * m.x[8] == 21)
    result = ff.solve(m)
    assert result.conflict == ["pairs"] and result.solves < 40


def test_ratio_constraints(solver):
    m = plane(x=(0, 1))
    m.rich, m.z = pyo.Constraint(expr=m.x / (m.y + 1) >= 2), pyo.Objective(expr=m.x)
    assert sorted(ff.solve(m, solver=solver).conflict) == ["rich", "x.ub", "y.lb"]
    m.rich.set_value(m.x / m.y >= 2)
    m.poor = pyo.Constraint(expr=m.x / m.y <= 1)
    result = ff.solve(m, solver=solver)
    assert sorted(result.conflict) == ["poor", "rich"] and "0/0" in result.message


@pytest.mark.parametrize("treatment", [ff.Split(), ff.Cut(0.5, "worst")])
@pytest.mark.parametrize("is_transformed", [False, True])
def test_a_fuzzy_equality_is_named_as_declared(treatment, is_transformed):
    m = plane(x=(0, 200))
    m.balance = pyo.Constraint(expr=m.x == ff.Triangular(90, 100, 120))
    m.cost = pyo.Objective(expr=m.x)
    if is_transformed:
        transform(m, "defuzzify", coefficients=treatment)
    result = ff.solve(m, coefficients=treatment)
    assert result.conflict == ["balance"]
    assert ("ExpectedInterval" in result.message) != is_transformed


def test_fixed_variables_are_named():
    m = contract()
    m.contract.set_value(m.x >= 3)
    m.y.fix(2)
    assert "fixed variables: 'y'" in ff.solve(m).message
    m.y.fix(-2, skip_validation=True)
    assert ff.solve(m).conflict == ["y.lb"]


def test_a_special_ordered_set_is_a_constraint():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 5))
    m.both = pyo.Constraint([0, 1], rule=lambda m, k: m.x[k] >= 1)
    m.one, m.z = pyo.SOSConstraint(var=m.x, sos=1), pyo.Objective(expr=m.x[0])
    assert "one" in ff.solve(m).conflict


def test_a_search_that_is_cut_short_is_still_infeasible():
    m = staffing(20, pool=30)
    whole = Counting()
    ff.solve(m, solver=whole)
    result = ff.solve(m, solver=Counting(at=whole.calls - 1, interfere=press_ctrl_c))
    assert result.status == "infeasible" and "may not be the smallest" in result.message
    assert "headcount" in result.conflict


@pytest.mark.parametrize("seed", range(12))
def test_conflicts_are_irreducible_by_scipy(solver, seed):
    rng, is_integer = random.Random(seed), seed % 3 == 0
    matrix = np.array([[rng.choice([0, 0, -2, -1, 1, 3]) for _ in range(5)] for _ in range(14)])
    matrix[:, 0] += ~matrix.any(axis=1)
    sides = {f"c[{k}]": (row, rng.randint(-3, 6), np.inf) for k, row in enumerate(matrix)}
    sides["c[0]"] = matrix[0], 2, 2
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), bounds=(0, 4), domain=pyo.Integers if is_integer else pyo.Reals)
    m.c = pyo.Constraint(range(14))
    for k, (row, lower, upper) in enumerate(sides.values()):
        m.c[k] = lower, row @ [*m.x.values()], upper
    for k, unit in enumerate(np.eye(5)):
        sides |= {f"x[{k}].lb": (unit, 0, np.inf), f"x[{k}].ub": (unit, -np.inf, 4)}
    m.z = pyo.Objective(expr=m.x[0])

    def is_feasible(names):
        rows = [LinearConstraint(*sides[name]) for name in names]
        found = milp(np.zeros(5), constraints=rows, integrality=is_integer, bounds=(-999, 999))
        return found.status == 0

    conflict = ff.solve(m, solver=solver).conflict
    assert bool(conflict) != is_feasible(sides)
    if conflict:
        assert not is_feasible(conflict)
        assert all(is_feasible(set(conflict) - {name}) for name in conflict)
