"""The five papers' examples, against values computed apart from this package."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzyfrac as ff
from examples.papers import deb, nayak_ojha, parametric_iteration, rath_dash_ghosh
from examples.papers import veeramani_sumathi as veeramani
from tests.support.models import point, solve_plainly, transformed


def close(expected):
    return approx(expected, abs=1e-6)


def test_deb(solver):
    m = deb.build()
    assert ff.payoff_table(m, solver=solver).best == close({"z1": -14 / 23, "z2": 15 / 11})
    assert (ff.solve(m, solver=solver).value, *point(m)) == close((0.5705216, 3, 0.426765))
    m = deb.build((0.5, 3, 1))
    assert (ff.solve(m, solver=solver).value, *point(m)) == close((0.5905580, 2.590558, 0.343668))


def test_deb_with_a_common_scale(solver):
    m = deb.build()
    lp = transformed(m, "common_scale", targets="ratio")
    result = ff.solve(lp, solver=solver)
    assert (result.value, result.efficient, *point(lp)) == (
        close(0.2434783),
        False,
        close(3),
        close(2),
    )
    assert solve_plainly(transformed(lp, "max_min"), solver) == close(0.2434783)


def test_debs_printed_scaled_model(solver):
    m = deb.printed_scaled_model()
    assert ff.solve(m, solver=solver).value == close(0.5835261)
    assert (m.y1.value, m.y2.value, m.t.value) == close((3.000925, 0, 0.155484))


def test_veeramani_split(solver):
    split = transformed(veeramani.build(), "split")
    assert len(list(split.component_data_objects(pyo.Constraint, active=True))) == 6
    for m, options in ((split, {}), (veeramani.build(), {"coefficients": ff.Split()})):
        result = ff.solve(m, solver=solver, **options)
        assert (result.value, m.a.value, m.b.value) == close((1, 0, 19 / 7))
        assert list(result.objectives.values()) == close([38 / 71, 19 / 15, 4])


def test_veeramani_common_scale(solver):
    lp = veeramani.published_route(veeramani.build(), "scaled")
    best = ff.payoff_table(lp, solver=solver).best
    assert list(best.values()) == close([0.535211, 0.802817, 1.078571])
    result = ff.solve(lp, solver=solver)
    assert (result.value, lp.a.value, lp.b.value) == close((0.993396, 0.085058, 2.665681))
    assert result.efficient is False

    m = veeramani.build()
    lp = transformed(veeramani.published_route(m, [0.54, 0.8, 1.08]), "max_min")
    assert (solve_plainly(lp, solver, into=m), m.a.value, m.b.value) == close((0.991132, 0, 19 / 7))


def test_veeramani_rank_and_range(solver):
    m = veeramani.build()
    assert (ff.solve(m, solver=solver).value, m.a.value, m.b.value) == close((9 / 7, 0, 3))
    found = ff.optimal_range(m, solver=solver)
    assert found[0].vertices == close((0.468085, 4))
    assert found[0.5].vertices == close((0.783133, 2.163636))
    assert found[1].vertices == close((9 / 7, 9 / 7))


def test_the_reconstructed_inventory_model(solver):
    m = parametric_iteration.build()
    result = ff.solve(m, "parametric", solver=solver)
    assert [*result.objectives.values(), m.q[1].value] == close([5, 49, 240])


@pytest.mark.parametrize("order", [("rank", "difference"), ("difference", "rank")])
@pytest.mark.parametrize(
    ("ranking", "shape", "degree", "at"),
    [
        ("midpoint", None, 0.5, (0.778281, 0.973282)),
        ("midpoint", ff.Exponential(1), 0.377541, (0.778281, 0.973282)),
        ("roubens", None, 0.5, (0.774398, 1.037801)),
    ],
)
def test_rath_published_route(order, ranking, shape, degree, at, solver):
    m = rath_dash_ghosh.build(shape)
    for name in order:
        m = transformed(m, name, **({"ranking": ranking} if name == "rank" else {}))
    result = ff.solve(m, solver=solver)
    assert (result.value, m.x1.value, m.x2.value) == close((degree, *at))
    assert result.efficient is False
    lp = transformed(m, "max_min")
    solve_plainly(lp, solver)
    assert (pyo.value(lp.fuzzyfrac_max_min.satisfaction), lp.x1.value) == close((degree, at[0]))


def test_rath_exactly(solver):
    m, midpoint = rath_dash_ghosh.build(), ff.Rank("midpoint")
    result = ff.solve(m, solver=solver, coefficients=midpoint)
    assert [*result.objectives.values(), m.x1.value] == close([1.186802, 0.493252, 344 / 221])
    m.x1.value, m.x2.value = 1.1266, 0.9731
    assert list(ff.check(m, coefficients=midpoint).violations) == ["first"]
    cuts = [ff.fuzzy_value(m.f1).cut(alpha).vertices for alpha in (0, 0.5, 1)]
    known = [(1.08646, 1.44881), (1.16434, 1.34779), (1.25158, 1.25158)]
    assert cuts == [approx(cut, abs=1e-5) for cut in known]


def test_nayak_tables(solver):
    m, options = nayak_ojha.build(), {"coefficients": nayak_ojha.P_STAR, "solver": solver}
    second = ff.pareto_front(m, primary="f1", levels={"f2": nayak_ojha.TABLE_2}, **options)
    known = [0.3385, 0.321728, 0.2555, 0.1903, 0.0953, 0.0645, 0.0033, -0.0564, -0.0860, -0.1583]
    assert [p.objectives["f1"] for p in second] == approx(known, abs=3e-4)
    assert second.compromise("closest").objectives["f2"] == close(0.1830)
    third = ff.pareto_front(m, levels={"f1": nayak_ojha.TABLE_3}, **options)
    known = [0.4610, 0.4231, 0.3484, 0.2752, 0.2035, 0.1332, 0.0644, 0.0526, 0.0307, 0.0232]
    assert [p.objectives["f2"] for p in third] == approx(known, abs=3e-4)


def test_nayak_ranges_and_max_min(solver):
    m, options = nayak_ojha.build(), {"coefficients": nayak_ojha.P_STAR, "solver": solver}
    table, apart = (ff.payoff_table(m, separate, **options) for separate in (False, True))
    assert [*table.best.values(), *table.worst.values()] == close([-5 / 29, -2 / 15, 7 / 18, 1 / 2])
    assert [*apart.best.values(), *apart.worst.values()] == close([-5 / 29, -2 / 22, 7 / 29, 1 / 2])

    def answer():
        return ff.solve(m, **options).value, m.x1.value, m.x2.value

    assert answer() == close((0.5117393, 1.182409, 1.211727))
    m.f1.membership = ff.Exponential(2)
    assert answer() == close((0.3936529, 1.536736, 0.975510))
    m = nayak_ojha.with_the_papers_ranges(nayak_ojha.build())
    assert answer() == close((0.455014, 1.440926, 1.039383))


@pytest.mark.parametrize(
    ("case", "optima"), [("best", (-0.344828, -0.333333)), ("worst", (-0.151515, -0.086957))]
)
def test_nayak_best_and_worst_optima(case, optima, solver):
    for dropped, optimum in zip(("f2", "f1"), optima):
        m = nayak_ojha.build()
        m.component(dropped).deactivate()
        cut = ff.Cut(case=case, region="possible")
        assert ff.solve(m, coefficients=cut, solver=solver).value == close(optimum)
        lp = transformed(
            transformed(m, "alpha_cut", case=case, region="possible"), "charnes_cooper"
        )
        assert solve_plainly(lp, solver) == close(optimum)


def test_nayak_worst_case_front(solver):
    front = ff.pareto_front(
        nayak_ojha.build(),
        levels={"f2": [-0.05, 0.1, 0.3, 0.45]},
        coefficients=ff.Cut(region="possible"),
        solver=solver,
    )
    assert [p.objectives["f1"] for p in front] == close([0.332861, 0.169681, -0.005385, -0.114791])
