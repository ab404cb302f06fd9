"""Asks a question of a respelled problem, and judges the answer in the original's numbers.

`python -m tests.support.same_answer 12 34` judges single seeds. `draw(12).model()` is the model.
"""

import io
import logging
import math
import random
import sys
import traceback
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

import pyomo_fuzzyfrac as ff
from tests.support.arrays import BINARY, Region, Row, sides, terms_of
from tests.support.originals import payoff
from tests.support.questions import draw

VERDICTS = ("right", "unproven", "refused", "wrong")
SECONDS = 20


class Verdict(NamedTuple):
    verdict: str
    reason: str
    description: str
    question: str


class Wrong(Exception):
    pass


class Unproven(Exception):
    pass


class Judge:
    def __init__(self, case):
        self.case, self.spelling, self.goals = case, case.spelling, case.spelling.goals
        self.region, self.m = case.spelling.region(), case.model()
        self.shifts = self.spelling.vector(self.spelling.shifts, 0)
        self.options = {"solver": case.solver, "time_limit": SECONDS}
        #: The share of a goal's terms by which its value may be off.
        self.share = 5e-6

    def values(self, x):
        return np.array([goal.value(x) for goal in self.goals])

    def room(self):
        """By the original's plans, so that a plan cannot earn a tolerance by being huge."""
        sizes = [max(map(goal.size, self.spelling.plans)) for goal in self.goals]
        return self.share * np.array(sizes) * (3 if self.spelling.shifts else 1)

    def plan(self, reported=None):
        """The model's plan, which must be feasible and have the values that were reported."""
        x = self.spelling.plan(self.m)
        if fault := self.region.fault(x, shift=self.shifts):
            raise Wrong(f"in the plan, {fault}")
        x = self.region.rounded(x)
        for name, goal, room in zip(self.case.names if reported else (), self.goals, self.room()):
            said = reported[name] / (self.spelling.worth if goal.bottom is None else 1)
            if not abs(said - goal.value(x)) <= room:
                raise Wrong(f"{name} is reported as {said:.9g}, and is {goal.value(x):.9g}")
        return x

    def require_optimal(self, result):
        if result.status in ("feasible", "stopped"):
            raise Unproven(f"{result.status}: {result.message}")
        if result.status != "optimal":
            raise Wrong(f"called {result.status}")

    def require_best(self, x):
        if len(self.goals) == 1:
            [found], [best] = self.values(x), self.values(self.spelling.plans[0])
            if abs(found - best) > self.room()[0]:
                raise Wrong(f"the value is {found:.9g}, not {best:.9g}")
            return
        table, (degree, room) = payoff(self.case.source, self.case.names), self.least_degree(x)
        if self.is_reached(table.worst + (degree + room) * (table.best - table.worst)):
            raise Wrong(f"the least degree of {degree:.6g} can be beaten")

    def least_degree(self, x):
        """With how far off it may be."""
        table = payoff(self.case.source, self.case.names)
        spans = table.worst - table.best
        room = 1e-5 + ((self.room() + table.doubt) / spans).sum()
        return ((table.worst - self.values(x)) / spans).min(), room

    def is_reached(self, levels):
        """Whether some plan of the original has both goals under these levels."""
        first, harm = self.goals
        x = self.case.original.lowest(harm.top, [first.at_most(levels[0])])
        return x is not None and (self.values(x) <= levels + self.room() / 10).all()

    def audit(self, x, is_efficient=False):
        """ff.check must accept the model's plan, and must not accept a clearly broken one."""
        audit = ff.check(self.m, **self.options)
        if not audit.feasible:
            raise Wrong(f"ff.check rejects the plan, for {next(iter(audit.violations.items()))}")
        if is_efficient and audit.efficient is False:
            raise Wrong("ff.check calls a plan dominated that was called Pareto-optimal")
        for broken in self.changed(x):
            if fault := self.region.fault(broken, share=0.05, shift=self.shifts):
                self.spelling.load(self.m, broken)
                if ff.check(self.m, **self.options).feasible:
                    raise Wrong(f"ff.check accepts a plan in which {fault}")
                return

    def changed(self, x):
        """Plans with the switches off, with nothing done, or with one variable moved."""
        rng, integers = random.Random(str(self.case)), self.region.integers
        plans = [np.where(integers, 0, x), np.where(integers, x, 0)]
        for j in rng.choices(range(len(x)), k=6):
            plans.append(x.copy())
            plans[-1][j] += rng.choice([-1, 1]) * math.ceil(abs(x[j]) + 1)
        rng.shuffle(plans)
        return [*(np.clip(plan, *sides(self.region.columns)) for plan in plans), *plans]

    def optimum(self):
        result = ff.solve(self.m, **self.options)
        x = self.plan(result.objectives) if result.status in ("optimal", "feasible") else None
        self.require_optimal(result)
        self.require_best(x)
        if len(self.goals) == 2:
            degree, room = self.least_degree(x)
            if abs(result.satisfaction - degree) > room:
                raise Wrong(f"the least degree is {degree:.6g}, not {result.satisfaction:.6g}")
        self.audit(x, result.efficient)

    ratio = max_min = optimum

    def front(self):
        front, found = ff.pareto_front(self.m, points=4, **self.options), []
        for point in front:
            point.load()
            x = self.plan(point.objectives)
            found.append(self.values(x))
        self.require_optimal(front)
        table, room = payoff(self.case.source, self.case.names), self.room()
        for values in found:
            if self.is_reached(values - room) or (values > table.worst + table.doubt + room).any():
                raise Wrong(f"the point {values} is dominated")
        if not found or (np.abs(np.min(found, axis=0) - table.best) > room).any():
            raise Wrong(f"the front does not end at {table.best}")
        self.audit(x)

    def conflict(self):
        result = ff.solve(self.m, **self.options)
        if result.status == "stopped":
            raise Unproven(f"stopped: {result.message}")
        if result.status != "infeasible":
            raise Wrong(f"an infeasible model is called {result.status}")
        named, columns = set(result.conflict), []
        for j, column in enumerate(self.spelling.columns):
            low = column.low if f"x[{j}].lb" in named else -math.inf
            high = column.high if f"x[{j}].ub" in named else math.inf
            columns.append(column if column == BINARY else replace(column, low=low, high=high))
        # These rows have the tight Ms, which SciPy can solve. Their plans meet the big ones too.
        rows = [row for i, row in enumerate(self.spelling.rows) if f"rows[{i}]" in named]
        if (bottom := self.goals[0].bottom) is not None:  # Its sign is taken as given.
            rows.append(Row(terms_of(bottom), low=1e-3 - bottom[-1]))
        part = Region(columns, rows)
        x = part.lowest(np.zeros(len(columns) + 1), time_limit=SECONDS)
        if x is not None and not part.fault(x, share=1e-9):
            raise Wrong(f"the conflict is none: {result.conflict[:8]}")

    def transformation(self):
        name = "charnes_cooper" if len(self.goals) == 1 else "max_min"
        with LoggingIntercept(io.StringIO(), "pyomo_fuzzyfrac", logging.WARNING) as log:
            block = pyo.TransformationFactory(f"fuzzyfrac.{name}").create_using(self.m)
        plugin = pyo.SolverFactory(self.case.solver)
        try:
            for _ in range(100):
                solve_plainly(plugin, block)
                if not ff.advance(block):
                    break
            ff.recover(block, into=self.m)
        except ff.ModelError as error:
            raise Unproven(f"no plan: {error}") from error
        x = self.plan()
        # The plugin's own default gap is no fault of the block.
        self.share = 2e-4 if self.region.integers.any() else 2e-5
        try:
            self.require_best(x)
        except Wrong as error:
            if "ff.solve" in log.getvalue():
                raise Unproven(f"{error}, after the warning: {log.getvalue()}") from error
            raise
        self.audit(x)


def solve_plainly(plugin, block):
    try:
        results = plugin.solve(block, load_solutions=False, timelimit=SECONDS)
    except Exception as error:  # Each plugin fails in its own way.
        raise Unproven(f"the plugin failed: {error}") from error
    if not pyo.check_optimal_termination(results):
        raise Unproven(f"the plugin ended as {results.solver.termination_condition}")
    block.solutions.load_from(results)


def verdict(seed):
    case = draw(seed)
    judge, word, reason = Judge(case), "right", ""
    try:
        with LoggingIntercept(io.StringIO(), "pyomo"):
            getattr(judge, case.question)()
    except Wrong as error:
        word, reason = "wrong", str(error)
    except Unproven as error:
        word, reason = "unproven", str(error)
    except (ff.ModelError, ff.SolverError) as error:
        word, reason = "refused", f"{type(error).__name__}: {error}"
    except Exception as error:  # A crash must not end a long run, nor pass.
        place = traceback.extract_tb(error.__traceback__)[-1]
        word, reason = "wrong", f"{error!r} in {place.name}, line {place.lineno}"
    return Verdict(word, " ".join(reason.split()), str(case), case.question)


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:]):
        print(seed, *verdict(seed)[:3], sep="\n  ")
