"""What every public function does first and last: read the model, and load a point into it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo_fuzzyfrac.api.arguments import refuse_misplaced
from pyomo_fuzzyfrac.api.held_ranges import checked_ranges
from pyomo_fuzzyfrac.formulating.explaining import explained
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.forms import Vector
from pyomo_fuzzyfrac.provenance import Step, steps_of
from pyomo_fuzzyfrac.reading.reader import read, require_concrete
from pyomo_fuzzyfrac.reading.records import Reading, RowRecord
from pyomo_fuzzyfrac.searching.endings import MethodResult, NoPlan, imprecision
from pyomo_fuzzyfrac.solvers.backend import Backend, Imprecise, Stopped
from pyomo_fuzzyfrac.transformations.loops import LevelMoving
from pyomo_fuzzyfrac.transformations.staleness import require_current
from pyomo_fuzzyfrac.treatments.base import Treatment
from pyomo_fuzzyfrac.treatments.by_component import resolve_treatment
from pyomo_fuzzyfrac.treatments.confidence import ExpectedInterval
from pyomo_fuzzyfrac.treatments.rank import Rank

#: What ends a call early with the answer so far.
INTERRUPTIONS = (Stopped, KeyboardInterrupt, Imprecise)


class Call:
    """The model and the settings of one public call."""

    def __init__(
        self,
        model: Any,
        solver: Any,
        coefficients: Any,
        time_limit: float | None,
        options: Any,
        tee: bool,
        mip_gap: float | None,
    ) -> None:
        if not isinstance(solver, str):  # A plugin may have any name.
            refuse_misplaced("solver", solver)
        self.backend = Backend.open(solver, time_limit, options, tee, mip_gap)
        require_concrete(model)
        require_current(model)
        self.model, self.steps = model, steps_of(model)
        #: The loop that a transformation's block needs, if it needs one.
        self.loop = next((s.loop for s in self.steps if isinstance(s.loop, LevelMoving)), None)
        self.ask(coefficients, None, False)
        #: Whether Ctrl-C has ended a part of the call.
        self.is_interrupted = False
        #: In a series of similar problems: the last one, and its plan.
        self.earlier: Formulation | None = None
        self.last_plan: Vector | None = None
        self._fuzzy_equalities: list[RowRecord] = []
        self._formulation: Formulation | None = None

    def ask(self, coefficients: Any, ranges: Any, prices: Any) -> None:
        """Take the arguments that say which problem to solve, and what to report."""
        refuse_misplaced("coefficients", coefficients)
        applied = [step.treatment for step in self.steps if step.treatment is not None]
        # For a stage that is still fuzzy, the transformation that came later decides.
        self.treatment: Treatment = resolve_treatment(coefficients or next(iter(applied), None))
        self.is_fuzzy = bool(applied)
        self.ranges, self.wants_prices = checked_ranges(ranges), bool(prices)

    def _read(self, before: Step | None) -> Reading:
        return read(self.model, before)

    def treat(self, reading: Reading) -> Reading:
        """The reading with crisp coefficients."""
        return self.treatment._apply(reading)

    def read(self, before: Step | None = None) -> Reading:
        """The model with its fuzzy coefficients, as it stands or as it stood."""
        reading = self._read(before)
        reading.require_goal()
        self.is_fuzzy |= reading.first_fuzzy() is not None
        fuzzy = (record for record in reading.fuzzy_records if isinstance(record, RowRecord))
        self._fuzzy_equalities = [row for row in fuzzy if row.is_equality]
        return reading

    def formulate(self, reading: Reading, is_priced: bool = False) -> Formulation:
        """The numeric problem, with the coefficients made crisp."""
        return self.formulate_crisp(self.treat(reading), is_priced=is_priced)

    def formulate_crisp(
        self,
        reading: Reading,
        stretch: float = 1.0,
        is_priced: bool = False,
        aims: Mapping[str, Sequence[float]] | None = None,
    ) -> Formulation:
        """The numeric problem of a reading that is crisp already."""
        self._formulation = Formulation(
            reading, self.backend, stretch, is_priced, aims, self.earlier
        )
        return self._formulation

    def explain(self, ending: NoPlan) -> MethodResult:
        """How a search ended without a plan, with the conflict if it is infeasible."""
        assert self._formulation is not None
        outcome = explained(ending, self._formulation)
        return replace(outcome, message=sentences(outcome.message, self._advice(outcome.conflict)))

    def _advice(self, conflict: Sequence[str]) -> str:
        names = set(conflict)
        for row in self._fuzzy_equalities:
            treatment = self.treatment._for(row.component)
            if row.name in names and not isinstance(treatment, (Rank, ExpectedInterval)):
                name = row.component.parent_component().name
                others = self.treatment if isinstance(self.treatment, dict) else {None: treatment}
                kept = [
                    f", {k!r}: {own!r}" for k, own in others.items() if k not in (name, row.name)
                ]
                return (
                    f"The fuzzy equality '{row.name}' can rarely hold under {treatment!r}. Give it "
                    f"coefficients={{{name!r}: ExpectedInterval(){''.join(kept)}}}."
                )
        return ""

    def why_ended(self, interruption: BaseException, has_plan: bool) -> str:
        """A sentence on what ended the call early. Lost precision without a plan is an error."""
        if isinstance(interruption, Imprecise):
            if self._formulation is None or not has_plan:
                raise interruption
            return imprecision(self._formulation.problem)
        if self.backend.is_interrupted or not isinstance(interruption, Stopped):
            self.is_interrupted = True
            return "Interrupted by Ctrl-C."
        return "The time limit, or a limit in the solver's options, was reached."

    @property
    def caveat(self) -> str:
        """A sentence on the approximate transformations that the model went through."""
        names = [f"'fuzzyfrac.{step.name}'" for step in self.steps if step.approximate]
        if not names:
            return ""
        return f"This is for the model as {' and '.join(names)} approximated it."


def sentences(*parts: str) -> str:
    """The parts that are not empty, as one message."""
    return " ".join(filter(None, parts))


def enclosure(reasons: Sequence[str]) -> str:
    """A sentence on why the cuts of the fuzzy data are not exact."""
    return f"The fuzzy data's cuts are only enclosed: {reasons[0]}" if reasons else ""
