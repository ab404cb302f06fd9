"""The treatment that takes the ends of every coefficient's cut."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.fuzzy.folding import Fold
from pyomo_fuzzyfrac.fuzzy.numbers import checked_alpha, is_crisp
from pyomo_fuzzyfrac.reading.affine import Affine, Quotient
from pyomo_fuzzyfrac.reading.coefficients import alpha_ends, fuzzy_numbers
from pyomo_fuzzyfrac.reading.records import (
    LOWER_SIDE,
    UPPER_SIDE,
    ObjectiveRecord,
    Record,
    RowRecord,
)
from pyomo_fuzzyfrac.treatments.base import Treatment, constant_on_the_right
from pyomo_fuzzyfrac.treatments.cutter import Cutter
from pyomo_fuzzyfrac.treatments.exact_ends import LOWER, UPPER

_ENDS = {"lower": LOWER, "upper": UPPER}
_REGIONS = ("possible", "certain", "contained")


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
    row = constant_on_the_right(old)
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
