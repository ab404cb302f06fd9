"""Transformations on parts of a model, and edits of those parts afterwards."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from tests.support.models import MAX, goal, plane, ratio_model, solve_plainly, transform
from tests.support.plugins import usable


def fill(block):
    """Ranked, the ratio is 9/7 at b = 3."""
    block.a, block.b = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    block.material = pyo.Constraint(expr=ff.Triangular(2, 3, 4) * block.a + 5 * block.b <= 15)
    top, bottom = 5 * block.a + 3 * block.b, 5 * block.a + 2 * block.b + 1
    block.roi = ff.FractionalObjective(expr=top / bottom, sense=MAX)


def plants(count=1):
    m = pyo.ConcreteModel()
    m.plant = pyo.Block(range(count), rule=lambda block, _: fill(block))
    return m


def test_a_sub_block_and_then_the_model():
    m = plants()
    ranked, scaled = transform(m.plant[0], "rank"), transform(m, "charnes_cooper")
    assert (solve_plainly(m, "highs"), m.plant[0].b.value) == approx((9 / 7, 3))
    with pytest.raises(ff.ModelError, match="reverse that transformation first"):
        transform(m.plant[0], "rank", reverse=ranked)
    transform(m, "charnes_cooper", reverse=scaled)
    transform(m.plant[0], "rank", reverse=ranked)
    assert m.plant[0].material.active and ff.solve(m).value == approx(9 / 7)


@pytest.mark.parametrize("use", [ff.solve, lambda block: transform(block, "charnes_cooper")])
def test_a_block_whose_rows_have_moved_to_the_model_is_refused(use):
    m = plants()
    transform(m, "rank")
    with pytest.raises(ff.ModelError, match=r"out of 'plant\[0\]'"):
        use(m.plant[0])


def test_a_transformed_block_that_is_deactivated_takes_no_part():
    m = plants(2)
    for block in m.plant.values():
        transform(block, "rank"), transform(block, "charnes_cooper")
    m.plant[1].deactivate()
    assert ff.solve(m).value == approx(9 / 7)


def test_a_copy_of_one_entry_of_an_indexed_block():
    copy = pyo.TransformationFactory("fuzzyfrac.rank").create_using(plants().plant[0])
    assert not copy.material.active and ff.solve(copy).value == approx(9 / 7)


EDITS = {
    "a block off": lambda m: m.case[1].deactivate(),
    "the blocks off": lambda m: m.case.deactivate(),
    "an outer block off": lambda m: m.case[1].inner.parent_block().deactivate(),
    "the blocks deleted": lambda m: m.del_component(m.case),
    "a block deleted": lambda m: m.case.__delitem__(1),
    "the rows off": lambda m: m.case[1].inner.caps.deactivate(),
    "the rows deleted": lambda m: m.case[1].inner.del_component("caps"),
    "a row deleted": lambda m: m.case[1].inner.caps.__delitem__(1),
    "the rows cleared": lambda m: m.case[1].inner.caps.clear(),
    "the new block off": lambda m: m.fuzzyfrac_rank.deactivate(),
}


@pytest.mark.parametrize("edit", EDITS)
def test_dropping_what_was_rewritten_is_refused_until_it_is_reversed(edit):
    m = plane(x=(0, 10))
    m.case, m.gain = pyo.Block([1]), pyo.Objective(expr=m.x, sense=MAX)
    m.case[1].inner = pyo.Block()
    m.case[1].inner.caps = pyo.Constraint([1], rule={1: ff.Triangular(0.5, 1, 1.5) * m.x <= 2})
    token = transform(m, "rank")
    EDITS[edit](m)
    with pytest.raises(ff.ModelError, match=r"(?i)reverse"):
        ff.solve(m)
    transform(m, "rank", reverse=token)
    assert ff.solve(m).value == approx(2 if edit == "the new block off" else 10)


@pytest.mark.parametrize("route", [lambda m: solve_plainly(m, "highs"), ff.solve])
def test_a_model_without_constants(route):
    m = ratio_model(lambda x, y: 3 * x / (5 * y), lambda x, y: [4 * x <= 2 * y])
    transform(m, "charnes_cooper")
    route(m)
    assert 3 * m.x.value / (5 * m.y.value) == approx(0.3)


@pytest.mark.parametrize("name", ["gurobi_persistent", "cplex_persistent", "xpress_persistent"])
@pytest.mark.parametrize("has_ratios", [True, False])
def test_a_plugin_that_does_not_follow_the_loop(name, has_ratios):
    m, plugin = plane(lambda x, y: [x + y <= 1]), pyo.SolverFactory(usable(name))
    if has_ratios:
        m.first, m.second = goal(m.x / (m.x + 1), 0.5, 0), goal(m.y / (2 * m.y + 1), 0.5, 0)
    else:
        m.first, m.second = goal(m.x, 1, 0, membership=ff.Exponential(-3)), goal(m.y, 1, 0)
    best = ff.solve(m).value
    transform(m, "max_min")
    plugin.set_instance(m)
    with pytest.raises(ff.ModelError, match="set_instance"):
        plugin.solve(m)
        while ff.advance(m):
            plugin.solve(m)
    while True:
        plugin.set_instance(m)
        plugin.solve(m)
        if not ff.advance(m):
            break
    assert pyo.value(m.fuzzyfrac_max_min.satisfaction) == approx(best, abs=1e-5)


def test_the_plugin_on_a_block_with_variables_outside_it():
    m = plane(x=(0, 4))
    m.x.value, m.part = 1, pyo.Block()
    m.part.share = pyo.Objective(expr=m.x / (m.x + 1), sense=MAX)
    plugin = pyo.SolverFactory("fuzzyfrac")
    results = plugin.solve(m.part, load_solutions=False, progress=False)
    assert (m.x.value, results.solution(0).variable) == (1, {"x": {"Value": 4}})
    pyo.assert_optimal_termination(plugin.solve(m.part))
    assert m.x.value == 4


def test_load_from_gives_the_duals_of_replaced_constraints():
    m = plants()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    transform(m, "rank"), transform(m, "charnes_cooper")
    m.solutions.load_from(pyo.SolverFactory("fuzzyfrac").solve(m, load_solutions=False))
    # The ratio is 3b / (2b + 1), with b a fifth of the right-hand side.
    assert m.dual[m.plant[0].material] == approx(3 / 49 / 5)
