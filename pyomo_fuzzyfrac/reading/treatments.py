"""The treatments of fuzzy coefficients. Each maps a reading to one with crisp coefficients."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.numbers import checked_alpha, is_crisp, vertex_positions
from pyomo_fuzzyfrac.fuzzy.rankings import Ranking, resolve_ranking
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient, equals
from pyomo_fuzzyfrac.reading.coefficients import ends, fuzzy_numbers, ranks
from pyomo_fuzzyfrac.reading.cuts import LOWER, UPPER, Cutter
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
    def _apply(self, reading: Reading) -> Reading:
        """The crisp reading. A record without fuzzy numbers is passed on as the same object."""


def _rewritten(
    reading: Reading,
    objective: Callable[[ObjectiveRecord], Iterator[ObjectiveRecord]],
    row: Callable[[RowRecord], Iterator[RowRecord]],
    bounds: dict[int, tuple[Any, Any, Any]],
) -> Reading:
    fuzzy = set(reading.fuzzy_records)

    def each(records: Any, rewrite: Any) -> list[Any]:
        return [new for old in records for new in (rewrite(old) if old in fuzzy else [old])]

    objectives, rows = each(reading.objectives, objective), each(reading.rows, row)
    return replace(reading, objectives=objectives, rows=rows, bounds=bounds)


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

    def _apply(self, reading: Reading) -> Reading:
        crisp = ranks(resolve_ranking(self.ranking))

        def form(old: Affine) -> Affine:
            return Affine(old.variables, list(map(crisp, old.coefficients)), crisp(old.constant))

        def body(record: Record) -> Quotient:
            old = record.quotient
            denominator = old.denominator and form(old.denominator)
            return Quotient(form(old.numerator), denominator, crisp(old.offset))

        return _rewritten(
            reading,
            lambda objective: iter([replace(objective, body=body(objective))]),
            lambda row: iter([_with_bounds(row, crisp, body=body(row))]),
            {key: (v, crisp(low), crisp(high)) for key, (v, low, high) in reading.bounds.items()},
        )


@dataclass(frozen=True)
class Split(Treatment):
    """One objective and one row per vertex: two for intervals, three for triangles, else four."""

    def _apply(self, reading: Reading) -> Reading:
        cutter = Cutter(reading, alpha=0, widest_bounds=False)

        def objectives(old: ObjectiveRecord) -> Iterator[ObjectiveRecord]:
            for part, alpha, end in _vertices(old):
                yield replace(old, body=cutter.end(old, alpha, end), part=part)

        def rows(written: RowRecord) -> Iterator[RowRecord]:
            old = _constant_on_the_right(written)
            for part, alpha, end in _vertices(written):

                def pick(bound: Any, alpha: float = alpha, end: int = end) -> Any:
                    return ends(bound, alpha)[end]

                yield _with_bounds(old, pick, body=cutter.end(old, alpha, end), part=part)

        return _rewritten(reading, objectives, rows, cutter.bounds)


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

    def _apply(self, reading: Reading) -> Reading:
        region = self.region or ("certain" if self.case == "worst" else "possible")
        cutter = Cutter(reading, self.alpha, widest_bounds=region != "certain")

        def objectives(old: ObjectiveRecord) -> Iterator[ObjectiveRecord]:
            if isinstance(self.case, str):
                chosen = [UPPER if old.maximize == (self.case == "best") else LOWER]
            else:
                chosen = [_ENDS[end] for end in self.case]
            yield replace(old, body=cutter.end(old, self.alpha, *chosen))

        def rows(old: RowRecord) -> Iterator[RowRecord]:
            return self._rows(_constant_on_the_right(old), region, cutter)

        return _rewritten(reading, objectives, rows, cutter.bounds)

    def _rows(self, row: RowRecord, region: str, cutter: Cutter) -> Iterator[RowRecord]:
        lower, upper = row.lower, row.upper
        # The ends of the body and of the bound that the upper side compares.
        body_end, bound_end = (UPPER, LOWER) if region == "certain" else (LOWER, UPPER)
        if region == "contained" and not all(map(is_crisp, fuzzy_numbers([lower, upper]))):
            body_end = UPPER
            lower, upper = upper if lower is None else lower, lower if upper is None else upper
        both = lower is not None and upper is not None
        if lower is not None:
            yield replace(
                row,
                body=cutter.end(row, self.alpha, 1 - body_end),
                lower=ends(lower, self.alpha)[1 - bound_end],
                upper=None,
                part=LOWER_SIDE * both,
            )
        if upper is not None:
            yield replace(
                row,
                body=cutter.end(row, self.alpha, body_end),
                lower=None,
                upper=ends(upper, self.alpha)[bound_end],
                part=UPPER_SIDE * both,
            )


def resolve_treatment(coefficients: Any) -> Treatment:
    """The treatment for a `coefficients=` argument."""
    if coefficients is None:
        return Rank()
    if not isinstance(coefficients, Treatment):
        raise ModelError(f"coefficients is {coefficients!r}. Use Rank(), Split() or Cut().")
    return coefficients
