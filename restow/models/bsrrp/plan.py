"""A plan for a buffer: the timed moves of its vehicles."""

from attrs import field, frozen

from restow.files.extras import Extensible
from restow.models.bsrrp.instance import Place


@frozen
class Move(Extensible):
    """One drive from place to place. It is an empty drive if `load` is None."""

    vehicle: str
    start: int
    origin: Place = field(metadata={"key": "from"})
    target: Place = field(metadata={"key": "to"})
    # A factory, unlike a plain default, has an empty drive written out as "load": null.
    load: str | None = field(factory=lambda: None)


@frozen
class Plan(Extensible):
    """The moves of all vehicles, in any order."""

    moves: tuple[Move, ...]
