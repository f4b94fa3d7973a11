"""Random cubes. The defaults are the set-up of the paper's experiments."""

from random import Random

from restow.errors import InputError
from restow.models.cube import Delivery, Instance, Robot, Stack, Workstation
from restow.models.cube.instance import require_size
from restow.models.rules import require_at_least

MAX_SLOTS = 5_000_000
FILL = 0.6


def generate(
    *,
    seed: int = 0,
    width: int = 10,
    length: int = 10,
    height: int = 10,
    bins: int = 0,
    robots: int = 10,
    workstations: int = 3,
    deliveries: int = 10,
    uneven: int = 0,
) -> Instance:
    """A cube of randomly stacked bins, with workstations along one side.

    `bins` = 0 fills 60 % of the slots. Each column is up to `uneven` lower than `height`.
    """
    require_size(width, length, height)
    if width * length * height > MAX_SLOTS:
        raise InputError(f"height: the cube has more slots than the limit of {MAX_SLOTS}")
    random = Random(seed)
    cells = [(x, y) for x in range(width) for y in range(length)]
    _require_between("uneven", uneven, 0, height, "the height")
    heights = {cell: height - random.randint(0, uneven) for cell in cells}
    slots = [cell for cell in cells for _ in range(heights[cell])]
    bins = bins or round(FILL * len(slots))
    _require_between("bins", bins, 0, len(slots), "the number of slots")
    _require_between("robots", robots, 1, len(cells), "the number of cells")
    _require_between("workstations", workstations, 1, width, "the width")
    _require_between("deliveries", deliveries, 0, bins, "the number of bins")

    names = [f"b{i}" for i in range(1, bins + 1)]
    stacked: dict[tuple[int, int], list[str]] = {cell: [] for cell in cells}
    for name, cell in zip(names, random.sample(slots, bins), strict=True):
        stacked[cell].append(name)
    stations = [
        Workstation(f"w{i + 1}", ((2 * i + 1) * width // (2 * workstations), 0))
        for i in range(workstations)
    ]
    return Instance(
        name=f"{width}x{length}x{height}-r{robots}-t{deliveries}-seed{seed}",
        width=width,
        length=length,
        height=height,
        stacks=tuple(
            Stack(cell, tuple(stacked[cell]), None if heights[cell] == height else heights[cell])
            for cell in cells
            if stacked[cell] or heights[cell] != height
        ),
        robots=tuple(Robot(f"r{i}", c) for i, c in enumerate(random.sample(cells, robots), 1)),
        workstations=tuple(stations),
        deliveries=tuple(
            Delivery(name, random.choice(stations).id) for name in random.sample(names, deliveries)
        ),
    )


def _require_between(field: str, value: int, least: int, most: int, limit: str) -> None:
    require_at_least(field, value, least)
    if value > most:
        raise InputError(f"{field}: {value} is more than {limit}, {most}")
