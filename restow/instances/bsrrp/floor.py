"""From a floor plan to lanes and distances."""

from collections.abc import Sequence
from pathlib import Path

from restow import files
from restow.errors import InputError
from restow.instances.bsrrp import grid
from restow.instances.bsrrp.lanes import INWARD, shallowest_lanes
from restow.models.bsrrp.instance import (
    MAX_LANES,
    SINK,
    SOURCE,
    Cell,
    FloorPlan,
    Instance,
    Lane,
    Site,
    Vehicle,
    require_within,
)


def read_floor(path: str | Path) -> Instance:
    """A floor plan in a text or CSV file, as an empty buffer with one vehicle."""
    with files.naming(path):
        return empty_buffer(Path(path).stem, grid.read_grid(path))


def rectangle(width: int, length: int, sides: int) -> tuple[str, ...]:
    """A block of slots, open to the south, then also east, north and west; walled elsewhere."""
    grid.require_floor_size(width + 8, length + 5)
    east, north, west = (grid.AISLE if sides > side else grid.WALL for side in (1, 2, 3))
    aisle = grid.AISLE * (width + 8)
    return (
        f"....{north * width}....",
        *[f"...{west}{grid.SLOT * width}{east}..."] * length,
        aisle,
        f".{grid.SOURCE_MARK}{aisle[4:]}{grid.SINK_MARK}.",
    )


def empty_buffer(name: str, rows: tuple[str, ...]) -> Instance:
    source, sink = _only(rows, grid.SOURCE_MARK, SOURCE), _only(rows, grid.SINK_MARK, SINK)
    aisles = _joining_aisles(cells_marked(rows, grid.AISLE), source, sink)
    slots = cells_marked(rows, grid.SLOT)
    if not slots:
        raise InputError(f'the floor has no slot; mark each with "{grid.SLOT}"')
    lanes = shallowest_lanes(slots, aisles)
    lanes.sort(key=lambda lane: (lane.cells[0][::-1], lane.access))
    require_within("number of lanes", len(lanes), 1, MAX_LANES)
    sites = [Site(f"L{n}", lane.access, lane.cells[::-1]) for n, lane in enumerate(lanes, 1)]
    doors = []
    for point, cell in ((SOURCE, source), (SINK, sink)):
        # Of the aisle cells beside it, the one that is nearest to the lanes.
        beside = [near for near in _neighbours(cell) if near in aisles]
        ways = aisle_distances(aisles, beside, [site.access for site in sites])
        doors.append(Site(point, min(zip(map(sum, ways), beside, strict=True))[1], (cell,)))
    return buffer_on(name, FloorPlan(rows, (*doors, *sites)))


def buffer_on(name: str, floor_plan: FloorPlan) -> Instance:
    """The empty buffer of a floor whose lanes are chosen. Its one vehicle is at the sink."""
    sites = floor_plan.sites
    access = [site.access for site in sites]
    return Instance(
        name=name,
        handling_time=1,
        lanes=tuple(Lane(s.point, len(s.cells)) for s in sites if s.point not in (SOURCE, SINK)),
        points=tuple(site.point for site in sites),
        distances=aisle_distances(cells_marked(floor_plan.rows, grid.AISLE), access, access),
        vehicles=(Vehicle("v1", SINK),),
        loads=(),
        floor_plan=floor_plan,
    )


def cells_marked(rows: Sequence[str], mark: str) -> set[Cell]:
    return {(x, y) for y, row in enumerate(rows) for x, found in enumerate(row) if found == mark}


def aisle_distances(
    aisles: set[Cell], origins: Sequence[Cell], targets: Sequence[Cell]
) -> tuple[tuple[int, ...], ...]:
    """The length of the shortest path along the aisles from each origin to each target."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    number = {cell: index for index, cell in enumerate(aisles)}
    steps = [(number[a], number[b]) for a in aisles for b in _neighbours(a) if b in aisles]
    ends = ([a for a, _ in steps], [b for _, b in steps])
    graph = csr_array(([1.0] * len(steps), ends), shape=(len(aisles), len(aisles)))
    columns = [number[cell] for cell in targets]
    table = []
    for x, y in origins:
        lengths = dijkstra(graph, indices=number[x, y])[columns]
        if lengths.max() > len(aisles):
            far = targets[lengths.argmax()]
            raise InputError(
                f"no aisle leads from row {y + 1}, column {x + 1} "
                f"to row {far[1] + 1}, column {far[0] + 1}"
            )
        table.append(tuple(lengths.astype(int).tolist()))
    return tuple(table)


def _neighbours(cell: Cell) -> list[Cell]:
    return [(cell[0] + dx, cell[1] + dy) for dx, dy in INWARD]


def _only(rows: Sequence[str], mark: str, what: str) -> Cell:
    cells = sorted(cells_marked(rows, mark))
    if len(cells) != 1:
        found = " and ".join(f"row {y + 1}, column {x + 1}" for x, y in cells[:2]) or "none"
        raise InputError(f'the floor needs one {what}, marked "{mark}"; found {found}')
    return cells[0]


def _joining_aisles(aisles: set[Cell], source: Cell, sink: Cell) -> set[Cell]:
    """The largest network of aisles that touches both the source and the sink."""
    networks = []
    for cell in _neighbours(source):
        network: set[Cell] = set()
        edge = {cell} & aisles
        while edge:
            network |= edge
            edge = ({near for reached in edge for near in _neighbours(reached)} & aisles) - network
        if network.intersection(_neighbours(sink)):
            networks.append(network)
    if not networks:
        raise InputError("no aisle leads from the source to the sink")
    return max(networks, key=len)
