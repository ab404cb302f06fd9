"""Judges every route through the library on the cases of `planners`, in exact arithmetic.

With integers, two values are equal only within 1e-12 of the goal's own terms. With continuous
variables, a gain counts from 1e-5 of them. Nothing here uses the package's algorithms.

    python -m tests.support.judging FIRST_SEED END_SEED [routes] [solvers]
"""

import io
import logging
import random
import sys
import time
from dataclasses import replace
from fractions import Fraction

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

import pyomo_fuzzyfrac as ff
from tests.support.enumeration import dot
from tests.support.planners import build, random_case

SOLVERS = ("highs", "glpk", "cbc")
SECONDS = 60


class Unproven(Exception):
    """The library says that it could not prove its answer."""


class DoesNotApply(Exception):
    """The route does not take this case."""


def plan_of(case, m):
    x = [Fraction(variable.value) / case.unit for variable in m.x.values()]
    slack = 0 if case.is_integer else Fraction(1, 10**6)
    assert all(-slack <= v <= upper + slack for v, upper in zip(x, case.uppers)), "out of bounds"
    assert not case.is_integer or all(v.denominator == 1 for v in x), "not whole"
    for a, b in case.rows:
        assert dot(a, x) - b <= slack * (dot(map(abs, a), x) + min(map(abs, a))), "breaks a row"
    return x


def precision(case, goal, *plans):
    """The difference in a goal that counts between some plans."""
    rounding = max(goal.size(x) for x in plans) / 10**12
    if case.is_integer:
        return rounding
    smallest = min(abs(c) for c in goal.top[:-1]) / dot(goal.bottom, [*plans[0], 1])
    return rounding + (max(goal.size(x, with_constant=False) for x in plans) + smallest) / 10**5


def holding(case, goals, x):
    ties = (goal.size(x) / 10**15 * case.is_integer for goal in goals)
    return [goal.at_least(goal.criterion(x) - tie) for goal, tie in zip(goals, ties)]


def gains(case, goal, x, y):
    return goal.criterion(y) - goal.criterion(x) > precision(case, goal, x, y)


def is_dominated(case, goals, x):
    return any(gains(case, g, x, y) for y in case.corners(holding(case, goals, x)) for g in goals)


def within_limits(goals):
    return [goal.at_least(goal.limit) for goal in goals]


def rivals(case, extra=()):
    """Every plan, or the vertices and some points between them."""
    plans = case.corners(extra)
    if case.is_integer or not plans:
        return plans
    pairs = (random.Random(k).choices(plans, k=2) for k in range(40))
    return plans + [[(a + 2 * b) / 3 for a, b in zip(*pair)] for pair in pairs]


def solved(case, goals, method, solver, is_feasible=True):
    """The result and its plan, whose claims on efficiency hold."""
    m = build(case, goals)
    result = ff.solve(m, method, solver=solver, time_limit=SECONDS)
    assert (result.status != "infeasible") == is_feasible, f"status {result.status}"
    if not is_feasible:
        return result, None
    assert result.status in ("optimal", "feasible"), f"status {result.status}"
    x = plan_of(case, m)
    if result.status == "feasible":
        raise Unproven(result.message)
    assert result.efficient is not False, "says that no plan is efficient"
    assert not (result.efficient and is_dominated(case, goals, x)), "dominated"
    return result, x


def degree_slack(case, goals, x):
    share = Fraction(1, 10**12 if case.is_integer else 10**8)
    return 2e-6 + max(share * goal.size(x) / (goal.target - goal.limit) for goal in goals)


def assert_max_min(case, goals, x, slack):
    least = min(goal.degree(x) for goal in goals) + Fraction(slack)
    better = [g.at_least(g.limit + least * (g.target - g.limit)) for g in goals]
    assert least >= 0 and (least > 1 or not case.corners(better)), "a higher least degree exists"


def mean_degree(goals, x):
    return sum(g.weight * g.degree(x) for g in goals) / sum(g.weight for g in goals)


def lone(method):
    def route(case, solver):
        goal = replace(case.goals[0], target=None, limit=None)
        result, x = solved(case, [goal], method, solver)
        best = max(case.plans, key=goal.value)
        slack = precision(case, goal, x, best)
        assert abs(goal.sign * Fraction(result.value) - goal.value(best)) <= slack, "value"
        assert goal.sign * Fraction(result.bound) >= goal.value(best) - slack, "bound"

    return route


def max_min(case, solver, method="max_min"):
    goals = case.goals
    result, x = solved(case, goals, method, solver, bool(case.corners(within_limits(goals))))
    if x is not None:
        slack = degree_slack(case, goals, x)
        assert abs(result.value - min(goal.degree(x) for goal in goals)) <= slack, "value"
        assert_max_min(case, goals, x, slack)
    return x


def leximin(case, solver):
    goals, x = case.goals, max_min(case, solver, "leximin")
    for y in case.corners(within_limits(goals)) if x else ():
        pairs = zip(*(sorted(goal.degree(plan) for goal in goals) for plan in (x, y)))
        ours, theirs = next(((a, b) for a, b in pairs if a != b), (0, 0))
        assert theirs <= ours + 2e-5 + degree_slack(case, goals, x), "a fairer plan exists"


def compensatory(case, solver):
    def blend(goals, x):
        return (min(goal.degree(x) for goal in goals) + mean_degree(goals, x)) / 2

    additive(case, solver, "compensatory", blend)


def weighted_sum(case, solver):
    goals = [replace(goal, priority=1) for goal in case.goals]
    plans = rivals(case, within_limits(goals))
    _, x = solved(case, goals, "weighted_sum", solver, bool(plans))
    share = Fraction(1, 10**12) if case.is_integer else Fraction(1, 10**6)
    share = Fraction(1, 10**6) if any(goal.is_soft for goal in goals) else share
    share = share if all(goal.is_linear for goal in goals) else Fraction(11, 10**5)
    for y in plans:
        gain = sum(goal.weight * (goal.criterion(y) - goal.criterion(x)) for goal in goals)
        size = sum(goal.weight * max(goal.size(x), goal.size(y)) for goal in goals)
        assert gain <= share * size, "not the optimum"


def chebyshev(case, solver):
    goals = [replace(goal, priority=1) for goal in case.goals]
    _, x = solved(case, goals, ff.GoalProgramming("max"), solver)
    for y in rivals(case):
        excess = max(g.shortfall(x) for g in goals) - max(g.shortfall(y) for g in goals)
        assert excess <= shortfall_slack(case, goals, x, y), "not the optimum"


def additive(case, solver, method="additive", mean_degree=mean_degree):
    goals = case.goals
    plans = rivals(case, within_limits(goals))
    result, x = solved(case, goals, method, solver, bool(plans))
    if x is not None:
        best, slack = max(mean_degree(goals, y) for y in plans), degree_slack(case, goals, x)
        assert abs(result.value - mean_degree(goals, x)) <= slack, "value"
        assert best - slack <= result.bound <= result.value + 1e-4 + slack, "bound"


def shortfall_slack(case, goals, *plans):
    share = Fraction(1, 10**12 if case.is_integer else 10**7)
    return sum(
        g.shortfall(x) / 10**5 + share * g.weight * g.size(x) / unit
        for g in goals
        for x in plans
        for unit in [g.target - g.limit if g.has_limit else 1]
        if g.value(x) < g.target + share * g.size(x) * (not case.is_integer)
    )


def goal_programming(case, solver):
    goals = [
        replace(g, has_limit=g.is_soft or k % 2 == case.size % 2) for k, g in enumerate(case.goals)
    ]
    result, x = solved(case, goals, "goal_programming", solver)
    plans = rivals(case) + case.corners([goal.at_least(goal.target) for goal in goals[:1]])
    for priority in (1, 2):
        level = [goal for goal in goals if goal.priority == priority]
        excess = [sum(g.shortfall(x) - g.shortfall(y) for g in level) for y in plans]
        for y, more in zip(plans, excess):
            assert more <= shortfall_slack(case, level, x, y), f"priority {priority}"
        plans = [y for y, more in zip(plans, excess) if more >= 0]
    value = sum(goal.shortfall(x) for goal in goals)
    assert abs(Fraction(result.value) - value) <= shortfall_slack(case, goals, x), "value"


def lexicographic(case, solver):
    goals, held = case.goals, within_limits(case.goals)
    _, x = solved(case, goals, "lexicographic", solver, bool(case.corners(held)))
    for goal in sorted(goals, key=lambda goal: goal.priority) if x else ():
        assert not any(gains(case, goal, x, y) for y in case.corners(held)), "not the optimum"
        held += holding(case, [goal], x)


def parametric(case, solver):
    goals = case.goals
    solved(case, goals, ff.Parametric(epsilon=0), solver, bool(case.corners(within_limits(goals))))


def front(points):
    def route(case, solver):
        if points == "all" and not case.is_integer:
            raise DoesNotApply
        goals = [goal for goal in case.goals if not goal.is_soft]
        m = build(case, goals)
        found = ff.pareto_front(m, points, solver=solver, time_limit=SECONDS, progress=False)
        assert found.status in ("optimal", "feasible"), f"status {found.status}"
        plans = [point.load() or plan_of(case, m) for point in found]
        assert not any(is_dominated(case, goals, x) for x in plans), "a point is dominated"
        for y in case.plans if found.complete else ():
            assert any(not any(gains(case, g, x, y) for g in goals) for x in plans), (
                "a point is missing"
            )
        if found.status == "feasible" or (points == "all" and not found.complete):
            raise Unproven(found.message)

    return route


def check(case, solver):
    goals = case.goals
    plans = rivals(case, within_limits([goal for goal in goals if goal.is_soft]))
    if not plans:
        raise DoesNotApply
    m, x = build(case), random.Random(len(plans)).choice(plans)
    m.x.set_values({k: float(v * case.unit) for k, v in enumerate(x)})
    audit = ff.check(m, solver=solver, time_limit=SECONDS)
    assert audit.feasible, "calls a feasible plan infeasible"
    if audit.efficient is None:
        raise Unproven
    assert not (audit.efficient and is_dominated(case, goals, x)), "dominated"
    if not audit.efficient:
        audit.better.load()
        y = plan_of(case, m)
        assert not any(gains(case, goal, y, x) for goal in goals), "the better plan is worse"
        assert any(goal.criterion(y) > goal.criterion(x) for goal in goals), "it is no better"


def by_plugin(case, goals, solver, *steps):
    """The plan that a plugin finds with its own settings, which allow it a gap of 1e-4."""
    m, deadline = build(case, goals), time.monotonic() + SECONDS
    try:
        for name, options in steps:
            pyo.TransformationFactory(f"fuzzyfrac.{name}").apply_to(m, **options)
        while True:
            results = pyo.SolverFactory(solver).solve(m, load_solutions=False, timelimit=SECONDS)
            if not pyo.check_optimal_termination(results):
                raise Unproven(f"the plugin reports {results.solver.termination_condition}")
            m.solutions.load_from(results)
            if not ff.advance(m):
                break
            if time.monotonic() > deadline:
                raise TimeoutError
        ff.recover(m)
    except ff.ModelError as refusal:
        raise Unproven(f"refused: {refusal}") from None
    for x in m.x.values():
        x.value = round(x.value) if case.is_integer else x.value
    return plan_of(case, m)


def assert_nearly_best(case, goal, x, plans):
    best = max(plans, key=goal.value)
    slack = precision(case, goal, x, best) + 2 * goal.size(best) / 10**4
    assert goal.value(x) >= goal.value(best) - slack, "not the optimum"


def linear_goals(case, limited=True):
    goals = [replace(goal, priority=1) for goal in case.goals if goal.is_linear]
    if len(goals) < 2 or (limited and not case.corners(within_limits(goals))):
        raise DoesNotApply
    return goals


def transformed_ratio(case, solver):
    goal = replace(case.goals[0], target=None, limit=None)
    assert_nearly_best(
        case, goal, by_plugin(case, [goal], solver, ("charnes_cooper", {})), case.plans
    )


def transformed_epsilon(case, solver):
    first, second = case.goals[:2]
    plans = case.corners([second.at_least(second.limit)])
    levels = {"levels": {"goal1": float(second.sign * second.limit)}}
    steps = [("epsilon_constraint", levels), *[("charnes_cooper", {})] * (not first.is_linear)]
    x = by_plugin(case, [first, second], solver, *steps)
    assert second.value(x) >= second.limit - precision(case, second, x), "misses the level"
    assert_nearly_best(case, first, x, plans)


def transformed_max_min(case, solver):
    goals = case.goals
    if not case.corners(within_limits(goals)):
        raise DoesNotApply
    x = by_plugin(case, goals, solver, ("max_min", {}))
    assert_max_min(case, goals, x, 2e-4 + degree_slack(case, goals, x))


def transformed_additive(case, solver):
    goals = linear_goals(case)
    x = by_plugin(case, goals, solver, ("additive", {}))
    best = max(mean_degree(goals, y) for y in rivals(case, within_limits(goals)))
    assert mean_degree(goals, x) >= best - 2e-4 - degree_slack(case, goals, x), "not the optimum"


def transformed_goal_programming(case, solver):
    goals = linear_goals(case, limited=False)
    x = by_plugin(case, goals, solver, ("goal_programming", {}))
    for y in rivals(case):
        excess = sum(goal.shortfall(x) - goal.shortfall(y) for goal in goals)
        assert excess <= 20 * shortfall_slack(case, goals, x, y), "not the optimum"


ROUTES = {
    "dinkelbach": lone("dinkelbach"),
    "charnes_cooper": lone("charnes_cooper"),
    "max_min": max_min,
    "additive": additive,
    "goal_programming": goal_programming,
    "chebyshev": chebyshev,
    "leximin": leximin,
    "compensatory": compensatory,
    "weighted_sum": weighted_sum,
    "lexicographic": lexicographic,
    "parametric": parametric,
    "sampled_front": front(4),
    "complete_front": front("all"),
    "check": check,
    "fuzzyfrac.charnes_cooper": transformed_ratio,
    "fuzzyfrac.epsilon_constraint": transformed_epsilon,
    "fuzzyfrac.max_min": transformed_max_min,
    "fuzzyfrac.additive": transformed_additive,
    "fuzzyfrac.goal_programming": transformed_goal_programming,
}


def judge(case, route, solver):
    """The verdict (right, unproven, error, endless or wrong) and why. None if it does not apply."""
    if any(abs(bound * case.unit) >= 10**20 for _, bound in case.rows):
        return None  # Such a bound counts as infinite.
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    start, verdict, warnings = time.monotonic(), ("right", ""), io.StringIO()
    try:
        with LoggingIntercept(warnings, "pyomo_fuzzyfrac"):
            ROUTES[route](case, solver)
    except DoesNotApply:
        return None
    except TimeoutError:
        return "endless", "the loop of advance"
    except (Unproven, AssertionError, ff.FuzzyFracError) as error:
        kinds = {Unproven: "unproven", AssertionError: "wrong"}
        verdict = kinds.get(type(error), "error"), str(error)
    if verdict[0] != "right" and "default tolerances" in warnings.getvalue():
        return "unproven", f"the transformation warned, and then: {verdict[1]}"
    is_endless = verdict[0] != "right" and time.monotonic() - start > SECONDS
    return ("endless", "") if is_endless else verdict


def verdicts(seed, routes=ROUTES, solvers=SOLVERS):
    case = random_case(seed)
    judged = {(route, solver): judge(case, route, solver) for route in routes for solver in solvers}
    return {run: verdict for run, verdict in judged.items() if verdict}


if __name__ == "__main__":
    for each in range(*map(int, sys.argv[1:3])):
        for run, (kind, why) in verdicts(each, *(a.split(",") for a in sys.argv[3:])).items():
            if kind != "right":
                print(each, *run, f"{kind}: {why}", flush=True)
