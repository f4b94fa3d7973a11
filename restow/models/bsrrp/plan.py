"""A plan for a buffer: the timed moves of its vehicles."""

from attrs import field, frozen

from restow.files.extras import Extensible
from restow.models.bsrrp.instance import Place


@frozen
class Move(Extensible):
    """One drive of `vehicle` from the place `origin` to the place `target`, from the time `start`.

    `load` is the id of the load that it carries, or None for an empty drive. In a file, `origin`
    and `target` are called "from" and "to".
    """

    vehicle: str
    start: int
    origin: Place = field(metadata={"key": "from"})
    target: Place = field(metadata={"key": "to"})
    # A factory, unlike a plain default, has an empty drive written out as "load": null.
    load: str | None = field(factory=lambda: None)


@frozen
class Plan(Extensible):
    """A plan for a buffer. `moves` are those of all vehicles, in any order."""

    moves: tuple[Move, ...]
