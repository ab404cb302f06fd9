"""The treatments of fuzzy coefficients. Each maps a reading to one with crisp coefficients."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.fuzzy.numbers import checked_alpha, is_crisp, vertex_positions
from pyomo_fuzzyfrac.fuzzy.rankings import Ranking, resolve_ranking
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient, equals
from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, fuzzy_numbers, ranks
from pyomo_fuzzyfrac.reading.cuts import Cutter
from pyomo_fuzzyfrac.reading.exact_ends import LOWER, UPPER
from pyomo_fuzzyfrac.reading.records import (
    LOWER_SIDE,
    UPPER_SIDE,
    ObjectiveRecord,
    Reading,
    Record,
    RowRecord,
)

_ENDS = {"lower": LOWER, "upper": UPPER}
_REGIONS = ("possible", "certain", "contained")


class Treatment(ABC):
    """A way to make fuzzy coefficients crisp."""

    @abstractmethod
    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        """What takes the place of a fuzzy objective."""

    @abstractmethod
    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        """What takes the place of a fuzzy constraint."""

    @abstractmethod
    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        """What takes the place of a variable's fuzzy bounds."""

    def _for(self, component: Any) -> Treatment:
        """The treatment that a component gets."""
        return self

    def _apply(self, reading: Reading) -> Reading:
        """The crisp reading. A record without fuzzy numbers is passed on as the same object."""
        bounds = {
            key: (variable, *self._for(variable)._bounds(lower, upper))
            for key, (variable, lower, upper) in reading.bounds.items()
        }
        cutter, fuzzy = Cutter(reading, bounds), set(reading.fuzzy_records)
        for variable, lower, upper in cutter.placing.bounds().values():
            self._for(variable)._note_bounds(variable, (lower, upper), cutter)
        for record in reading.fuzzy_records:
            self._for(record.component)._note_use(record, cutter)
        objectives = [
            new
            for old in reading.objectives
            for new in (
                self._for(old.component)._objectives(old, cutter) if old in fuzzy else [old]
            )
        ]
        rows = [
            new
            for old in reading.rows
            for new in (self._for(old.component)._rows(old, cutter) if old in fuzzy else [old])
        ]
        return cutter.finished(replace(reading, objectives=objectives, rows=rows, bounds=bounds))

    def _note_use(self, record: Record, cutter: Cutter) -> None:
        """Tell the cutter of the quantities that stand for one value throughout the model."""
        return

    def _note_bounds(self, variable: Any, sides: tuple[Any, Any], cutter: Cutter) -> None:
        """The same for a variable's placed bounds."""
        return


def _with_bounds(row: RowRecord, pick: Callable[[Any], Any], **changes: Any) -> RowRecord:
    lower = pick(row.lower)
    return replace(row, lower=lower, upper=lower if row.is_equality else pick(row.upper), **changes)


def _constant_on_the_right(row: RowRecord) -> RowRecord:
    """The row as ã·x ≤ b̃, so that how it was spelled makes no difference."""
    body = row.quotient
    if body.denominator is None:
        constant, body = body.numerator.constant, Quotient(replace(body.numerator, constant=0))
    else:
        constant, body = body.offset, replace(body, offset=0)
    if equals(constant, 0):
        return row
    return _with_bounds(row, lambda b: None if b is None else b - constant, body=body)


@dataclass(frozen=True)
class Rank(Treatment):
    """Replace each fuzzy number by its rank.

    `ranking` is "roubens", "centroid", "midpoint", "mode", or a callable that maps a
    FuzzyNumber to a float.
    """

    ranking: str | Ranking = "roubens"

    def __post_init__(self) -> None:
        resolve_ranking(self.ranking)

    def _crisp(self) -> Fold:
        return ranks(resolve_ranking(self.ranking))

    def _body(self, record: Record) -> Quotient:
        crisp, old = self._crisp(), record.quotient

        def form(old: Affine) -> Affine:
            return Affine(old.variables, list(map(crisp, old.coefficients)), crisp(old.constant))

        return Quotient(
            form(old.numerator), old.denominator and form(old.denominator), crisp(old.offset)
        )

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        yield replace(old, body=self._body(old))

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        yield _with_bounds(old, self._crisp(), body=self._body(old))

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        crisp = self._crisp()
        return crisp(lower), crisp(upper)


@dataclass(frozen=True)
class Split(Treatment):
    """One objective and one row per vertex: two for intervals, three for triangles, else four."""

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        if old.is_summand:
            raise ModelError(
                f"'{old.name}' is a sum of ratios, which Split() does not take. Use Cut()."
            )
        for part, alpha, end in _vertices(old):
            yield replace(old, body=cutter.end(old, alpha_ends(alpha), end), part=part)

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        arranged = _constant_on_the_right(old)
        for part, alpha, end in _vertices(old):
            ends = alpha_ends(alpha)
            lower, upper = ends(arranged.lower)[end], ends(arranged.upper)[end]
            body, upper = cutter.end(arranged, ends, end), lower if old.is_equality else upper
            yield replace(arranged, body=body, lower=lower, upper=upper, part=part)

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return cut_bounds(lower, upper, alpha_ends(0), "certain")


def _vertices(record: Record) -> list[tuple[str, float, int]]:
    """The vertices of a record: a suffix for its name, and the cut and end that give it."""
    positions = vertex_positions(list(fuzzy_numbers(record.coefficients())))
    corners = [
        (".lower", 0.0, LOWER),
        (".mode" if len(positions) == 3 else ".core_lower", 1.0, LOWER),
        (".core_upper", 1.0, UPPER),
        (".upper", 0.0, UPPER),
    ]
    return [corners[position] for position in positions] or [("", 0.0, LOWER)]


@dataclass(frozen=True)
class Cut(Treatment):
    """Take the ends of every coefficient's cut at level `alpha`.

    `case` is "worst", "best", or a pair of ends for numerator and denominator such as
    ("upper", "lower"). `region` is "possible", "certain" or "contained"; the default is
    "certain" for the worst case and "possible" otherwise.
    """

    alpha: float = 0
    case: str | tuple[str, str] = "worst"
    region: str | None = None

    def __post_init__(self) -> None:
        checked_alpha(self.alpha)
        is_pair = isinstance(self.case, (tuple, list)) and len(self.case) == 2
        if not (set(self.case) <= set(_ENDS) if is_pair else self.case in ("best", "worst")):
            raise ModelError(
                f"Unknown case {self.case!r}. Use 'worst', 'best', or a pair of ends for "
                "numerator and denominator such as ('upper', 'lower')."
            )
        if self.region is not None and self.region not in _REGIONS:
            raise ModelError(f"Unknown region {self.region!r}. Use one of {_REGIONS}.")

    @property
    def _region(self) -> str:
        return self.region or ("certain" if self.case == "worst" else "possible")

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        ends = alpha_ends(self.alpha)
        if not isinstance(self.case, str):
            yield replace(old, body=cutter.end(old, ends, *(_ENDS[end] for end in self.case)))
            return
        end, is_adverse = (
            UPPER if old.maximize == (self.case == "best") else LOWER,
            self.case == "worst",
        )
        exact = cutter.exact(old, ends)
        if exact is None:
            yield replace(old, body=cutter.end(old, ends, end))
        elif old.is_ratio:
            yield replace(old, body=exact.ratio(end, is_adverse))
        else:
            form, bound = exact.linear(end, is_adverse)
            yield replace(old, body=Quotient(form.plus(Affine(constant=-bound))))

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        is_exact = isinstance(self.case, str)
        return cut_rows(old, cutter, alpha_ends(self.alpha), self._region, is_exact)

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return cut_bounds(lower, upper, alpha_ends(self.alpha), self._region)

    def _note_use(self, record: Record, cutter: Cutter) -> None:
        if isinstance(self.case, str):
            own = cutter.placing(record)
            sides = (own.lower, own.upper) if isinstance(own, RowRecord) else (None, None)
            self._note(record.component, own.expression, sides, cutter)

    def _note_bounds(self, variable: Any, sides: tuple[Any, Any], cutter: Cutter) -> None:
        if isinstance(self.case, str):
            self._note(variable, 0, sides, cutter)

    def _note(self, user: Any, body: Any, sides: tuple[Any, Any], cutter: Cutter) -> None:
        cutter.uses.note(user, body, sides, alpha_ends(self.alpha), self._region != "certain")


def cut_bounds(lower: Any, upper: Any, ends: Fold, region: str) -> tuple[Any, Any]:
    """A variable's bounds: the tighter ends in the certain region, and otherwise the wider."""
    end = UPPER if region == "certain" else LOWER
    return ends(lower)[end], ends(upper)[1 - end]


def cut_rows(
    old: RowRecord, cutter: Cutter, ends: Fold, region: str, is_exact: bool = True
) -> Iterator[RowRecord]:
    """Each side of a constraint, with the ends that the region takes."""
    row = _constant_on_the_right(old)
    exact = cutter.exact(old, ends) if is_exact else None
    # The ends of the body and of the bound that the upper side compares.
    body_end, bound_end = (UPPER, LOWER) if region == "certain" else (LOWER, UPPER)
    source = row if exact is None else exact.record
    assert isinstance(source, RowRecord)
    lower, upper = source.lower, source.upper
    right = [row.lower, row.upper] if exact is None else exact.on_the_right(lower, upper)
    if region == "contained" and not all(map(is_crisp, fuzzy_numbers(right))):
        body_end = UPPER
        lower, upper = upper if lower is None else lower, lower if upper is None else upper
    both = lower is not None and upper is not None
    for side, bound, suffix in (("lower", lower, LOWER_SIDE), ("upper", upper, UPPER_SIDE)):
        if bound is None:
            continue
        end, other = (body_end, bound_end) if side == "upper" else (1 - body_end, 1 - bound_end)
        one_sided = replace(row, lower=None, upper=None, part=suffix * both)
        is_adverse, level = body_end == UPPER, ends(bound)[other]
        body: Any
        if exact is None:
            body = cutter.end(row, ends, end)
        elif not row.is_ratio:
            form, level = exact.linear(end, is_adverse, bound, other)
            body = Quotient(form)
        elif row.tolerances is None:
            body = exact.at_level(end, is_adverse, bound, level)
        else:
            body = exact.ratio(end, is_adverse, bound)
            if body.changes:
                limit = level + row.tolerances[1] if side == "upper" else level - row.tolerances[0]
                hard = replace(one_sided, tolerances=None, preference=None, is_limit=True)
                yield replace(hard, body=exact.at_level(end, True, bound, limit), **{side: limit})
        yield replace(one_sided, body=body, **{side: level})
