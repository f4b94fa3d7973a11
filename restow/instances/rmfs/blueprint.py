"""The paper's layout family (section 5.1.1): storage blocks, halls, and bays with queues.

Cells are complex numbers x + yj on a 1 m grid, with the storage area's corner at 0.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise, permutations, product

from attrs import evolve, frozen

from restow.errors import InputError
from restow.models.rmfs import Elevator, Instance, Pod, Ride, Robot, Station, Stop, Waypoint
from restow.models.rmfs.instance import LIMITS, PICK, REPLENISHMENT

ELEVATOR = "elevator"
OUTWARD = {"east": 1 + 0j, "west": -1 + 0j, "north": 1j, "south": -1j}
Floor = dict[complex, set[complex]]  # where each cell's edges lead
Bay = tuple[str, list[complex]]  # what stands there, and its places from the front
Ids = dict[tuple[int, complex], str]  # by tier and cell


@frozen(kw_only=True)
class Blueprint:
    """`bays` lists, for each side, what stands there on every tier: station kinds or ELEVATOR.

    `robot`, `pod` and `stations` are patterns, whose ids and places are filled in.
    """

    tiers: int
    horizontal_aisles: int
    vertical_aisles: int
    block_length: int
    hall: int
    buffer: int
    bays: Mapping[str, list[str]]
    robots: int
    pod_share: float
    robot: Robot
    pod: Pod
    stations: Mapping[str, Station]
    ride_time: float
    bay_width: int = 4
    two_way: bool = False
    clockwise: bool = False

    @property
    def length(self) -> int:
        return (self.vertical_aisles + 1) * (self.block_length + 1) + 1

    @property
    def width(self) -> int:
        return 3 * self.horizontal_aisles + 4

    def extent(self, side: str) -> int:
        return self.width if side in ("east", "west") else self.length

    def slots(self, side: str) -> range:
        """Where along a side a bay can begin."""
        return range(3, self.extent(side) - self.bay_width - 2, self.bay_width + 2)

    def is_storage(self, cell: complex) -> bool:
        inside = 0 <= cell.real < self.length and 0 <= cell.imag < self.width
        return inside and cell.imag % 3 != 0 and cell.real % (self.block_length + 1) != 0


def require_range(field: str, value: float, least: float, most: float, even: bool = False) -> None:
    if not least <= value <= most or (even and value % 2):
        kind = "an even number from " if even else ""
        raise InputError(f"{field}: expected {kind}{least} to {most}, found {value}")


def build(design: Blueprint, seed: int, name: str | None = None) -> Instance:
    if design.length * design.width * design.tiers > LIMITS["waypoints"]:
        raise InputError(f"waypoints: more than the limit of {LIMITS['waypoints']}")
    floor = _storage_area(design)
    starts = sorted((cell for cell in floor if not design.is_storage(cell)), key=_in_rows)
    bays = _add_bays(floor, design)
    places = product(range(design.tiers), sorted(floor, key=_in_rows))
    ids = {place: str(i) for i, place in enumerate(places)}
    waypoints = _waypoints(floor, design, ids)
    stations, elevators = _equipment(design, bays, ids)

    rng = random.Random(seed)
    storage = [waypoint.id for waypoint in waypoints if waypoint.storage]
    pods = sorted(rng.sample(storage, int(design.pod_share * len(storage) + 1e-9)), key=int)
    aisles = [ids[place] for place in product(range(design.tiers), starts)]
    require_range("robots", design.robots, 1, len(aisles))
    robots = rng.sample(aisles, design.robots)
    counts = [sum(s.kind == kind for s in stations) for kind in (REPLENISHMENT, PICK)]
    return Instance(
        name=name or "-".join(map(str, (design.tiers, *counts, len(robots), len(pods)))),
        waypoints=waypoints,
        robots=tuple(evolve(design.robot, id=f"r{i}", at=at) for i, at in enumerate(robots, 1)),
        pods=tuple(evolve(design.pod, id=f"p{i}", at=at) for i, at in enumerate(pods, 1)),
        stations=tuple(stations),
        elevators=tuple(elevators),
    )


def _add_bays(floor: Floor, design: Blueprint) -> list[Bay]:
    """Lay the halls, and spread each side's bays evenly along it."""
    bays: list[Bay] = []
    for side, kinds in design.bays.items():
        slots = design.slots(side)
        if len(kinds) > len(slots):
            cause = f"{len(kinds)} stations and elevators, but there is room for {len(slots)}"
            raise InputError(f"the {side} side: {cause}; add aisles")
        if kinds:
            _add_hall(floor, design, side)
        for i, kind in enumerate(kinds):
            slot = slots[(2 * i + 1) * len(slots) // (2 * len(kinds))]
            bays.append((kind, _add_bay(floor, design, side, slot)))
    return bays


def _waypoints(floor: Floor, design: Blueprint, ids: Ids) -> tuple[Waypoint, ...]:
    ys = [cell.imag for cell in floor]
    left, bottom, top = min(cell.real for cell in floor), min(ys), max(ys)
    return tuple(
        Waypoint(
            id=id,
            x=cell.real - left + 0.5,
            y=(top - cell.imag if design.clockwise else cell.imag - bottom) + 0.5,
            tier=tier,
            storage=design.is_storage(cell),
            to=tuple(ids[tier, to] for to in sorted(floor[cell], key=_in_rows)),
        )
        for (tier, cell), id in ids.items()
    )


def _equipment(
    design: Blueprint, bays: list[Bay], ids: Ids
) -> tuple[list[Station], list[Elevator]]:
    tiers = range(design.tiers)
    stations: list[Station] = []
    elevators: list[Elevator] = []
    for kind, places in bays:
        stops = [Stop(ids[t, places[0]], tuple(ids[t, c] for c in places[1:])) for t in tiers]
        if kind != ELEVATOR:
            for stop in stops:
                id = f"{kind}{sum(station.kind == kind for station in stations) + 1}"
                stations.append(evolve(design.stations[kind], id=id, at=stop.at, queue=stop.queue))
        elif design.tiers > 1:
            rides = tuple(
                Ride(stops[a].at, stops[b].at, abs(a - b) * design.ride_time)
                for a, b in permutations(tiers, 2)
            )
            id = f"e{len(elevators) + 1}"
            elevators.append(Elevator(id=id, stops=tuple(stops), rides=rides))
    if design.tiers > 1 and not elevators:
        raise InputError(f"elevators: {design.tiers} tiers need at least one")
    return stations, elevators


def _in_rows(cell: complex) -> tuple[float, float]:
    return cell.imag, cell.real


def _lay(floor: Floor, cells: list[complex], forwards: bool = True) -> None:
    for a, b in pairwise(cells if forwards else cells[::-1]):
        floor[a].add(b)
        floor.setdefault(b, set())


def _storage_area(design: Blueprint) -> Floor:
    """Aisles alternate, so that a one-way ring runs round every block and round the whole."""
    floor: Floor = defaultdict(set)
    columns, rows = range(design.length), range(design.width)
    aisles = [[complex(x, y) for x in columns][:: -1 if y % 2 else 1] for y in rows[::3]]
    for k, x in enumerate(columns[:: design.block_length + 1]):
        aisles.append([complex(x, y) for y in rows][:: 1 if k % 2 else -1])
    for aisle in aisles:
        _lay(floor, aisle)
        if design.two_way:
            _lay(floor, aisle, forwards=False)
    for cell in filter(design.is_storage, (complex(x, y) for x in columns for y in rows)):
        for step in OUTWARD.values():
            _lay(floor, [cell, cell + step, cell])
    return floor


def _ring_cell(design: Blueprint, side: str, along: int) -> complex:
    if side in ("east", "west"):
        return complex(design.length - 1 if side == "east" else 0, along)
    return complex(along, design.width - 1 if side == "north" else 0)


def _leads_out(design: Blueprint, side: str, along: int) -> bool:
    """Even lanes run east or south, odd ones and the last west or north."""
    even = along % 2 == 0 and along != design.extent(side) - 1
    return even == (side in ("east", "south"))


def _lanes(design: Blueprint, side: str, depth: int) -> Iterator[list[complex]]:
    for along in range(design.extent(side)):
        yield [_ring_cell(design, side, along) + step * OUTWARD[side] for step in range(depth + 1)]


def _add_hall(floor: Floor, design: Blueprint, side: str) -> None:
    lanes = list(_lanes(design, side, design.hall))
    for along, lane in enumerate(lanes):
        _lay(floor, lane, _leads_out(design, side, along))
    # Only the two outermost rows run along the hall, the outer one anticlockwise.
    anticlockwise = side in ("east", "south")
    _lay(floor, [lane[-1] for lane in lanes], anticlockwise)
    _lay(floor, [lane[-2] for lane in lanes], not anticlockwise)


def _add_bay(floor: Floor, design: Blueprint, side: str, slot: int) -> list[complex]:
    """Lay a snake with two short cuts, and return its places from the station backwards."""
    lanes = list(_lanes(design, side, design.hall + design.buffer))[slot : slot + design.bay_width]
    if not _leads_out(design, side, slot):
        lanes.reverse()
    *winding, way_out = (lane[design.hall :] for lane in lanes)
    snake = [cell for i, lane in enumerate(winding) for cell in lane[1:][:: -1 if i % 2 else 1]]
    _lay(floor, [winding[0][0], *snake, *way_out[::-1]])
    _lay(floor, winding[-1][:2])
    if len(winding) > 1:
        _lay(floor, [winding[-2][-1], winding[-1][-1]])
    return [way_out[-1], *snake[::-1]]
