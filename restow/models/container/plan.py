"""A plan for a container yard: who fetches what, and when."""

from collections.abc import Iterable

from attrs import field, frozen

from restow.files.extras import Extensible
from restow.models.rules import as_tuple


@frozen
class Trip(Extensible):
    """One trip into a lane, on which `robot` fetches `container`. Both are ids.

    `enter` and `exit` are the times at which it passes the lane's entrance, waits included.
    """

    robot: str
    container: str
    enter: float
    exit: float


@frozen
class Plan(Extensible):
    """A plan for a yard. `trips` has one trip for each container, in any order."""

    trips: tuple[Trip, ...] = field(converter=as_tuple)


def in_order(trips: Iterable[Trip]) -> Plan:
    """A plan of these trips. Each robot's change places, so that they stand as it makes them."""
    listed = list(trips)
    latest_first: dict[str, list[Trip]] = {}
    for trip in sorted(listed, key=lambda trip: (trip.enter, trip.exit))[::-1]:
        latest_first.setdefault(trip.robot, []).append(trip)
    return Plan(latest_first[trip.robot].pop() for trip in listed)
