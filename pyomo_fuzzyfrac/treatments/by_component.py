"""A treatment for each objective and constraint, and the `coefficients=` argument."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.provenance import label
from pyomo_fuzzyfrac.reading.records import ObjectiveRecord, Reading, RowRecord
from pyomo_fuzzyfrac.treatments.base import Treatment
from pyomo_fuzzyfrac.treatments.cutter import Cutter
from pyomo_fuzzyfrac.treatments.rank import Rank

Coefficients = Treatment | Mapping[Any, Treatment] | None


class ByComponent(dict[str | None, Treatment], Treatment):
    """Treatments by name. That of an indexed component covers its entries, and None all others."""

    def _for(self, component: Any) -> Treatment:
        names = (label(component), component.parent_component().name, None)
        return next((self[name] for name in names if name in self), Rank())

    def _apply(self, reading: Reading) -> Reading:
        users = [*(r.component for r in reading.records), *(b[0] for b in reading.bounds.values())]
        unused = self.keys() - {None, *(user.parent_component().name for user in users)}
        for name in sorted(map(str, unused - set(map(label, users)) if unused else ())):
            if users[0].model().find_component(name) is None:
                raise ModelError(
                    f"coefficients has a treatment for {name!r}, which is not in the model. Use "
                    "the name of an objective or constraint, or None for all others."
                )
            if users[0].model().find_component(name).ctype not in {user.ctype for user in users}:
                raise ModelError(
                    f"coefficients has a treatment for {name!r}, which is no objective or "
                    "constraint. Give it for those that use it."
                )
        return super()._apply(reading)

    def _objectives(self, old: ObjectiveRecord, cutter: Cutter) -> Iterator[ObjectiveRecord]:
        return self._for(old.component)._objectives(old, cutter)

    def _rows(self, old: RowRecord, cutter: Cutter) -> Iterator[RowRecord]:
        return self._for(old.component)._rows(old, cutter)

    def _bounds(self, lower: Any, upper: Any) -> tuple[Any, Any]:
        return self.get(None, Rank())._bounds(lower, upper)


def resolve_treatment(coefficients: Any) -> Treatment:
    """The treatment for a `coefficients=` argument."""
    if coefficients is None:
        return Rank()
    is_mapping = isinstance(coefficients, Mapping)
    for each in coefficients.values() if is_mapping else [coefficients]:
        if not isinstance(each, Treatment):
            raise ModelError(
                f"coefficients has {each!r}. Use Rank(), Split(), Cut(), ExpectedInterval() or "
                "Chance(level), or a dict of them by component."
            )
    if not is_mapping:
        return coefficients
    return ByComponent({name_of(key): each for key, each in coefficients.items()})


def name_of(key: Any) -> Any:
    """The name that a user means by a name or a component."""
    return label(key) if hasattr(key, "parent_component") else key
