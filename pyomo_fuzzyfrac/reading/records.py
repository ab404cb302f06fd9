"""The typed records that a model is read into."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.memberships import Linear, Membership
from pyomo_fuzzyfrac.provenance import label
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import is_fuzzy
from pyomo_fuzzyfrac.reading.terms import Term

#: Suffixes for the two rows that one two-sided row is written as.
LOWER_SIDE, UPPER_SIDE = ".at_least", ".at_most"


@dataclass(frozen=True, eq=False)
class QuotientEnd:
    """One end of the cut of a fuzzy ratio, before the signs that decide its form are known."""

    #: The lower and the upper end of each part.
    numerators: tuple[Affine, Affine]
    denominators: tuple[Affine, Affine]
    offset: Any
    #: Which end of the ratio: 0 for the lower, 1 for the upper. With `denominator_end`, which
    #: end of the numerator.
    end: int
    denominator_end: int | None = None

    @property
    def forms(self) -> tuple[Affine, ...]:
        """Every affine form in it."""
        return *self.numerators, *self.denominators, Affine(constant=self.offset)


@dataclass(frozen=True, eq=False)
class ExactEnd:
    """One end of the cut of a ratio in which a quantity occurs twice, or has either sign.

    It is written for a positive denominator.
    """

    #: The ratio at each corner that is the end for some values, with the value from which it is.
    #: The highest comes first.
    pieces: Sequence[tuple[float, Quotient]]
    #: Every denominator lies above the least of the first forms, and below the most of the second.
    denominators: tuple[Sequence[Affine], Sequence[Affine]]
    #: 0 for the lower end, and 1 for the upper.
    end: int
    #: Changes to numerator and denominator, each made wherever it moves the ratio to that end.
    changes: Sequence[tuple[Affine, Affine]] = ()

    @property
    def forms(self) -> tuple[Affine, ...]:
        """The forms of its first piece, and the bounds on the denominator."""
        return *self.pieces[0][1].forms, self.denominators[0][0], self.denominators[1][0]


@dataclass(frozen=True, eq=False)
class Preference:
    """How a goal counts among the others."""

    membership: Membership = field(default_factory=Linear)
    weight: Any = 1
    priority: Any = 1
    #: Its place in the order of declaration.
    position: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """An objective or a constraint, or the part of one that a treatment made."""

    component: Any
    body: Quotient | QuotientEnd | ExactEnd
    part: str = ""
    #: The expression that the body was read from.
    expression: Any = None

    @cached_property
    def name(self) -> str:
        """The name in results and messages."""
        return label(self.component) + self.part

    @property
    def quotient(self) -> Quotient:
        """The body, which is no longer an open choice between ends."""
        assert isinstance(self.body, Quotient)
        return self.body

    @property
    def is_ratio(self) -> bool:
        """Whether the body has a denominator."""
        return not isinstance(self.body, Quotient) or self.body.denominator is not None

    @property
    def terms(self) -> list[Term]:
        """Its parts that are not linear. Each is a form of its own."""
        firsts = (form.variables[0] for form in self.body.forms if form.variables)
        return [first for first in firsts if isinstance(first, Term)]

    def coefficients(self) -> list[Any]:
        """Every coefficient and constant in it, and whatever else may hold a fuzzy number."""
        found: list[Any] = [term.expression for term in self.terms]
        for form in self.body.forms:
            found += [*form.coefficients, form.constant]
        return found

    @cached_property
    def is_fuzzy(self) -> bool:
        """Whether a fuzzy number occurs in it."""
        return is_fuzzy(*self.coefficients())


@dataclass(frozen=True, eq=False, kw_only=True)
class ObjectiveRecord(Record):
    """An objective of any kind."""

    maximize: bool
    preference: Preference
    target: Any = None
    limit: Any = None
    #: Whether it is one term of a sum of ratios, whose other terms have records of the same name.
    is_summand: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class RowRecord(Record):
    """lower ≤ body ≤ upper. An equality has the same object on both sides."""

    lower: Any = None
    upper: Any = None
    #: Below the lower bound and above the upper one. None for a hard row.
    tolerances: tuple[Any, Any] | None = None
    preference: Preference | None = None
    #: Whether it only defines a helper variable.
    is_definition: bool = False
    #: Whether it only holds the limit of a soft constraint.
    is_limit: bool = False
    #: The innermost Disjunct that holds it, if any does.
    disjunct: Any = None

    @property
    def goal_name(self) -> str:
        """The name that the two rows of a two-sided constraint share."""
        return self.name.removesuffix(LOWER_SIDE).removesuffix(UPPER_SIDE)

    @property
    def is_equality(self) -> bool:
        """Whether both bounds are one."""
        return self.lower is not None and self.lower is self.upper

    def coefficients(self) -> list[Any]:
        return [*super().coefficients(), self.lower, self.upper]


@dataclass(frozen=True, eq=False)
class Reading:
    """The active part of a model."""

    objectives: Sequence[ObjectiveRecord]
    rows: Sequence[RowRecord]
    #: The special ordered sets, as Pyomo holds them.
    ordered_sets: Sequence[Any]
    variables: Sequence[Any]
    #: Bounds that stand in for a variable's own, by the variable's id: every fuzzy bound is here.
    bounds: dict[int, tuple[Any, Any, Any]]
    #: Scale variables of earlier transformations, which must stay above zero.
    scales: Sequence[Any] = ()
    #: What a treatment added. Its variables are the last ones.
    helpers: Any = None
    #: Why the treatment only encloses what it stands for, if it does.
    enclosures: Sequence[str] = ()
    #: The ranges that the treatment took for granted, by description.
    premises: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: The hard rows that no numeric problem holds: they are not linear, or lie in a Disjunct.
    carried: Sequence[RowRecord] = ()
    #: Whether `rows` leave something out, or hold a Term, and so allow more than the model does.
    is_relaxation: bool = False
    #: A message on the first part of the model that is not linear, if any is not.
    obstacle: str = ""

    @property
    def terms(self) -> list[Term]:
        """The parts of `objectives` and `rows` that are not linear."""
        records = (*self.objectives, *self.soft_rows) if self.obstacle else ()
        return [term for record in records for term in record.terms]

    def settle_helpers(self) -> None:
        """Give the helper variables the values that follow from the user's."""
        for settle in self.helpers.settlers if self.helpers else ():
            settle()

    @property
    def records(self) -> Iterator[Record]:
        """Objectives, then rows."""
        yield from self.objectives
        yield from self.rows
        yield from self.carried

    @cached_property
    def soft_rows(self) -> list[RowRecord]:
        """The rows that have a tolerance."""
        return [row for row in self.rows if row.tolerances is not None]

    @cached_property
    def fuzzy_records(self) -> list[Record]:
        """The records in which a fuzzy number occurs."""
        return [record for record in self.records if is_fuzzy(*record.coefficients())]

    def first_fuzzy(self) -> str | None:
        """The name of a component that holds a fuzzy number, if any does."""
        name = next((record.name for record in self.fuzzy_records), None)
        bounded = (v.name for v, *sides in self.bounds.values() if is_fuzzy(*sides))
        return name or next(bounded, None)

    def require_no_sum(self) -> None:
        """Refuse an objective that is a sum of ratios."""
        for objective in self.objectives:
            if objective.is_summand:
                raise ModelError(
                    f"'{objective.name}' is a sum of ratios, or of a ratio and a linear part, "
                    "which only WeightedSum() takes. Call ff.solve(model, ff.WeightedSum()) on the "
                    "model as declared, without a limit on that objective."
                )

    def require_goal(self) -> None:
        """Refuse a model that has nothing to optimise."""
        if not self.objectives and not self.soft_rows:
            raise ModelError(
                "The model has nothing to optimise. Add or activate an Objective, "
                "FractionalObjective, FuzzyObjective or FuzzyConstraint."
            )


def find_name(wanted: Any, names: Sequence[str]) -> str:
    """The objective's name that a user means by a name or a component."""
    name = wanted if isinstance(wanted, str) or not hasattr(wanted, "name") else label(wanted)
    if name in names:
        return name
    rewritten = [known for known in names if known.startswith(f"{name}.")]
    if len(rewritten) != 1:
        raise ModelError(
            f"{name!r} is not the name of an active objective. "
            f"Use one of {', '.join(map(repr, names))}."
        )
    return rewritten[0]
