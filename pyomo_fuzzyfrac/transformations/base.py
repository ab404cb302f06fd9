"""What every transformation does around its own rewrite: read, draft, commit, reverse."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.transformation import ReverseTransformationToken, Transformation

from pyomo_fuzzyfrac.errors import ModelError
from pyomo_fuzzyfrac.formulating.explaining import explained
from pyomo_fuzzyfrac.provenance import Step, label, step_blocks, step_of, steps_of
from pyomo_fuzzyfrac.reading.reader import read, read_any, require_concrete
from pyomo_fuzzyfrac.reading.records import Reading
from pyomo_fuzzyfrac.searching.endings import NoPlan
from pyomo_fuzzyfrac.solvers.backend import Backend
from pyomo_fuzzyfrac.transformations.draft import Draft
from pyomo_fuzzyfrac.transformations.loops import LevelMoving
from pyomo_fuzzyfrac.transformations.staleness import require_whole, take_note

_NAMED = (pyo.Objective, pyo.Constraint)
logger = logging.getLogger(__name__)


def _as_given(value: Any) -> Any:
    return value


def options(**declared: tuple[Any, str]) -> Any:
    """A CONFIG with the shared options and these, each as (default, description)."""
    shared = {
        "solver": ("highs", "The solver for what bounds alone cannot settle, such as a sign."),
        "reverse": (None, "The token that apply_to returned, to undo that transformation."),
    }
    config = ConfigDict()
    for name, (default, description) in {**declared, **shared}.items():
        config.declare(name, ConfigValue(default, domain=_as_given, description=description))
    return config


class Rewrite(Transformation):
    """A transformation that writes one new block and deactivates what that replaces."""

    NAME: ClassVar[str]
    CONFIG = options()
    #: If it takes only linear models and their ratios: what to do with another.
    WAY_OUT: ClassVar[str | None] = None

    def _read(self, model: Any, before: Step | None = None) -> Reading:
        if self.WAY_OUT is None:
            return read_any(model, before)
        reading = read(model, before, self.WAY_OUT)
        reading.require_no_sum()
        return reading

    def _write(self, draft: Draft, **options: Any) -> None:
        """Fill in the draft, or raise a ModelError."""
        raise NotImplementedError

    def apply_to(self, model: Any, **kwds: Any) -> Any:
        """Rewrite the model in place, and return the token that `reverse=` takes."""
        return self._apply_to(model, **kwds)

    def create_using(self, model: Any, **kwds: Any) -> Any:
        """Return a rewritten copy of the model."""
        require_concrete(model)
        require_whole(model)
        copies: dict[Any, Any] = {}
        copy = model.clone(copies)
        if kwds.get("reverse") is None:
            if isinstance(kwds.get("levels"), dict):
                kwds["levels"] = {key: copies.get(id(v), v) for key, v in kwds["levels"].items()}
            self._apply_to(copy, **kwds)
        else:
            self._check_token(model, kwds["reverse"])
            _reverse(copy)
        return copy

    def _apply_to(self, model: Any, **kwds: Any) -> Any:
        unknown = sorted(set(kwds) - set(self.CONFIG))
        if unknown:
            raise ModelError(
                f"'fuzzyfrac.{self.NAME}' has no option {unknown[0]!r}. "
                f"Its options are {', '.join(self.CONFIG)}."
            )
        chosen = {**self.CONFIG.value(), **{key: _by_name(v) for key, v in kwds.items()}}
        token, solver = chosen.pop("reverse"), chosen.pop("solver")
        require_concrete(model)
        require_whole(model)
        if token is not None:
            self._check_token(model, token)
            _reverse(model)
            return None
        with PauseGC():
            draft = self._draft(self._read(model), chosen, solver)
            draft.check_big_ms()
            draft.check_far_sides()
            draft.commit(model)
            take_note(model, draft.reading, draft.step)
        for caveat in draft.caveats:
            logger.warning("'fuzzyfrac.%s' is approximate: %s", self.NAME, caveat)
        for warning in draft.warnings:
            logger.warning("After 'fuzzyfrac.%s', %s", self.NAME, warning)
        if isinstance(draft.step.loop, LevelMoving):
            logger.warning(
                "'fuzzyfrac.%s' needs a loop here: after each solve call ff.advance(model), and "
                "solve again while it is True.",
                self.NAME,
            )
        return ReverseTransformationToken(type(self), model, [model], {"block": draft.block})

    def _draft(self, reading: Reading, chosen: dict[str, Any], solver: Any) -> Draft:
        step = Step(self.NAME, {})
        draft = Draft(reading, step, Backend(solver))
        try:
            self._write(draft, **chosen)
        except NoPlan as ending:
            outcome = explained(ending, draft.formulation) if draft.formulation else ending.outcome
            way_out = outcome.message.removesuffix(".")
            raise draft.refuse(f"the model is {outcome.status}", way_out) from None
        if step.premises:
            # A solver object cannot be cloned with the model.
            step.options = {**chosen, "solver": solver if isinstance(solver, str) else "highs"}
        return draft

    def _check_token(self, model: Any, token: Any) -> None:
        blocks = step_blocks(model)
        is_token = isinstance(token, ReverseTransformationToken)
        if not is_token or token.transformation is not type(self):
            raise ModelError(f"reverse= takes the token that 'fuzzyfrac.{self.NAME}' returned.")
        if not any(block is token.reverse_dict["block"] for block in blocks):
            raise ModelError("The token is for another model, or was used already.")
        if blocks[-1] is not token.reverse_dict["block"]:
            raise ModelError(
                f"'fuzzyfrac.{steps_of(model)[-1].name}' was applied later. Reverse that first."
            )
        for branch in steps_of(model)[-1].branches:
            if branch.parent_block().transformation_block is not None:
                raise ModelError(
                    f"A 'gdp' transformation has copied '{branch.name}' since. Start again from "
                    "the model as it was declared."
                )


def _by_name(option: Any) -> Any:
    """Components are passed on by name, which means the same in a copy of the model."""
    if isinstance(option, Mapping):
        return {_by_name(key): value for key, value in option.items()}
    return label(option) if getattr(option, "ctype", None) in _NAMED else option


def _reverse(model: Any) -> None:
    *_, block = step_blocks(model)
    step = step_of(block)
    assert step is not None
    for suffix in model.component_objects(pyo.Suffix):
        for data in block.component_data_objects():
            suffix.pop(data, None)
    for written in (block, *step.branches):
        written.parent_block().del_component(written)
    for component in step.replaced:
        # One that was deleted since, or whose container was switched off, stays as it is.
        holder = component.parent_component()
        if holder is not None and (holder.active or not holder.is_indexed()):
            component.activate()
    for variable, lower, upper in step.bounds:
        variable._lb, variable._ub = lower, upper
