"""A buffer of last-in-first-out lanes, its vehicles, and the loads that pass through it."""

from functools import cached_property
from typing import ClassVar

from attrs import field, frozen

from restow.changes.records import ANY_RECORDS, RuleRecords
from restow.errors import InputError
from restow.files.extras import Extensible
from restow.models.rules import require_at_least, require_distinct

SOURCE, SINK = "source", "sink"

Place = str | tuple[str, int]  # the source, the sink, or a slot as (lane, position)
Window = tuple[int, int]  # both ends included
Cell = tuple[int, int]  # (column, row) of the floor plan, from 0 at the top left

MAX_LANES = 2_000
MAX_DEPTH = 100
MAX_LOADS = 10_000
MAX_VEHICLES = 200
MAX_DISTANCE = 10**5
MAX_TIME = 10**8


def point_of(place: Place) -> str:
    """The source, the sink, or the slot's lane."""
    return place if isinstance(place, str) else place[0]


def require_within(field: str, value: int, least: int, most: int) -> None:
    require_at_least(field, value, least)
    if value > most:
        raise InputError(f"{field}: {value} is above the limit of {most}")


@frozen
class Lane(Extensible):
    """A row of slots that is open at one end, so its loads are last in, first out.

    `id` is its name, and `depth` its number of slots. `loads` are the ids of those that it starts
    with, deepest first. Position 1 is the deepest.
    """

    id: str
    depth: int
    loads: tuple[str, ...] = ()

    def __attrs_post_init__(self) -> None:
        if self.id in (SOURCE, SINK):
            raise InputError(f'a lane cannot be called "{self.id}"')
        require_within(f'depth of lane "{self.id}"', self.depth, 1, MAX_DEPTH)
        if len(self.loads) > self.depth:
            raise InputError(
                f'lane "{self.id}" is overfull: its depth is {self.depth}, '
                f"but it holds {', '.join(self.loads)}"
            )


@frozen
class Vehicle(Extensible):
    """A vehicle, which carries one load at a time.

    `id` is its name. `start` is where it stands at time 1: "source", "sink" or (lane, position).
    """

    id: str
    start: Place


@frozen
class Load(Extensible):
    """A unit load, named `id`, with its time windows. A window includes both its ends.

    It is collected from the source within `arrival`. Without that window, it starts in a lane. It
    reaches the sink within `retrieval`. Without that window, it stays in the buffer.
    """

    id: str
    arrival: Window | None = None
    retrieval: Window | None = None

    def __attrs_post_init__(self) -> None:
        for kind, window in (("arrival", self.arrival), ("retrieval", self.retrieval)):
            name = f'the {kind} window of "{self.id}"'
            for time in window or ():
                require_within(name, time, 0, MAX_TIME)
            if window and window[0] > window[1]:
                raise InputError(
                    f"{name} is reversed: it opens at {window[0]} and closes at {window[1]}"
                )


@frozen
class Site(Extensible):
    """Where a point lies: the aisle cell it is entered from, and its own cells, deepest first."""

    point: str
    access: Cell
    cells: tuple[Cell, ...]


@frozen
class FloorPlan(Extensible):
    """Geometry for pictures; no rule reads it.

    In `rows`, "o" is a slot, "." an aisle, "#" a wall, "S" the source and "T" the sink.
    """

    rows: tuple[str, ...]
    sites: tuple[Site, ...]

    def __attrs_post_init__(self) -> None:
        for site in self.sites:
            for x, y in (site.access, *site.cells):
                if not (0 <= y < len(self.rows) and 0 <= x < len(self.rows[y])):
                    raise InputError(f'the cell [{x}, {y}] of "{site.point}" is off the floor')


@frozen(kw_only=True)
class Instance(Extensible):
    """A buffer, its vehicles, and the loads that pass through it.

    - `name`: any text, for results and pictures.
    - `handling_time`: the time to pick a load up, and again to set it down.
    - `lanes`, `vehicles` and `loads`: each with an id of its own.
    - `points`: "source", "sink" and the id of every lane, in any order.
    - `distances`: `distances[a][b]` leads from `points[a]` to `points[b]`, and for a lane is
      measured at its mouth. They need be neither symmetric nor shortest: a detour may be shorter.
    - `floor_plan`: optional geometry, which only pictures use.
    - `rules`: records of further rules, which `solve` and `check` keep to.
    """

    problem: ClassVar[str] = "bsrrp"

    name: str
    handling_time: int
    lanes: tuple[Lane, ...]
    points: tuple[str, ...]
    distances: tuple[tuple[int, ...], ...]
    vehicles: tuple[Vehicle, ...]
    loads: tuple[Load, ...]
    floor_plan: FloorPlan | None = None
    rules: RuleRecords = field(default=None, metadata=ANY_RECORDS, hash=False)

    def __attrs_post_init__(self) -> None:
        require_within("handling_time", self.handling_time, 0, MAX_DISTANCE)
        require_within("number of lanes", len(self.lanes), 0, MAX_LANES)
        require_within("number of vehicles", len(self.vehicles), 1, MAX_VEHICLES)
        require_within("number of loads", len(self.loads), 0, MAX_LOADS)
        require_distinct("lanes", (lane.id for lane in self.lanes))
        require_distinct("vehicles", (vehicle.id for vehicle in self.vehicles))
        require_distinct("loads", (load.id for load in self.loads))
        self._check_points()
        self._check_distances()
        self._check_loads()
        self._check_vehicles()
        self._check_floor_plan()

    @cached_property
    def depths(self) -> dict[str, int]:
        return {lane.id: lane.depth for lane in self.lanes}

    @cached_property
    def point_index(self) -> dict[str, int]:
        return {point: index for index, point in enumerate(self.points)}

    @cached_property
    def slots(self) -> tuple[tuple[str, int], ...]:
        return tuple((lane.id, p) for lane in self.lanes for p in range(1, lane.depth + 1))

    @cached_property
    def places(self) -> tuple[Place, ...]:
        return SOURCE, SINK, *self.slots

    @cached_property
    def homes(self) -> dict[str, tuple[str, int]]:
        """The slot of each load that starts in a lane."""
        return {
            load: (lane.id, position)
            for lane in self.lanes
            for position, load in enumerate(lane.loads, 1)
        }

    def inside(self, place: Place) -> int:
        """How far a place lies behind its lane's mouth."""
        return 0 if isinstance(place, str) else self.depths[place[0]] - place[1]

    def distance(self, origin: Place, target: Place) -> int:
        a, b = self.point_index[point_of(origin)], self.point_index[point_of(target)]
        return self.inside(origin) + self.distances[a][b] + self.inside(target)

    def duration(self, origin: Place, target: Place, loaded: bool) -> int:
        return max(1, self.distance(origin, target) + 2 * self.handling_time * loaded)

    def _check_points(self) -> None:
        require_distinct("points", self.points)
        for point in (SOURCE, SINK, *self.depths):
            if point not in self.point_index:
                raise InputError(f'points: "{point}" is missing')
        for point in self.points:
            if point not in (SOURCE, SINK) and point not in self.depths:
                raise InputError(f'points: "{point}" is not the source, the sink or a lane')

    def _check_distances(self) -> None:
        size = len(self.points)
        if len(self.distances) != size:
            raise InputError(f"distances: {len(self.distances)} rows for {size} points")
        for a, (point, row) in enumerate(zip(self.points, self.distances, strict=True)):
            if len(row) != size:
                raise InputError(
                    f'distances[{a}]: the row of "{point}" has {len(row)} entries for {size} points'
                )
            for b in (row.index(min(row)), row.index(max(row))):
                field = f'distances[{a}][{b}], from "{point}" to "{self.points[b]}"'
                require_within(field, row[b], 0, MAX_DISTANCE)
            if row[a]:
                raise InputError(f'distances[{a}][{a}]: "{point}" is {row[a]} away from itself')

    def _check_loads(self) -> None:
        known = {load.id for load in self.loads}
        homes: dict[str, str] = {}
        for lane in self.lanes:
            for name in lane.loads:
                if name not in known:
                    raise InputError(f'lanes: "{lane.id}" holds "{name}", which is not in loads')
                if homes.get(name) == lane.id:
                    raise InputError(f'lanes: load "{name}" is in "{lane.id}" twice')
                if name in homes:
                    raise InputError(
                        f'lanes: load "{name}" is in both "{homes[name]}" and "{lane.id}"'
                    )
                homes[name] = lane.id
        for load in self.loads:
            if load.arrival and load.id in homes:
                raise InputError(
                    f'loads: "{load.id}" has an arrival window, but starts in "{homes[load.id]}"'
                )
            if not load.arrival and load.id not in homes:
                raise InputError(f'loads: "{load.id}" has no arrival window and is in no lane')

    def _check_vehicles(self) -> None:
        holders: dict[str, str] = {}
        for vehicle in self.vehicles:
            opening = f'vehicles: "{vehicle.id}" starts'
            if isinstance(vehicle.start, str):
                if vehicle.start not in (SOURCE, SINK):
                    raise InputError(
                        f'{opening} at "{vehicle.start}"; '
                        'expected "source", "sink" or [lane, position]'
                    )
                continue
            lane, position = vehicle.start
            if lane not in self.depths:
                raise InputError(f'{opening} in "{lane}", which is not a lane')
            if not 1 <= position <= self.depths[lane]:
                raise InputError(
                    f'{opening} at position {position} of "{lane}", '
                    f"which has positions 1 to {self.depths[lane]}"
                )
            if lane in holders:
                raise InputError(
                    f'{opening} in "{lane}" and so does "{holders[lane]}"; a lane has room for one'
                )
            holders[lane] = vehicle.id

    def _check_floor_plan(self) -> None:
        if self.floor_plan is None:
            return
        require_distinct("floor_plan.sites", (site.point for site in self.floor_plan.sites))
        found = {site.point: len(site.cells) for site in self.floor_plan.sites}
        for point in self.points:
            if found.get(point) != (wanted := self.depths.get(point, 1)):
                raise InputError(
                    f'floor_plan.sites: "{point}" has {found.get(point, 0)} cells, not {wanted}; '
                    "correct floor_plan or leave it out"
                )
