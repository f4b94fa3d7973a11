"""The instance files of the paper's authors: a JSON file that names a layout CSV beside it.

They hold no lanes. The authors' program chooses lanes to suit the loads already stored, and
this reader chooses by the same costs.
"""

import os
from itertools import pairwise
from pathlib import Path, PureWindowsPath

from attrs import evolve, frozen

from restow import files
from restow.errors import InputError
from restow.files.extras import extra_of, extras_within, with_extra
from restow.instances.bsrrp import grid
from restow.instances.bsrrp.floor import buffer_on, cells_marked
from restow.instances.bsrrp.lanes import CandidateLane, lanes_from, set_partition
from restow.models.bsrrp.instance import (
    MAX_LANES,
    MAX_VEHICLES,
    SINK,
    SOURCE,
    Cell,
    FloorPlan,
    Instance,
    Load,
    Site,
    Vehicle,
    require_within,
)
from restow.models.rules import require_distinct

INWARD = {"south": (0, -1), "east": (-1, 0), "north": (0, 1), "west": (1, 0)}
BLOCKING_WEIGHT, DEPTH_WEIGHT = 10_000, 100  # the authors' 1 and 0.01, made whole
# Part of the format, but only a record of how the instance was made, or said again elsewhere.
UNREAD = {
    *("fill_level", "max_priority", "seed", "rs_max", "as_max", "time_window_length"),
    *("sink", "source", "stack_x", "stack_y", "access_directions"),
}


@frozen
class AccessPoint:
    ap_id: int
    direction: str
    global_x: int
    global_y: int

    def __attrs_post_init__(self) -> None:
        if self.direction not in INWARD:
            raise InputError(f'direction: expected {", ".join(INWARD)}, found "{self.direction}"')


@frozen
class Bay:
    x: int
    y: int
    width: int
    length: int
    access_point_ids: tuple[int, ...]


@frozen
class UnitLoad:
    id: int
    retrieval_start: int | None
    retrieval_end: int | None
    arrival_start: int | None
    arrival_end: int | None

    def as_load(self) -> Load:
        arrival = retrieval = None
        if self.arrival_end is not None and self.arrival_end > 0:
            arrival = (max(1, self.arrival_start or 1), self.arrival_end)
        if self.retrieval_end is not None:
            retrieval = (max(1, self.retrieval_start or 1), self.retrieval_end)
        return with_extra(Load(f"u{self.id}", arrival, retrieval), extra_of(self))


@frozen
class AuthorsFile:
    layout_file: str
    fleet_size: int
    handling_time: int
    bay_info: dict[str, Bay]
    source_info: dict[str, Bay]
    sink_info: dict[str, Bay]
    initial_state: dict[str, list[list[tuple[int]]]]
    access_points: list[AccessPoint]
    unit_loads: list[UnitLoad]
    vehicle_speed: float = 1
    height: int = 1

    def __attrs_post_init__(self) -> None:
        require_within("fleet_size", self.fleet_size, 1, MAX_VEHICLES)
        require_within("number of access_points", len(self.access_points), 0, MAX_LANES)
        require_distinct("access_points", (point.ap_id for point in self.access_points))
        for field, value in (("vehicle_speed", self.vehicle_speed), ("height", self.height)):
            if value != 1:
                raise InputError(f"{field}: only 1 is supported, found {value}")


def read_authors(path: str | Path) -> Instance | None:
    """The instance in an authors' file, or None if the file is of another kind."""
    record = files.read_json(path)
    if not (isinstance(record, dict) and record.keys() & {"bay_info", "unit_loads"}):
        return None
    with files.naming(path):
        saved = files.structure(record, AuthorsFile)
        rows = grid.read_grid(_layout_path(Path(path).parent, saved.layout_file))
        stored: dict[Cell, int] = {}
        lanes: dict[int, CandidateLane] = {}
        for name, bay in saved.bay_info.items():
            content = _content(saved, name, bay, rows)
            lanes |= _choose_lanes(name, _access_points(saved, name, bay, rows), content)
            stored |= content
        sites = [
            Site(f"L{number}", lane.access, lane.cells[::-1])
            for number, (_, lane) in enumerate(sorted(lanes.items()), 1)
        ]
        doors = (
            _door(saved, SOURCE, saved.source_info, rows),
            _door(saved, SINK, saved.sink_info, rows),
        )
        empty = buffer_on(Path(path).stem, FloorPlan(rows, (*doors, *sites)))
        instance = evolve(
            empty,
            handling_time=saved.handling_time,
            lanes=tuple(
                evolve(lane, loads=tuple(f"u{stored[c]}" for c in site.cells if stored[c]))
                for lane, site in zip(empty.lanes, sites, strict=True)
            ),
            vehicles=tuple(Vehicle(f"v{n + 1}", SINK) for n in range(saved.fleet_size)),
            loads=tuple(load.as_load() for load in sorted(saved.unit_loads, key=lambda u: u.id)),
        )
    others = ((name, value) for at, name, value in extras_within(saved) if at != "unit_loads")
    return with_extra(instance, {name: value for name, value in others if name not in UNREAD})


def _layout_path(folder: Path, given: str) -> Path:
    """The layout in the file's folder, or in examples/ there. No other folder is looked in."""
    name = PureWindowsPath(given).name
    places = (folder / "examples" / name, folder / name)
    for place in map(files.located, places):
        if os.path.isfile(place):
            return place
    raise InputError(f"layout_file: found neither {places[0]} nor {places[1]}")


def _access_points(
    saved: AuthorsFile, name: str, bay: Bay, rows: tuple[str, ...]
) -> list[AccessPoint]:
    known = {point.ap_id: point for point in saved.access_points}
    aisles = cells_marked(rows, grid.AISLE)
    if not bay.access_point_ids:
        raise InputError(f'"{name}" has no access point')
    for number in bay.access_point_ids:
        if number not in known:
            raise InputError(f'access_points: {number}, of "{name}", is missing')
        if (known[number].global_x, known[number].global_y) not in aisles:
            raise InputError(f"access_points: {number} is on no aisle of {saved.layout_file}")
    return [known[number] for number in bay.access_point_ids]


def _door(saved: AuthorsFile, point: str, bays: dict[str, Bay], rows: tuple[str, ...]) -> Site:
    if len(bays) != 1:
        raise InputError(f"{point}_info: expected one {point}, found {len(bays)}")
    [(name, bay)] = bays.items()
    first = _access_points(saved, name, bay, rows)[0]
    return Site(point, (first.global_x, first.global_y), ((bay.x, bay.y),))


def _content(saved: AuthorsFile, name: str, bay: Bay, rows: tuple[str, ...]) -> dict[Cell, int]:
    """The load in each slot of a bay; 0 where there is none."""
    state = saved.initial_state.get(name, [])
    if len(state) != bay.length or any(len(row) != bay.width for row in state):
        raise InputError(f'initial_state: expected {bay.length} rows of {bay.width} for "{name}"')
    content = {
        (bay.x + x, bay.y + y): load for y, row in enumerate(state) for x, (load,) in enumerate(row)
    }
    if not content.keys() <= cells_marked(rows, grid.SLOT):
        raise InputError(f'bay_info: "{name}" does not lie on the slots of {saved.layout_file}')
    return content


def _choose_lanes(
    name: str, points: list[AccessPoint], content: dict[Cell, int]
) -> dict[int, CandidateLane]:
    """A lane for each access point, by its number. Of two at one corner, the later is kept."""
    mouths: dict[Cell, tuple[int, list[CandidateLane]]] = {}  # by first slot: access point, lanes
    for point in sorted(points, key=lambda point: point.ap_id):
        if lanes := lanes_from((point.global_x, point.global_y), INWARD[point.direction], content):
            mouths[lanes[0].cells[0]] = (point.ap_id, lanes)
    costs = {
        lane: cost
        for _, lanes in mouths.values()
        for lane in lanes
        if mouths.keys().isdisjoint(lane.cells[1:])
        and (cost := _cost([content[cell] for cell in lane.cells])) is not None
    }
    # Among splits of equal cost, each lane in turn is made as shallow as it can be.
    scale = 1 + max((len(lane.cells) for lane in costs), default=0)
    chosen: dict[int, CandidateLane] = {}
    for number, lanes in sorted(mouths.values()):
        prices = {
            lane: scale * cost + len(lane.cells) * (lane in lanes) for lane, cost in costs.items()
        }
        cover = set_partition(content, list(prices), prices.__getitem__) or ()
        for lane in set(cover).intersection(lanes):
            chosen[number] = lane
            costs = {other: c for other, c in costs.items() if other == lane or other not in lanes}
    if not chosen:
        raise InputError(f'initial_state: "{name}" has no split into lanes without gaps')
    return chosen


def _cost(loads: list[int]) -> int | None:
    """The authors' cost of a lane, read from the aisle inward; None if it has a gap.

    Blocking loads weigh most, then depth, then slots that make no more loads block.
    """
    if any(load and not behind for load, behind in pairwise(loads)):
        return None
    depth = len(loads)
    blocking = [_blocking([load for load in loads[:d] if load]) for d in range(depth + 1)]
    unchanged = sum(a == b for a, b in pairwise(blocking))
    return BLOCKING_WEIGHT * blocking[-1] + DEPTH_WEIGHT * depth * (depth + 1) // 2 + unchanged


def _blocking(loads: list[int]) -> int:
    """How many loads stand in front of the deepest one that is numbered below its neighbour."""
    return max((n for n, (a, b) in enumerate(pairwise(loads), 1) if a > b), default=0)
