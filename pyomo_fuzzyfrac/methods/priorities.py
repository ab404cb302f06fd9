"""The loop over priorities: each stage is optimised while those before it keep what they have."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from pyomo_fuzzyfrac.methods.base import MethodRun
from pyomo_fuzzyfrac.numeric.criteria import Criterion
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.numeric.measures import Aim, Term
from pyomo_fuzzyfrac.numeric.query import Solution
from pyomo_fuzzyfrac.numeric.rows import Row
from pyomo_fuzzyfrac.numeric.status import Status
from pyomo_fuzzyfrac.searching.endings import NoPlan
from pyomo_fuzzyfrac.searching.search import Incumbent
from pyomo_fuzzyfrac.tolerances import LOOSEST, NOISE, ROUNDED


@dataclass(frozen=True, eq=False)
class Stage:
    """One priority. Its value is maximised, and the user sees `sign` times that."""

    name: str
    value: Callable[[Vector], float]
    #: Improves a plan, and from then on holds the result. The bound is on the value.
    optimize: Callable[[Vector | None], Solution]
    #: How the method ends if there is no optimum.
    ending: Callable[[Solution], NoPlan]
    sign: float = 1.0
    #: What it may later give up, given its optimum.
    allowance: Callable[[float], float] = lambda optimum: 0.0
    #: The criterion, if any, whose proven bounds are bounds on the value.
    criterion: Criterion | None = None


@dataclass(eq=False)
class Priorities:
    """A run through some stages. A limit that ends it leaves the best plan of the stage so far."""

    run: MethodRun
    stages: Sequence[Stage]
    #: What every plan must meet.
    rows: Sequence[Row] = ()
    status: Status = Status.optimal
    #: For each stage that is done, its proven bound and the least value that it must keep.
    _bounds: list[float] = field(default_factory=list)
    _levels: list[float] = field(default_factory=list)
    _optima: list[Vector] = field(default_factory=list)

    @property
    def bounds(self) -> list[float]:
        """What is proven of each stage that is done, and of the one under way."""
        return [*self._bounds, self.run.search.incumbent.bound][: len(self.stages)]

    def optimize(self, x: Vector | None) -> Vector | None:
        """The plan after the last stage, from a valid one or from none."""
        run = self.run
        for stage in self.stages:
            run.search.incumbent = Incumbent(self._score, stage.criterion)
            if x is not None:
                run.keep(x)
            run.search.backend.say(stage.name)
            optimum = stage.optimize(x)
            if optimum.x is None:
                raise stage.ending(optimum)
            x, best = optimum.x, stage.value(optimum.x)
            if optimum.status is not Status.optimal:
                self.status = Status.feasible
            run.search.incumbent = Incumbent(x=x)
            self._bounds.append(max(optimum.bound, best))
            self._levels.append(best - stage.allowance(best))
            self._optima.append(x)
            run.record(stage.name, stage.sign * best + 0.0, x)
        return x

    def aims_of_first(self, terms: Sequence[Term], x: Vector) -> list[Aim]:
        """What decides the first stage's value in the final plan `x`, given each stage's term.

        If it gives something up, the later stages decide how much it does.
        """
        first = Aim(terms[0], self.stages[0].sign)
        aims: list[Aim] = []
        for place, (stage, term, optimum) in enumerate(zip(self.stages, terms, self._optima)):
            best = stage.value(optimum)
            given, lowest = stage.allowance(best), min(map(stage.value, [*self._optima[place:], x]))
            if given and best - lowest > LOOSEST * given:
                step = ROUNDED * (abs(best) or given)
                slope = 1 - (stage.allowance(best + step) - given) / step
                aims.append(Aim(term, 0.0, optimum, given, slope))
            elif aims:
                aims.append(Aim(term, 0.0))
            else:
                return [first]
        return [*aims, first]

    def _score(self, x: Vector) -> float:
        for stage, level in zip(self.stages, self._levels):
            if stage.value(x) < level - ROUNDED * abs(level) - NOISE:
                return -math.inf
        is_admitted = self.run.search.meets(x, self.rows)
        return self.stages[len(self._levels)].value(x) if is_admitted else -math.inf
