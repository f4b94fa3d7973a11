"""Random MAPF instances."""

from collections import Counter
from random import Random

from restow.errors import InputError
from restow.models.mapf import Agent, Instance, Vertex
from restow.models.mapf.graph import Cell, Graph, Place
from restow.models.mapf.instance import FLOOR, MAX_PLACES, WALL
from restow.models.rules import require_at_least


def generate(
    *,
    seed: int = 0,
    width: int = 16,
    height: int = 16,
    agents: int = 10,
    walls: float = 0.1,
    one_way: bool = False,
) -> Instance:
    """Agents with random starts and goals on a grid with scattered walls.

    `walls` is the share of cells that are walls. With `one_way`, rows and columns are one-way
    streets in alternating directions. Every agent can reach its goal if the others let it.
    """
    for name, value in (("width", width), ("height", height), ("agents", agents)):
        require_at_least(name, value, 1)
    if width * height > MAX_PLACES:
        raise InputError(f"width: {width}x{height} is over the limit of {MAX_PLACES} cells")
    if not 0 <= walls < 1:
        raise InputError(f"walls: must be at least 0 and below 1, found {walls}")
    random = Random(seed)
    cells = [(x, y) for y in range(height) for x in range(width)]
    blocked = set(random.sample(cells, int(walls * len(cells))))
    floor = [cell for cell in cells if cell not in blocked]
    name = f"{'streets' if one_way else 'grid'}-{width}x{height}-a{agents}-seed{seed}"
    if one_way:
        vertices = tuple(Vertex(_name(cell), cell) for cell in floor)
        arcs = _streets(floor)
        placed = _agents(Graph.of_arcs((vertex.id for vertex in vertices), arcs), agents, random)
        return Instance(name=name, vertices=vertices, arcs=arcs, agents=placed)
    grid = (
        "".join(WALL if (x, y) in blocked else FLOOR for x in range(width)) for y in range(height)
    )
    return Instance(
        name=name, grid=tuple(grid), agents=_agents(Graph.of_cells(floor), agents, random)
    )


def _name(cell: Cell) -> str:
    return f"x{cell[0]}y{cell[1]}"


def _streets(floor: list[Cell]) -> tuple[tuple[str, str], ...]:
    free = set(floor)
    return tuple(
        (_name((x, y)), _name(ahead))
        for x, y in floor
        for ahead in ((x - 1 if y % 2 else x + 1, y), (x, y + 1 if x % 2 else y - 1))
        if ahead in free
    )


def _agents(graph: Graph, count: int, random: Random) -> tuple[Agent, ...]:
    places = _largest_component(graph)
    if count > len(places):
        raise InputError(f"agents: {count} do not fit on {len(places)} connected cells")
    ends = zip(random.sample(places, count), random.sample(places, count), strict=True)
    return tuple(Agent(f"a{i}", start, goal) for i, (start, goal) in enumerate(ends, 1))


def _largest_component(graph: Graph) -> list[Place]:
    from scipy.sparse.csgraph import connected_components

    parts = connected_components(graph.matrix, connection="strong")[1].tolist()
    largest = Counter(parts).most_common(1)[0][0]
    return [place for place, part in zip(graph.places, parts, strict=True) if part == largest]
