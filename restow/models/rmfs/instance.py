"""A warehouse of waypoints, with its robots, pods, stations and elevators. Metres and seconds."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

from attrs import field, frozen

from restow.errors import InputError
from restow.files.extras import Extensible
from restow.models.rmfs.geometry import check_clearance, check_reach
from restow.models.rules import require_distinct

PICK, REPLENISHMENT = "pick", "replenishment"
LIMITS = {"waypoints": 200_000, "robots": 2_000, "pods": 100_000, "stations": 2_000}
LARGEST = 1_000_000


def _within(owner: object, least: float, *names: str) -> None:
    for name in names:
        if not least <= (value := getattr(owner, name)) <= LARGEST:
            raise InputError(f"{name}: expected {least} to {LARGEST}, found {value}")


@frozen(kw_only=True)
class Waypoint(Extensible):
    """A vertex of the layout with a unique `id`, at `x` and `y` metres on the floor `tier`.

    `storage` says whether a pod may be stored on it. `to` has the ids of the waypoints on the same
    tier that a robot may drive to from here.
    """

    id: str
    x: float
    y: float
    tier: int = 0
    storage: bool = False
    to: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        _within(self, -LARGEST, "x", "y")
        _within(self, 0, "tier")


@frozen(kw_only=True)
class Robot(Extensible):
    """A robot with a unique `id`, which starts on the waypoint `at`.

    `heading` is its first direction, in radians anticlockwise from +x. `radius` is in metres,
    `acceleration` and `braking` in m/s^2, and `top_speed` in m/s. It takes `full_turn` seconds to
    turn by 360 degrees, and `lift_time` seconds to lift a pod or to set one down.
    """

    id: str
    at: str
    heading: float = 0.0
    radius: float = 0.35
    acceleration: float = 0.5
    braking: float = 0.5
    top_speed: float = 1.5
    full_turn: float = 2.5
    lift_time: float = 3.0

    def __attrs_post_init__(self) -> None:
        _within(self, 0.01, "radius", "acceleration", "braking", "top_speed")
        _within(self, 0, "full_turn", "lift_time")
        _within(self, -LARGEST, "heading")


@frozen(kw_only=True)
class Pod(Extensible):
    """A movable shelf with a unique `id`, which starts on the storage location `at`.

    Its `radius` is in metres, and it holds up to `capacity` units.
    """

    id: str
    at: str
    radius: float = 0.45
    capacity: int = 50

    def __attrs_post_init__(self) -> None:
        _within(self, 0.01, "radius")
        _within(self, 1, "capacity")


@frozen(kw_only=True)
class Station(Extensible):
    """A station with a unique `id` on the waypoint `at`. Its `kind` is pick or replenishment.

    `queue` lists the waypoints behind it, front first. `capacity` counts open orders at a pick
    station, and waiting units at a replenishment station. A unit keeps the station busy for
    `unit_time` seconds. The robot may leave `hold_time` seconds into its last unit, or after all of
    it if that is None.
    """

    id: str
    kind: str
    at: str
    queue: tuple[str, ...] = ()
    capacity: int = 12
    unit_time: float = 10.0
    hold_time: float | None = None

    def __attrs_post_init__(self) -> None:
        if self.kind not in (PICK, REPLENISHMENT):
            raise InputError(f'kind: expected "{PICK}" or "{REPLENISHMENT}", found "{self.kind}"')
        _within(self, 1, "capacity")
        _within(self, 0.01, "unit_time")
        if self.hold_time is not None and not 0 < self.hold_time <= self.unit_time:
            raise InputError(f"hold_time: expected above 0, up to unit_time; not {self.hold_time}")


@frozen
class Stop(Extensible):
    """An elevator's waypoint `at` on one tier, and the `queue` behind it, front first."""

    at: str
    queue: tuple[str, ...] = ()


@frozen
class Ride(Extensible):
    """An elevator ride from the stop `origin` to the stop `to`, which takes `seconds`.

    Stops are given by their waypoints' ids. In a file, `origin` is written "from".
    """

    origin: str = field(metadata={"key": "from"})
    to: str
    seconds: float

    def __attrs_post_init__(self) -> None:
        _within(self, 0.01, "seconds")


@frozen(kw_only=True)
class Elevator(Extensible):
    """An elevator with a unique `id`, its `stops` on different tiers, and `rides` between them."""

    id: str
    stops: tuple[Stop, ...]
    rides: tuple[Ride, ...]


@frozen(kw_only=True)
class Instance(Extensible):
    """A warehouse layout called `name`, in metres and seconds.

    The `robots` carry `pods` over a directed graph of `waypoints` to the `stations`, and change
    tiers in `elevators`. A layout is accepted only if robots on different waypoints and edges can
    never touch, and a loaded robot can reach everything.
    """

    problem: ClassVar[str] = "rmfs"

    name: str
    waypoints: tuple[Waypoint, ...]
    robots: tuple[Robot, ...]
    pods: tuple[Pod, ...]
    stations: tuple[Station, ...]
    elevators: tuple[Elevator, ...] = ()

    def __attrs_post_init__(self) -> None:
        for name, limit in LIMITS.items():
            if not 1 <= len(getattr(self, name)) <= limit:
                raise InputError(f"{name}: expected 1 to {limit}, found {len(getattr(self, name))}")
        for name in (*LIMITS, "elevators"):
            require_distinct(name, (item.id for item in getattr(self, name)))
        self._check_edges()
        self._check_queues()
        self._check_rides()
        self._check_standing("robots")
        self._check_standing("pods")
        check_clearance(self)
        check_reach(self)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each waypoint's position in `waypoints`, by its id."""
        return {waypoint.id: i for i, waypoint in enumerate(self.waypoints)}

    @cached_property
    def clearance(self) -> float:
        """The two largest radii together (1)."""
        return sum(sorted([r.radius for r in self.robots] + [p.radius for p in self.pods])[-2:])

    def waypoint(self, id: str) -> Waypoint:
        return self.waypoints[self.index[id]]

    def queues(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Whose queue it is and its places, head first: stations, then elevators' stops."""
        for station in self.stations:
            yield f'station "{station.id}"', (station.at, *station.queue)
        for elevator in self.elevators:
            for stop in elevator.stops:
                yield f'elevator "{elevator.id}"', (stop.at, *stop.queue)

    def _known(self, owner: str, id: str) -> Waypoint:
        if id not in self.index:
            raise InputError(f'{owner}: unknown waypoint "{id}"')
        return self.waypoint(id)

    def _check_edges(self) -> None:
        for waypoint in self.waypoints:
            owner = f'waypoint "{waypoint.id}"'
            require_distinct(f"{owner}, to", waypoint.to)
            for id in waypoint.to:
                if self._known(f"{owner}, to", id).tier != waypoint.tier:
                    raise InputError(f'{owner}: "{id}" is on another tier; only elevators go there')

    def _check_queues(self) -> None:
        owners: dict[str, str] = {}
        for owner, places in self.queues():
            for id in places:
                if self._known(owner, id).storage:
                    raise InputError(f'{owner}: waypoint "{id}" is a storage location')
                if id in owners:
                    raise InputError(f'{owner}: waypoint "{id}" already belongs to {owners[id]}')
                owners[id] = owner
            for front, back in pairwise(places):
                if front not in self.waypoint(back).to:
                    cause = f'its queue has no edge from "{back}" to "{front}"'
                    raise InputError(f"{owner} cannot be reached: {cause}")
        for robot in self.robots:
            if robot.at in owners:
                where = f'"{robot.at}", which belongs to {owners[robot.at]}'
                raise InputError(f'robot "{robot.id}": must not start on {where}')

    def _check_rides(self) -> None:
        for elevator in self.elevators:
            owner = f'elevator "{elevator.id}"'
            tiers = {stop.at: self.waypoint(stop.at).tier for stop in elevator.stops}
            if len(set(tiers.values())) < max(2, len(tiers)):
                raise InputError(f"{owner}: needs two or more stops, each on a tier of its own")
            for ride in elevator.rides:
                if len({ride.origin, ride.to} & tiers.keys()) < 2:
                    ends = f'from "{ride.origin}" to "{ride.to}"'
                    raise InputError(f"{owner}: the ride {ends} does not join two of its stops")

    def _check_standing(self, name: str) -> None:
        taken: dict[str, str] = {}
        for item in getattr(self, name):
            owner = f'{name[:-1]} "{item.id}"'
            if not self._known(owner, item.at).storage and name == "pods":
                raise InputError(f'{owner}: waypoint "{item.at}" is no storage location')
            if taken.setdefault(item.at, owner) != owner:
                raise InputError(f'{owner}: waypoint "{item.at}" is taken by {taken[item.at]}')
