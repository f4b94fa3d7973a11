"""A cube of stacked bins, the robots on top of it, and the deliveries wanted."""

from functools import cached_property
from typing import ClassVar

from attrs import field, frozen

from restow.changes.records import ANY_RECORDS, RuleRecords
from restow.errors import InputError
from restow.files.extras import Extensible
from restow.models.mapf.graph import Cell, Graph, shown
from restow.models.rules import require_at_least, require_distinct

MAX_COLUMNS = 250_000
MAX_HEIGHT = 1000
MAX_ROBOTS = 10_000


@frozen
class Stack(Extensible):
    """The column at the cell `at`, with the ids of its `bins` from the bottom up.

    `height` is the number of slots in the column. With None it has the height of the cube.
    """

    at: Cell
    bins: tuple[str, ...] = ()
    height: int | None = None


@frozen
class Robot(Extensible):
    """A robot with a unique `id`, which begins empty on the cell `start`."""

    id: str
    start: Cell


@frozen
class Workstation(Extensible):
    """A workstation with a unique `id`. Robots deliver to it on the cell `at`."""

    id: str
    at: Cell


@frozen
class Delivery(Extensible):
    """An order to bring a `bin` to a `workstation`. Both are given by their ids."""

    bin: str
    workstation: str


@frozen(kw_only=True)
class Instance(Extensible):
    """A cube storage system called `name`, and the `deliveries` that it has to make.

    Cells (x, y) count from 0, with x across the `width` and y along the `length`. A column has
    `height` slots unless its entry in `stacks` says otherwise, and a column with no entry is empty.
    The `robots` drive on top of the columns, and bring bins to the `workstations`.
    `rules` are records of further rules, which `solve` and `check` keep to.
    """

    problem: ClassVar[str] = "cube"

    name: str
    width: int
    length: int
    height: int
    stacks: tuple[Stack, ...]
    robots: tuple[Robot, ...]
    workstations: tuple[Workstation, ...]
    deliveries: tuple[Delivery, ...]
    rules: RuleRecords = field(default=None, metadata=ANY_RECORDS, hash=False)

    def __attrs_post_init__(self) -> None:
        require_size(self.width, self.length, self.height)
        if len(self.robots) > MAX_ROBOTS:
            raise InputError(f"robots: {len(self.robots)} is over the limit of {MAX_ROBOTS}")
        require_distinct("robots", (robot.id for robot in self.robots))
        require_distinct("workstations", (station.id for station in self.workstations))
        self._check_cells("robots", "start", [(f'"{r.id}"', r.start) for r in self.robots])
        self._check_cells("workstations", "at", [(f'"{w.id}"', w.at) for w in self.workstations])
        self._check_cells(
            "stacks", "at", [(f"stacks[{i}]", s.at) for i, s in enumerate(self.stacks)]
        )
        self._check_deliveries(self._check_stacks())

    @cached_property
    def graph(self) -> Graph:
        """The top of the cube. The cell (x, y) is vertex, or column, `y * width + x`."""
        return Graph.of_cells((x, y) for y in range(self.length) for x in range(self.width))

    @cached_property
    def heights(self) -> tuple[int, ...]:
        """Each column's height."""
        own = {stack.at: stack.height for stack in self.stacks if stack.height is not None}
        return tuple(own.get(cell, self.height) for cell in self.graph.places)

    @cached_property
    def columns(self) -> tuple[tuple[str, ...], ...]:
        """Each column's bins at the start, bottom first."""
        bins = {stack.at: stack.bins for stack in self.stacks}
        return tuple(bins.get(cell, ()) for cell in self.graph.places)

    @cached_property
    def destinations(self) -> dict[str, int]:
        """For each bin to deliver, the column of its workstation."""
        column = {station.id: self.graph.number[station.at] for station in self.workstations}
        return {delivery.bin: column[delivery.workstation] for delivery in self.deliveries}

    def _check_cells(self, field: str, key: str, things: list[tuple[str, Cell]]) -> None:
        taken: dict[Cell, str] = {}
        for i, (name, cell) in enumerate(things):
            where = f"{field}[{i}].{key}"
            if not (0 <= cell[0] < self.width and 0 <= cell[1] < self.length):
                size = f"{self.width}x{self.length}"
                raise InputError(f"{where}: {name} is at {shown(cell)}, outside the {size} grid")
            if field != "workstations" and taken.setdefault(cell, name) != name:
                raise InputError(f"{where}: {taken[cell]} and {name} are both at {shown(cell)}")

    def _check_stacks(self) -> set[str]:
        found: dict[str, Cell] = {}
        for i, stack in enumerate(self.stacks):
            height = self.height if stack.height is None else stack.height
            _require_height(f"stacks[{i}].height", height)
            if len(stack.bins) > height:
                raise InputError(
                    f"stacks[{i}].bins: the stack at {shown(stack.at)} is overfull: "
                    f"{len(stack.bins)} bins in a height of {height}"
                )
            for name in stack.bins:
                if name in found:
                    places = f"at {shown(found[name])} and at {shown(stack.at)}"
                    raise InputError(f'stacks[{i}].bins: the bin "{name}" is both {places}')
                found[name] = stack.at
        return set(found)

    def _check_deliveries(self, bins: set[str]) -> None:
        stations, wanted = {station.id for station in self.workstations}, set()
        for i, delivery in enumerate(self.deliveries):
            where = f"deliveries[{i}]"
            if delivery.bin not in bins:
                raise InputError(f'{where}.bin: unknown bin "{delivery.bin}"')
            if delivery.bin in wanted:
                raise InputError(f'{where}.bin: "{delivery.bin}" is in more than one delivery')
            if delivery.workstation not in stations:
                cause = f'unknown workstation "{delivery.workstation}"'
                raise InputError(f"{where}.workstation: {cause}")
            wanted.add(delivery.bin)


def require_size(width: int, length: int, height: int) -> None:
    require_at_least("width", width, 1)
    require_at_least("length", length, 1)
    _require_height("height", height)
    if width * length > MAX_COLUMNS:
        raise InputError(f"width: {width}x{length} is over the limit of {MAX_COLUMNS} columns")


def _require_height(field: str, height: int) -> None:
    require_at_least(field, height)
    if height > MAX_HEIGHT:
        raise InputError(f"{field}: {height} is over the limit of {MAX_HEIGHT}")
