"""One way to write a problem down as a Pyomo model, and the way back to the original's numbers."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from tests.support.arrays import BINARY, Region, terms_of

#: An idle limit is at least this many times anything in the plans that the answer rests on.
CLEARANCE = 1e3


class Spelling:
    """The original's columns and rows with further ones after them, all in the original's numbers.

    Only `model` applies the units, the shifts, the order and the big Ms. Its x[j] stands for
    units[j] · (x_j + shifts[j]), and its rows[i] for row i.
    """

    def __init__(self, region, goals, plans, rng):
        self.columns, self.rows = list(region.columns), list(region.rows)
        self.goals, self.plans, self.rng = goals, plans, rng
        self.sizes = np.abs(plans).max(axis=0)
        self.units, self.row_units, self.shifts, self.big_ms = {}, {}, {}, {}
        #: The unit of the goals' numerators and denominators.
        self.worth = 1.0
        #: The largest ratio of a big M to the quantities beside it.
        self.stretch = 1.0
        self.is_shuffled, self.notes = False, []

    def some(self, items, most=math.inf):
        items = list(items)
        count = math.ceil(len(items) * self.rng.choice([0.1, 0.5, 1, 1]))
        return sorted(self.rng.sample(items, min(count, most)))

    def far(self, power=0, reach=0):
        reach = max(reach, self.sizes.max(), 1)
        return 10.0 ** max(power, math.ceil(math.log10(CLEARANCE * reach)))

    def continuous(self):
        return [j for j, column in enumerate(self.columns) if not column.is_integer]

    def set_big_m(self, i, big_m):
        self.big_ms[i] = big_m
        beside = [self.sizes[j] for j in self.rows[i].terms if j != self.rows[i].switch]
        self.stretch = max(self.stretch, big_m / (max(beside) if max(beside) > 1e-9 else 1))

    def region(self):
        """With the big Ms in place of the tight ones."""
        rows = list(self.rows)
        for i, big_m in self.big_ms.items():
            terms, on = rows[i].terms, rows[i].switch
            rows[i] = replace(rows[i], terms=terms | {on: math.copysign(big_m, terms[on])})
        return Region(self.columns, rows)

    def vector(self, values, default):
        return np.array([values.get(j, default) for j in range(len(self.columns))], float)

    def plan(self, m):
        """The values of a model's variables, in the original's numbers."""
        x = np.array([m.x[j].value for j in range(len(self.columns))], float)
        x = x / self.vector(self.units, 1) - self.vector(self.shifts, 0)
        used = {j for row in self.rows for j in row.terms}.union(
            *(terms_of(g.top) for g in self.goals)
        )
        for j in set(np.flatnonzero(np.isnan(x)).tolist()) - used:
            x[j] = np.clip(0, self.columns[j].low, self.columns[j].high)
        return x

    def load(self, m, x):
        for j, value in enumerate(x.tolist()):
            m.x[j].set_value(self.spelt(j, value), skip_validation=True)

    def spelt(self, j, value):
        return self.units.get(j, 1) * (value + self.shifts.get(j, 0))

    def model(self, names):
        """The Pyomo model, with an objective of each name."""
        columns, rows = list(range(len(self.columns))), list(enumerate(self.region().rows))
        if self.is_shuffled:
            shuffler = np.random.default_rng(len(rows))
            shuffler.shuffle(columns)
            rows = [rows[i] for i in shuffler.permutation(len(rows))]
        places = {j: place for place, j in enumerate(columns)}

        def finite(value):
            return float(value) if math.isfinite(value) else None

        def body(terms, unit):
            ordered = sorted(terms, key=places.get)
            return sum(unit * terms[j] / self.units.get(j, 1) * m.x[j] for j in ordered)

        def moved(terms):
            return math.fsum(c * self.shifts.get(j, 0) for j, c in terms.items())

        def linear(form):
            terms = terms_of(form)
            return body(terms, self.worth) + self.worth * (float(form[-1]) - moved(terms))

        m = pyo.ConcreteModel()
        m.x = pyo.Var(columns)
        for j, column in enumerate(self.columns):
            if column == BINARY:
                m.x[j].domain = pyo.Binary
            else:
                m.x[j].domain = pyo.Integers if column.is_integer else pyo.Reals
                m.x[j].bounds = [finite(self.spelt(j, end)) for end in (column.low, column.high)]
        m.rows = pyo.Constraint([i for i, _ in rows])
        for i, row in rows:
            unit = self.row_units.get(i, 1)
            low, high = (finite(unit * (end + moved(row.terms))) for end in (row.low, row.high))
            total = body(row.terms, unit)
            m.rows[i] = total == low if row.low == row.high else (low, total, high)
        for name, goal in zip(names, self.goals):
            top = linear(goal.top)
            expression = top if goal.bottom is None else top / linear(goal.bottom)
            m.add_component(name, pyo.Objective(expr=expression))
        return m
