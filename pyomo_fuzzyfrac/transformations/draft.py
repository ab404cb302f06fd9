"""A block in the making. Nothing touches the user's model until it is complete."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.numvalue import is_potentially_variable

from pyomo_fuzzyfrac.components.constraint import FuzzyConstraint
from pyomo_fuzzyfrac.components.objectives import (
    FractionalObjective,
    FuzzyObjective,
    FuzzyObjectiveData,
)
from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.formulation import Formulation
from pyomo_fuzzyfrac.numeric.big_m import SwitchedRow, switched_rows
from pyomo_fuzzyfrac.provenance import BRANCH_ATTRIBUTE, STEP_ATTRIBUTE, Step, enclosing, steps_of
from pyomo_fuzzyfrac.reading.records import (
    ObjectiveRecord,
    Preference,
    Reading,
    Record,
    RowRecord,
)
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.tolerances import BIG_M, FAR_SIDE, RESOLVED, ROUNDING


class Draft:
    """The new block of one transformation, and the record of what it stands in for."""

    def __init__(self, reading: Reading, step: Step, backend: Backend) -> None:
        self.reading, self.step, self.backend = reading, step, backend
        self.block = pyo.Block(concrete=True)
        #: Crisp bounds to put in the place of fuzzy ones.
        self.bounds: list[tuple[Any, Any, Any]] = []
        #: Why the block is only approximate, if it is.
        self.caveats: list[str] = []
        #: What a plugin may get wrong, although the block is exact.
        self.warnings: list[str] = []
        #: The rows of the region whose big M the block has lowered, by index.
        self.lowered: set[int] = set()
        #: The latest numeric problem.
        self.formulation: Formulation | None = None
        self._blurred: set[str] = set()
        self._replaced: dict[int, Any] = {}
        self._branches: dict[int, tuple[Any, Any]] = {}

    def refuse(self, reason: str, way_out: str) -> ModelError:
        """The error for a model that this transformation cannot rewrite."""
        return ModelError(f"'fuzzyfrac.{self.step.name}' cannot be applied: {reason}. {way_out}.")

    def require_crisp(self) -> None:
        """Refuse a model that still has fuzzy coefficients."""
        name = self.reading.first_fuzzy()
        if name is not None:
            raise self.refuse(
                f"'{name}' has fuzzy coefficients",
                "Apply 'fuzzyfrac.rank', 'fuzzyfrac.split' or 'fuzzyfrac.alpha_cut' first, "
                "or use ff.solve",
            )

    def require_hard(self) -> None:
        """Refuse a model that has soft constraints."""
        for row in self.reading.soft_rows:
            raise self.refuse(
                f"'{row.name}' is a soft constraint",
                "Use ff.solve or ff.pareto_front, or declare it as a Constraint",
            )

    def lone_objective(self) -> ObjectiveRecord:
        """The objective of a crisp model that has no other goal."""
        self.reading.require_goal()
        self.require_crisp()
        self.require_hard()
        if len(self.reading.objectives) > 1:
            names = ", ".join(f"'{objective.name}'" for objective in self.reading.objectives)
            raise self.refuse(
                f"it takes one objective, and {names} are active",
                "Use ff.solve, or apply 'fuzzyfrac.epsilon_constraint' first",
            )
        return self.reading.objectives[0]

    def require_given(self, missing: Sequence[str], way_out: str) -> None:
        """Refuse to take what is missing from the payoff table of a model that is not linear."""
        if missing and self.reading.obstacle:
            raise self.refuse(
                "the model is not linear, so no payoff table can supply " + ", ".join(missing),
                way_out,
            )

    def formulate(self, reading: Reading | None = None, stretch: float = 1.0) -> Formulation:
        """The numeric problem. The signs that it proves become premises of the block."""
        formulation = Formulation(reading or self.reading, self.backend, stretch)
        self.formulation = formulation
        for record, oriented in formulation.oriented.items():
            if record.is_ratio:
                self.assume(f"the sign of the denominator of '{record.name}'", oriented.sign)
            if not oriented.is_proven and oriented.quotient.denominator is not None:
                bottom, disjunct = oriented.quotient.denominator, getattr(record, "disjunct", None)
                self.step.denominators = [
                    *self.step.denominators,
                    (record.name, bottom.expression(), disjunct),
                ]
        region = formulation.problem.region
        if self.step.treatment is None:
            for record in formulation.reading.objectives:
                top = formulation.ratios[record].numerator
                if region.integer[top.columns].any():
                    terms = region.terms(top)  # Near-equal ones differ by far less than each is.
                    apart = float(terms.max() - terms.min() * (1 + ROUNDING))
                    self.check_spread(f"'{record.name}'", [*terms.tolist(), apart])
        return formulation

    def check_big_ms(self) -> None:
        """Warn of a big M that the plugin will get as it is."""
        if (formulation := self.formulation) is None or self.step.treatment is not None:
            return
        region = formulation.problem.region
        for index, sides in switched_rows(region).items():
            for side in sides:
                is_kept = index in formulation.row_sources and index not in self.lowered
                if (
                    is_kept
                    and isinstance(side, SwitchedRow)
                    and side.largest > BIG_M * side.size(region) > 0
                ):
                    self.warnings.append(
                        f"'{formulation.row_sources[index].name}' has a big M of "
                        f"{side.largest:.3g} beside terms of about {side.size(region):.1g}, which "
                        "a solver's integer tolerance may let through. Lower it, or use ff.solve."
                    )
                    return

    def check_far_sides(self) -> None:
        """Warn of a range of a MILP whose far side is so large that it rounds the near one."""
        if (formulation := self.formulation) is None or self.step.treatment is not None:
            return
        region = formulation.problem.region
        for index, source in formulation.row_sources.items() if region.has_integers else ():
            row = region.rows[index]
            near, far = sorted((abs(row.lower), abs(row.upper)))
            is_kept = math.isfinite(far) and id(source.component) not in self._replaced
            if is_kept and far > FAR_SIDE * (near + row.form.magnitude(region.scale)):
                self.warnings.append(
                    f"'{source.name}' has a side of {far:.3g}, beside which a solver's presolve "
                    "may miss the best plan. If it never binds, remove it. Or use ff.solve."
                )
                return

    def check_spread(self, name: str, sizes: Iterable[float], widest: float = RESOLVED) -> None:
        """Warn if a plugin must tell apart sizes that its default tolerances blur."""
        sizes = [size for size in sizes if size > 0]
        if sizes and max(sizes) > widest * min(sizes) and name not in self._blurred:
            self._blurred.add(name)
            self.caveats.append(
                f"in {name} a solver must tell {min(sizes):.3g} apart beside {max(sizes):.3g}, "
                "which its default tolerances may not. ff.solve is exact."
            )

    def assume(self, what: str, lowest: float, highest: float | None = None) -> None:
        """Note a value or range, drawn from the Params' present values, that the block needs."""
        self.step.premises[what] = lowest, lowest if highest is None else highest

    def replace(self, record: Record) -> None:
        """Have the record's component deactivated."""
        self._replaced[id(record.component)] = record.component

    def _home(self, disjunct: Any) -> Any:
        """The block for rows that hold only where this Disjunct is chosen, or always."""
        if disjunct is None:
            return self.block
        if id(disjunct) not in self._branches:
            self._branches[id(disjunct)] = disjunct, pyo.Block(concrete=True)
        return self._branches[id(disjunct)][1]

    def _entry(
        self, holder: str, kind: Any, name: str, disjunct: Any = None, **options: Any
    ) -> tuple[Any, str]:
        block = self._home(disjunct)
        component = block.component(holder)
        if component is None:
            component = kind(pyo.Any, **options)
            block.add_component(holder, component)
            self.step.labelled.append(component)
        while name in component:
            name += "'"
        return component, name

    def add_constraint(
        self, name: str, relation: Any, source: RowRecord, dual_factor: Any = 1
    ) -> Any:
        """Write a hard row that stands for the record `source`."""
        row = self.add_row(name, relation, disjunct=source.disjunct)
        self.step.copies.append((row, source.component, dual_factor))
        self.replace(source)
        return row

    def add_row(
        self, name: str, relation: Any, holder: str = "constraint", disjunct: Any = None
    ) -> Any:
        """Write a hard row."""
        component, name = self._entry(holder, pyo.Constraint, name, disjunct)
        component[name] = relation
        return component[name]

    def write_row(self, row: RowRecord) -> None:
        """Write a record as the kind of constraint that it came from."""
        body = self.row_body(row.quotient.expression())
        relation = body == row.lower if row.is_equality else (row.lower, body, row.upper)
        if row.tolerances is None or row.preference is None:
            self.add_constraint(row.name, relation, row)
            return
        component, name = self._entry("soft_constraint", FuzzyConstraint, row.name, tolerance=0)
        component[name] = relation
        below, above = row.tolerances
        one_side = above if row.lower is None else below if row.upper is None else None
        component[name].tolerance = row.tolerances if one_side is None else one_side
        self._adopt(component[name], row, row.preference)

    def row_body(self, expression: Any) -> Any:
        """The expression, plus a variable that is zero if it has none, as Pyomo's rows need."""
        if is_potentially_variable(expression):
            return expression
        if self.block.component("zero") is None:
            self.block.zero = pyo.Var(bounds=(0, 0), initialize=0)
        return expression + self.block.zero

    def write_objective(self, objective: ObjectiveRecord) -> Any:
        """Write a record as the plainest kind of objective that keeps its options."""
        options = objective.target, objective.limit
        if isinstance(objective.component, FuzzyObjectiveData) or any(
            o is not None for o in options
        ):
            holder, kind = "goal", FuzzyObjective
        elif objective.is_ratio:
            holder, kind = "ratio", FractionalObjective
        else:
            holder, kind = "objective", pyo.Objective
        component, name = self._entry(holder, kind, objective.name)
        component[name] = objective.quotient.expression()
        data = component[name]
        data.sense = pyo.maximize if objective.maximize else pyo.minimize
        if kind is FuzzyObjective:
            data.target, data.limit = options
        self._adopt(data, objective, objective.preference if kind is FuzzyObjective else None)
        return data

    def write_plain_objective(self, record: ObjectiveRecord, expression: Any) -> Any:
        """Write a stock objective that stands for the record."""
        component, name = self._entry("objective", pyo.Objective, record.name)
        component[name] = expression
        component[name].sense = pyo.maximize if record.maximize else pyo.minimize
        self._adopt(component[name], record, None)
        return component[name]

    def _adopt(self, data: Any, record: Record, preference: Preference | None) -> None:
        if preference is not None:
            data.membership, data.weight = preference.membership, preference.weight
            data.priority = preference.priority
        self.step.copies.append((data, record.component, 1))
        self.replace(record)

    def commit(self, model: Any) -> None:
        """Attach the block, and deactivate what it replaces."""
        step = self.step
        step.replaced = list(self._replaced.values())
        step.number = 1 + max((s.number for s in steps_of(enclosing(model)[-1])), default=0)
        step.approximate = bool(self.caveats)
        step.bounds = [(variable, variable._lb, variable._ub) for variable, _, _ in self.bounds]
        setattr(self.block, STEP_ATTRIBUTE, step)
        model.add_component(unique_component_name(model, f"fuzzyfrac_{step.name}"), self.block)
        step.branches = [branch for _, branch in self._branches.values()]
        for disjunct, branch in self._branches.values():
            setattr(branch, BRANCH_ATTRIBUTE, step)
            disjunct.add_component(unique_component_name(disjunct, self.block.local_name), branch)
        for component in step.replaced:
            component.deactivate()
        for variable, lower, upper in self.bounds:
            variable._lb, variable._ub = lower, upper
