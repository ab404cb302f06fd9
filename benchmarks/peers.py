"""The same jobs, done with other tools. Each function times from a built model to an answer."""

import contextlib
import tempfile

import highspy
import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sparse

from benchmarks.timing import timed
from benchmarks.workload import network, weighted


def _cvxpy_ratios(data):
    import cvxpy as cp

    x = cp.Variable(data.numerators[0].shape, nonneg=True)
    rows = [cp.sum(x, axis=1) <= data.supply, cp.sum(x, axis=0) >= data.demand]
    ratios = [
        cp.sum(cp.multiply(top, x)) / (cp.sum(cp.multiply(bottom, x)) + constant)
        for top, bottom, constant in zip(data.numerators, data.denominators, data.constants)
    ]
    return cp, rows, ratios


def cvxpy_ratio(data):
    cp, rows, ratios = _cvxpy_ratios(data)
    problem = cp.Problem(cp.Maximize(ratios[0]), rows)
    return timed(lambda: problem.solve(qcp=True, solver=cp.HIGHS))


def cvxpy_max_min(data, targets, limits):
    cp, rows, ratios = _cvxpy_ratios(data)
    degrees = [(z - low) / (high - low) for z, high, low in zip(ratios, targets, limits)]
    problem = cp.Problem(cp.Maximize(cp.minimum(*degrees)), rows)
    return timed(lambda: problem.solve(qcp=True, solver=cp.HIGHS))


def charnes_cooper_by_hand(data):
    """The textbook LP in Pyomo. Writing it is part of the job, as the transformation is for us."""
    m = network(data)

    def job():
        lp = pyo.ConcreteModel()
        lp.y = pyo.Var(m.S, m.T, domain=pyo.NonNegativeReals)
        lp.t = pyo.Var(domain=pyo.NonNegativeReals)
        supply, demand = data.supply.tolist(), data.demand.tolist()
        lp.supply = pyo.Constraint(
            m.S, rule=lambda lp, s: sum(lp.y[s, t] for t in m.T) <= supply[s] * lp.t
        )
        lp.demand = pyo.Constraint(
            m.T, rule=lambda lp, t: sum(lp.y[s, t] for s in m.S) >= demand[t] * lp.t
        )
        bottom = weighted(data.denominators[0], lp.y) + float(data.constants[0]) * lp.t
        lp.scale = pyo.Constraint(expr=bottom == 1)
        lp.ratio = pyo.Objective(expr=weighted(data.numerators[0], lp.y), sense=pyo.maximize)
        pyo.SolverFactory("highs").solve(lp)
        for index, x in m.x.items():
            x.set_value(lp.y[index].value / lp.t.value, skip_validation=True)
        return pyo.value(lp.ratio)

    return timed(job)


def dinkelbach_on_arrays(data):
    """The floor: no modelling layer and no checks, on highspy alone."""
    sources, sinks = data.numerators[0].shape
    top, bottom, size = data.numerators[0].ravel(), data.denominators[0].ravel(), sources * sinks
    blocks = (
        sparse.kron(sparse.eye(sources), np.ones((1, sinks))),
        sparse.kron(np.ones((1, sources)), sparse.eye(sinks)),
    )
    matrix = sparse.vstack(blocks).tocsr()
    matrix.eliminate_zeros()

    def job():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(size, np.zeros(size), np.full(size, np.inf))
        lower = np.concatenate([np.full(sources, -np.inf), data.demand])
        upper = np.concatenate([data.supply, np.full(sinks, np.inf)])
        highs.addRows(
            len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        level = 0.0
        while True:
            highs.changeColsCost(size, np.arange(size), level * bottom - top)
            highs.run()
            x = np.array(highs.getSolution().col_value)
            level, earlier = top @ x / (bottom @ x + data.constants[0]), level
            if level <= earlier + 1e-10:
                return level

    return timed(job)


def pyaugmecon_front(model, points=None):
    """The sorted points of a sampled front, or with `points` None of the complete one."""
    from pyaugmecon import PyAugmecon

    # Its default grid reaches far beyond the front, and would give only a third of the points.
    sampled = {"sample_points": points, "nadir_strategy": "payoff", "nadir_undercut": 1}
    mode = {"mode": "exact"} if points is None else {"mode": "sampled", **sampled}
    config = {"solver_name": "highs", "workers": 1, "progress_bar": False, **mode}
    config |= {"write_csv": False, "log_to_console": False}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        seconds, result = timed(lambda: PyAugmecon(model, config).solve())
    return seconds, sorted(map(tuple, result.points))


def benpy_corners(data):
    """Bensolve on arrays, with no modelling layer and no checks."""
    import benpy

    sources, sinks = data.numerators[0].shape
    problem = benpy.vlpProblem()
    problem.B = np.vstack(
        [np.kron(np.eye(sources), np.ones(sinks)), np.kron(np.ones(sources), np.eye(sinks))]
    )
    problem.a = np.concatenate([np.full(sources, -np.inf), data.demand])
    problem.b = np.concatenate([data.supply, np.full(sinks, np.inf)])
    problem.l = np.zeros(sources * sinks)
    problem.P = np.array([costs.ravel() for costs in data.numerators])
    problem.options["message_level"] = 0
    problem.options["solution"] = True
    with contextlib.redirect_stdout(None):
        seconds, solution = timed(lambda: benpy.solve(problem))
    primal = solution.Primal
    return seconds, np.array(primal.vertex_value)[np.array(primal.vertex_type) == 1]
