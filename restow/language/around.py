"""What a model of one plan, or of the plans near it, is asked to hold."""

from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

from attrs import frozen


class Spot(NamedTuple):
    """A variable, by its `family`, its `time` and the other `labels` of its key.

    With no family, it is a mere hint, such as the index of a constraint.
    """

    family: str
    labels: tuple[Hashable, ...]
    time: int | None


@frozen
class Around:
    """Build only what is needed for this `plan`, and for the plans that differ in one part of it.

    - `size`: about how many choices are free. With 0, the model holds nothing but the plan.
    - `spots`: where to free them. Without any, that is left to chance, by the `seed`.
    - `checks`: "blocks" states only the blocks that a user wrote. "free" adds the rules, and the
      problem's own blocks where something is free. "all" states those for the whole plan too.
    - `mending`: the plan is not valid. Where it jumps, take its word for what comes afterwards.
    - `probing`: in place of a plan, hold free variables like those at the `spots` for all times,
      to see which of them the blocks rule out.
    - `listed`: how many keys of each whole family the blocks may go through. Beyond that they get
      those that are free, or not 0, or `watched`, and a sample of the others.
    """

    plan: Any
    size: int = 0
    spots: tuple[Spot, ...] = ()
    seed: int = 0
    checks: Literal["blocks", "free", "all"] = "all"
    mending: bool = False
    probing: bool = False
    listed: int = 25_000
    watched: tuple[Spot, ...] = ()
