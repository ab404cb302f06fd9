"""Draws a case from a seed: a problem, a question, a respelling and a solver."""

import random
from dataclasses import dataclass

from tests.support import datasets, originals, setups
from tests.support.arrays import Region
from tests.support.respelling import respelled
from tests.support.spelling import Spelling

QUESTIONS = ("optimum", "ratio", "max_min", "front", "conflict", "transformation")
#: These get every question on every solver.
SMALL = ("afiro", "adlittle", "blend", "sc50a", "sc105", "kb2", "share2b", "stocfor1")
#: These get every question on HiGHS. The rest get only those that take a few solves.
MEDIUM = ("israel", "boeing2", "p0033", "flugpl", "egout")
PUBLIC = {
    name: 8 if name in SMALL else 3 if name in MEDIUM else 1
    for name in (*datasets.NETLIB, *datasets.MIPLIB)
}
FAMILIES = {"planner": 40} | dict.fromkeys(originals.SHAPES, 12) | dict.fromkeys(setups.MODELS, 25)


@dataclass(eq=False)
class Case:
    source: str
    question: str
    solver: str
    #: The names of the goals: "cost" or "ratio", and perhaps "harm".
    names: tuple
    spelling: Spelling

    @property
    def original(self):
        return originals.original(self.source)

    @property
    def has_huge_m(self):
        """Whether a big M is so large that the answer need not be proven."""
        return bool(self.spelling.stretch > 1e12)

    def model(self):
        return self.spelling.model(self.names)

    def __str__(self):
        notes = ", ".join(self.spelling.notes) + " (M beyond 1e12)" * self.has_huge_m
        return f"{self.source}; {notes}; {self.question} of {'+'.join(self.names)}; {self.solver}"


def source_of(seed):
    rng, weights = random.Random(f"source {seed}"), PUBLIC | FAMILIES
    [name] = rng.choices([*weights], weights.values())
    return name if name in PUBLIC else f"{name} {rng.randrange(1000)}"


def needs_data(seed):
    return source_of(seed) in PUBLIC


def goal_names(question, rng):
    first = rng.choice(["cost", "cost", "ratio"])
    if question == "transformation":
        return rng.choice([("ratio",), ("ratio",), ("cost", "harm"), ("ratio", "harm")])
    names = {"optimum": ("cost",), "ratio": ("ratio",), "conflict": (first,)}
    return names.get(question, (first, "harm"))


def plans_behind(source, question, names):
    """The plans that the answer rests on. None if the question has no finite answer."""
    if len(names) == 2:
        table = originals.payoff(source, names)
        return table and table.plans
    x = originals.best_plan(source, "cost" if question == "conflict" else names[0])
    return None if x is None else [x]


def with_impossible_budget(source):
    problem = originals.original(source)
    cost, x = problem.goal("cost"), originals.best_plan(source, "cost")
    if source in datasets.MIPLIB:  # Or else each step towards the conflict is a hard MILP.
        x = problem.region.lowest(cost.top, is_relaxed=True)
    budget = cost.at_most(cost.value(x) - 0.05 * cost.size(x))
    return Region(problem.region.columns, [*problem.region.rows, budget])


def draw(seed):
    source, rng = source_of(seed), random.Random(seed)
    is_small = source in SMALL or source not in PUBLIC
    questions = QUESTIONS if is_small or source in MEDIUM else ("optimum", "ratio")
    solver, plans = rng.choice(["highs", "glpk", "cbc"]) if is_small else "highs", None
    while plans is None:
        question = rng.choice(questions)
        names = goal_names(question, rng)
        plans = plans_behind(source, question, names)
    problem = originals.original(source)
    region = with_impossible_budget(source) if question == "conflict" else problem.region
    goals = [problem.goal(name) for name in names]
    return Case(source, question, solver, names, respelled(region, goals, plans, rng))
