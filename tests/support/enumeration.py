"""Small random ratio problems, and their answers by enumeration in exact arithmetic.

Nothing here uses the package's own algorithms. The benchmark of wrong answers uses it too.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product

import pyomo.environ as pyo

import pyomo_fuzzyfrac as ff

SCALES = (1e-6, 1e-3, 1, 1, 1, 1e3, 1e6)


@dataclass
class Case:
    bounds: list  # (lower, upper) per variable; the lower one is finite unless a row bounds it
    integer: list
    rows: list  # (coefficients, "<=" or ">=" or "==", right-hand side)
    numerator: list  # the coefficients, then the constant
    denominator: list
    maximize: bool
    units: list  # the model's variable is the case's times this
    numerator_scale: float
    denominator_scale: float


def random_case(rng):
    size = rng.randint(1, 3)
    integer = [rng.random() < 0.6 for _ in range(size)] if rng.random() < 0.35 else [False] * size
    bounds, rows = [], []
    for place in range(size):
        lower = rng.choice([0, 0, 0, 1, -2, -3])
        upper = lower + rng.randint(0, 5)
        kind = rng.random()
        if kind < 0.3 and not integer[place]:
            bounds.append((lower, None) if kind < 0.25 else (None, upper))
        elif kind < 0.4:  # A free variable that only rows bound.
            unit = [int(k == place) for k in range(size)]
            rows += [(unit, ">=", lower), (unit, "<=", upper)]
            bounds.append((None, None))
        else:
            bounds.append((lower, upper))
    for _ in range(rng.randint(0, 3)):
        coefficients = [rng.randint(-4, 5) for _ in range(size)]
        if any(coefficients):
            sense = rng.choice(["<=", "<=", "<=", "<=", ">=", ">=", "=="])
            rows.append((coefficients, sense, rng.randint(-2, 12 if sense == "<=" else 3)))
    sign = rng.choice([1, 1, -1])
    denominator = [rng.randint(-1 if rng.random() < 0.2 else 0, 4) for _ in range(size)]
    denominator[0] = denominator[0] or 1
    denominator = [sign * d for d in [*denominator, rng.choice([0, 1, 2, 12, 30])]]
    scaled = rng.random() < 0.6
    return Case(
        bounds,
        integer,
        rows,
        [rng.randint(-5, 5) for _ in range(size + 1)],
        denominator,
        rng.random() < 0.5,
        [rng.choice(SCALES) if scaled and not whole else 1 for whole in integer],
        rng.choice(SCALES) if scaled else 1,
        rng.choice(SCALES) if scaled else 1,
    )


def build(case):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(case.bounds)))
    for variable, bounds, whole, unit in zip(m.x.values(), case.bounds, case.integer, case.units):
        variable.domain = pyo.Integers if whole else pyo.Reals
        variable.bounds = [None if bound is None else bound * unit for bound in bounds]

    def linear(coefficients, scale=1):
        return sum(scale * c / u * x for c, u, x in zip(coefficients, case.units, m.x.values()))

    m.rows = pyo.ConstraintList()
    for coefficients, sense, side in case.rows:
        body = linear(coefficients)
        m.rows.add({"<=": body <= side, ">=": body >= side, "==": body == side}[sense])
    top, bottom = (
        linear(form, scale) + scale * form[-1]
        for form, scale in (
            (case.numerator, case.numerator_scale),
            (case.denominator, case.denominator_scale),
        )
    )
    sense = pyo.maximize if case.maximize else pyo.minimize
    m.ratio = ff.FractionalObjective(numerator=top, denominator=bottom, sense=sense)
    return m


def dot(coefficients, point):
    return sum(c * v for c, v in zip(coefficients, point))


def solve_exactly(matrix, sides):
    """The solution of a square system, or None if it is singular."""
    rows = [[*map(Fraction, row), Fraction(side)] for row, side in zip(matrix, sides)]
    for k in range(len(rows)):
        pivot = next((r for r in range(k, len(rows)) if rows[r][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for r in range(len(rows)):
            if r != k:
                rows[r] = [a - rows[r][k] * b for a, b in zip(rows[r], rows[k])]
    return tuple(row[-1] for row in rows)


def vertices(halfspaces, size):
    """The vertices of {x: a·x ≤ b for each (a, b)}."""
    corners = (solve_exactly(*zip(*chosen)) for chosen in combinations(halfspaces, size))
    return {x for x in corners if x and all(dot(a, x) <= b for a, b in halfspaces)}


def halfspaces_of(bounds, rows):
    size, found = len(bounds), []
    for place, (lower, upper) in enumerate(bounds):
        unit = [int(k == place) for k in range(size)]
        rows = [*rows, (unit, ">=", lower), (unit, "<=", upper)]
    for coefficients, sense, side in rows:
        for sign in () if side is None else {"<=": [1], ">=": [-1], "==": [1, -1]}[sense]:
            found.append(([sign * c for c in coefficients], sign * side))
    return found


def pieces(case):
    """The vertices and the extreme rays of each non-empty slice with its integers fixed."""
    size, halfspaces = len(case.bounds), halfspaces_of(case.bounds, case.rows)
    cone = [(a, 0) for a, _ in halfspaces] + halfspaces_of([(-1, 1)] * size, [])
    rays = [ray for ray in vertices(cone, size) if any(ray)]
    ranges = [
        (range(-3, 7) if low is None else range(low, high + 1)) if whole else [None]
        for whole, (low, high) in zip(case.integer, case.bounds)
    ]
    for values in product(*ranges):
        if all(case.integer):
            points = {values} if all(dot(a, values) <= b for a, b in halfspaces) else set()
        else:
            free = [k for k, value in enumerate(values) if value is None]
            known = [value or 0 for value in values]
            reduced = [([a[k] for k in free], b - dot(a, known)) for a, b in halfspaces]
            points = set()
            for corner in vertices(reduced, len(free)):
                rest = iter(corner)
                points.add(tuple(next(rest) if value is None else value for value in values))
        if points:
            yield points, rays


def expected(case):
    """The status, or "error" for a bad denominator, and the optimum or supremum."""
    slices = [
        [(dot(case.numerator, p), dot(case.denominator, p), p[-1]) for p in generators]
        for points, rays in pieces(case)
        for generators in [[(*x, 1) for x in points] + [(*ray, 0) for ray in rays]]
    ]
    bottoms = [d for generators in slices for _, d, _ in generators]
    if not slices:
        return "infeasible", None
    if min(bottoms) < 0 < max(bottoms) or not any(bottoms):
        return "error", None
    flip, sense = -1 if min(bottoms) < 0 else 1, 1 if case.maximize else -1
    endings = []
    for generators in slices:
        turned = [(flip * sense * n, flip * d, is_point) for n, d, is_point in generators]
        if not any(d for _, d, _ in turned):
            continue
        if any(n > 0 and d == 0 for n, d, _ in turned):
            return "unbounded", None
        best = max(Fraction(n, 1) / d for n, d, _ in turned if d)
        # The best face holds a valid point if it holds any point: add its best ray to it.
        endings.append((best, any(is_point and n == best * d for n, d, is_point in turned)))
    best, attained = max(endings)
    return "optimal" if attained else "not_attained", float(sense * best)


def fault_in_plan(case, m, optimum):
    """What is wrong with the point that the model holds, or None."""
    x = [
        0.0 if variable.value is None else variable.value / unit
        for variable, unit in zip(m.x.values(), case.units)
    ]
    used = [variable.value is not None for variable in m.x.values()]
    for a, b in halfspaces_of(case.bounds, case.rows):
        if dot(a, x) > b + 1e-6 and all(is_used for c, is_used in zip(a, used) if c):
            return f"{x} breaks a row"
    if any(whole and value != round(value) for whole, value in zip(case.integer, x)):
        return f"{x} is not integer"
    value = dot(case.numerator, [*x, 1]) / dot(case.denominator, [*x, 1])
    return None if math.isclose(value, optimum, rel_tol=1e-6, abs_tol=1e-7) else f"plan has {value}"


def fault_in_solve(case, answer, **arguments):
    """What ff.solve gets wrong on the case, or None."""
    (status, optimum), m = answer, build(case)
    try:
        result = ff.solve(m, **arguments)
    except ff.DenominatorError:
        return None if status == "error" else f"DenominatorError for {status}"
    if result.status != status:
        return f"{result.status} for {status}"
    if optimum is None:
        return None
    reported = result.bound * case.denominator_scale / case.numerator_scale
    if not math.isclose(reported, optimum, rel_tol=1e-6, abs_tol=1e-7):
        return f"bound {reported} for {optimum}"
    return fault_in_plan(case, m, optimum) if status == "optimal" else None


def fault_in_transformation(case, answer, solver):
    """What the step-by-step route gets wrong. Raises an error where it gives no plan."""
    (status, optimum), m = answer, build(case)
    lp = pyo.TransformationFactory("fuzzyfrac.charnes_cooper").create_using(m)
    results = pyo.SolverFactory(solver).solve(lp, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        raise ff.SolverError(f"{solver} reports {results.solver.termination_condition}")
    lp.solutions.load_from(results)
    ff.recover(lp, into=m)
    return fault_in_plan(case, m, optimum) if status == "optimal" else f"a plan for {status}"
