"""A plan for a container yard: who fetches what, and when."""

from attrs import field, frozen

from restow.models.rules import as_tuple


@frozen
class Trip:
    """`enter` and `exit` are the times at the lane's entrance, waits included."""

    robot: str
    container: str
    enter: float
    exit: float


@frozen
class Plan:
    trips: tuple[Trip, ...] = field(converter=as_tuple)
