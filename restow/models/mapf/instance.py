"""Agents on a grid with walls, or on any directed graph."""

from functools import cached_property
from typing import ClassVar

from attrs import field, frozen

from restow.changes.records import ANY_RECORDS, RuleRecords
from restow.errors import InputError
from restow.files.extras import Extensible, changed
from restow.models.mapf.graph import Cell, Graph, Place, shown
from restow.models.rules import require_at_least, require_distinct

MAX_PLACES = 4_000_000
MAX_AGENTS = 100_000
FLOOR, WALL = ".", "@"


@frozen
class Vertex(Extensible):
    """A vertex with a unique `id`. Its optional coordinates `at` serve only for drawing."""

    id: str
    at: tuple[float, float] | None = None


@frozen
class Agent(Extensible):
    """An agent with a unique `id`, which has to move from `start` to `goal`.

    Both are cells (x, y) on a grid, and vertex ids on a graph.
    """

    id: str
    start: Place
    goal: Place


@frozen(kw_only=True)
class Instance(Extensible):
    """A MAPF instance called `name`, whose `agents` share either a grid or a directed graph.

    A `grid` is given as rows of "." (free) and "@" (wall), and its places are cells (x, y). A graph
    is given as `vertices`, whose ids are its places, with pairs of ids as one-way `arcs` and
    two-way `edges`.

    `rules` are records of further rules, which `solve` and `check` keep to.
    """

    problem: ClassVar[str] = "mapf"

    name: str
    grid: tuple[str, ...] | None = None
    vertices: tuple[Vertex, ...] | None = None
    arcs: tuple[tuple[str, str], ...] | None = None
    edges: tuple[tuple[str, str], ...] | None = None
    agents: tuple[Agent, ...]
    rules: RuleRecords = field(default=None, metadata=ANY_RECORDS, hash=False)

    def __attrs_post_init__(self) -> None:
        if (self.grid is None) == (self.vertices is None):
            raise InputError('grid: give either "grid" or "vertices", and not both')
        if len(self.agents) > MAX_AGENTS:
            raise InputError(f"agents: {len(self.agents)} is over the limit of {MAX_AGENTS}")
        require_distinct("agents", (agent.id for agent in self.agents))
        if self.grid is None:
            self._check_graph()
        else:
            self._check_grid(self.grid)
        for end in ("start", "goal"):
            self._check_ends(end)

    @cached_property
    def graph(self) -> Graph:
        if self.grid is not None:
            return Graph.of_cells(
                (x, y)
                for y, row in enumerate(self.grid)
                for x, mark in enumerate(row)
                if mark == FLOOR
            )
        edges = self.edges or ()
        arcs = [*(self.arcs or ()), *edges, *((b, a) for a, b in edges)]
        return Graph.of_arcs((vertex.id for vertex in self.vertices or ()), arcs)

    def first_agents(self, count: int) -> "Instance":
        """The same map with only the first `count` agents."""
        require_at_least("agents", count, 1)
        if count > len(self.agents):
            raise InputError(f"agents: {count} asked for, but there are only {len(self.agents)}")
        if count == len(self.agents):
            return self
        return changed(self, agents=self.agents[:count])

    @cached_property
    def _ids(self) -> frozenset[str]:
        return frozenset(vertex.id for vertex in self.vertices or ())

    def _check_grid(self, grid: tuple[str, ...]) -> None:
        if self.arcs or self.edges:
            raise InputError('grid: "arcs" and "edges" go with "vertices", not with a grid')
        if not grid or not grid[0]:
            raise InputError("grid: has no cells")
        if len(grid) * len(grid[0]) > MAX_PLACES:
            raise InputError(f"grid: more cells than the limit of {MAX_PLACES}")
        for y, row in enumerate(grid):
            if len(row) != len(grid[0]):
                raise InputError(f"grid[{y}]: {len(row)} cells, but grid[0] has {len(grid[0])}")
            if strange := set(row) - {FLOOR, WALL}:
                raise InputError(f'grid[{y}]: expected "." or "@", found "{min(strange)}"')

    def _check_graph(self) -> None:
        vertices = self.vertices or ()
        if len(vertices) > MAX_PLACES:
            raise InputError(f"vertices: more than the limit of {MAX_PLACES}")
        require_distinct("vertices", (vertex.id for vertex in vertices))
        for kind in ("arcs", "edges"):
            for i, ends in enumerate(getattr(self, kind) or ()):
                for end in ends:
                    if end not in self._ids:
                        raise InputError(f'{kind}[{i}]: unknown vertex "{end}"')

    def _check_ends(self, end: str) -> None:
        taken: dict[Place, Agent] = {}
        for i, agent in enumerate(self.agents):
            place = getattr(agent, end)
            cause = self._no_place(place)
            if not cause and taken.setdefault(place, agent) is not agent:
                cause = f'is also the {end} of "{taken[place].id}"'
            if cause:
                what = f'the {end} of "{agent.id}", {shown(place)},'
                raise InputError(f"agents[{i}].{end}: {what} {cause}")

    def _no_place(self, place: Cell | str) -> str | None:
        if self.grid is None:
            return None if place in self._ids else "is not the id of a vertex"
        if not isinstance(place, tuple):
            return "must be a cell [x, y]"
        (x, y), width, height = place, len(self.grid[0]), len(self.grid)
        if not (0 <= x < width and 0 <= y < height):
            return f"is outside the {width}x{height} grid"
        return "is on a wall" if self.grid[y][x] == WALL else None
