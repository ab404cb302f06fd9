"""The record that each transformation leaves on its block, and the names that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from pyomo.core import Block

STEP_ATTRIBUTE = "_fuzzyfrac_step"
#: The same on a block that a transformation wrote into a Disjunct.
BRANCH_ATTRIBUTE = "_fuzzyfrac_branch_of"


class Inverse(Protocol):
    """Undoes a change of variables."""

    #: The variable that a valid solution keeps above zero.
    scale: Any
    #: The earlier variables.
    originals: list[Any]

    def values(self) -> list[tuple[Any, float]]:
        """The earlier variables, with the values that the later ones stand for."""


@dataclass(eq=False)
class Step:
    """What one transformation did. It is cloned and pickled with the model."""

    name: str
    options: dict[str, Any]
    #: Its place in time among the steps of a model, which may lie on different blocks.
    number: int = 0
    #: The components that it deactivated.
    replaced: list[Any] = field(default_factory=list)
    #: Each component that it wrote in the place of another: new, old, and what turns the dual
    #: of the new one into that of the old.
    copies: list[tuple[Any, Any, Any]] = field(default_factory=list)
    #: The components of its block whose index is the name that the user knows.
    labelled: list[Any] = field(default_factory=list)
    #: Variables whose fuzzy bounds it overwrote, with those bounds.
    bounds: list[tuple[Any, Any, Any]] = field(default_factory=list)
    #: How it made fuzzy coefficients crisp, if it did.
    treatment: Any = None
    inverse: Inverse | None = None
    #: Its objective divided by the one that it replaced.
    objective_factor: float = 1.0
    approximate: bool = False
    #: Whether its treatment added variables, which a plan from outside has no values for.
    has_helpers: bool = False
    is_enclosure: bool = False
    #: What `advance` moves on, if one solve does not settle its block.
    loop: Any = None
    #: Ranges that it took for granted, by description.
    premises: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: What its block holds a copy of, each with its state at the time. No change is followed.
    copied: list[tuple[Any, tuple[Any, ...]]] = field(default_factory=list)
    #: Likewise what the premises were drawn from. After a change they are checked again.
    consulted: list[tuple[Any, tuple[Any, ...]]] = field(default_factory=list)
    #: The blocks that it wrote into Disjuncts.
    branches: Sequence[Any] = ()
    #: The denominators that it took for positive without proof: name, expression and Disjunct.
    denominators: Sequence[tuple[str, Any, Any]] = ()


def author_of(block: Any) -> Step | None:
    """The step that wrote this block, as its own or into a Disjunct, if one did."""
    return step_of(block) or getattr(block, "__dict__", {}).get(BRANCH_ATTRIBUTE)


def step_of(block: Any) -> Step | None:
    """The step that wrote this block, if one did."""
    return getattr(block, "__dict__", {}).get(STEP_ATTRIBUTE)


def step_blocks(model: Any) -> list[Any]:
    """The blocks that transformations wrote within the active ones, oldest first."""
    found, pending = [], [model]
    for block in pending:
        children = list(block.component_data_objects(Block, descend_into=False))
        found += [child for child in children if step_of(child)]
        pending += [child for child in children if child.active]
    return sorted(
        dict(zip(map(id, found), found)).values(), key=lambda b: vars(b)[STEP_ATTRIBUTE].number
    )


def steps_of(model: Any) -> list[Step]:
    """The transformations applied to the model, oldest first."""
    return [getattr(block, STEP_ATTRIBUTE) for block in step_blocks(model)]


def enclosing(block: Any) -> list[Any]:
    """The block, and those that hold it, from the inside out."""
    chain = [block]
    while (parent := chain[-1].parent_block()) is not None:
        chain.append(parent)
    return chain


def label(component: Any) -> str:
    """The name by which the user knows a component, also after it was rewritten."""
    step = author_of(component.parent_block())
    is_entry = step and not component.is_indexed()
    if step and is_entry and any(component.parent_component() is each for each in step.labelled):
        return component.index()
    return component.name


def origins(steps: list[Step]) -> dict[int, Any]:
    """The user's own component behind each rewritten one, by the id of the latter."""
    found: dict[int, Any] = {}
    for step in steps:
        for new, old, _ in step.copies:
            found[id(new)] = found.get(id(old), old)
    return found
