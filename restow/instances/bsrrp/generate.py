"""The paper's two families of instances (6.1.1), on a rectangle or on any floor plan."""

from random import Random

from attrs import evolve

from restow.catalogue import unknown
from restow.errors import InputError
from restow.instances.bsrrp.constructive import simulate
from restow.instances.bsrrp.floor import empty_buffer, read_floor, rectangle
from restow.models.bsrrp.instance import (
    MAX_DEPTH,
    MAX_LOADS,
    MAX_TIME,
    MAX_VEHICLES,
    SINK,
    SOURCE,
    Instance,
    Load,
    Vehicle,
    Window,
    require_within,
)

FAMILIES = ("random", "constructive")


def generate(
    *,
    seed: int = 0,
    family: str = "random",
    width: int = 3,
    length: int = 3,
    sides: int = 2,
    floor: str = "",
    vehicles: int = 2,
    ratio: float = 0.7,
    handling_time: int = 1,
    horizon: int = 200,
    window: int = 25,
    fill: float = 0.8,
    crew: int = 2,
    slack: int = 15,
) -> Instance:
    """A buffer with random windows, or with windows around a simulated run.

    The floor is a block of `width` x `length` slots with 1 to 4 open `sides`, or else the floor
    plan in the file `floor`. There are `ratio` loads for each slot. In the "random" family,
    retrievals open before `horizon` and windows are `window` long on average; there may be no
    plan. In the "constructive" family, `crew` vehicles work the buffer at about `fill` of its
    slots, and windows reach `slack` to either side of what they do.
    """
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    for field, value, least, most in (
        ("width", width, 1, MAX_LOADS),
        ("length", length, 1, MAX_DEPTH),
        ("sides", sides, 1, 4),
        ("vehicles", vehicles, 1, MAX_VEHICLES),
        ("horizon", horizon, 2, MAX_TIME // 10),
        ("window", window, 1, horizon),
        ("crew", crew, 1, MAX_VEHICLES),
        ("slack", slack, 0, MAX_TIME // 10),
    ):
        require_within(field, value, least, most)
    if not 0 < fill <= 1:
        raise InputError(f"fill: must be above 0 and at most 1, found {fill}")
    if floor:
        empty = read_floor(floor)
    else:
        empty = empty_buffer(f"{width}x{length}-s{sides}", rectangle(width, length, sides))
    if not 0 <= ratio * len(empty.slots) <= MAX_LOADS:
        raise InputError(f"ratio: must give 0 to {MAX_LOADS} loads, found {ratio}")
    empty = evolve(
        empty,
        name=f"{empty.name}-{family}-v{vehicles}-r{ratio:g}-seed{seed}",
        handling_time=handling_time,
        vehicles=tuple(Vehicle(f"v{number + 1}", SINK) for number in range(vehicles)),
    )
    count, rng = round(ratio * len(empty.slots)), Random(seed)
    if family == "constructive":
        return simulate(empty, rng, count, fill=fill, crew=crew, slack=slack)[0]
    return _scatter(empty, rng, count, horizon, window)


def _scatter(empty: Instance, rng: Random, count: int, horizon: int, window: int) -> Instance:
    """Windows at random. A load whose arrival is over before time 1 starts in a random lane."""

    def draw(earliest: int, latest: int) -> Window:
        opens = rng.randint(earliest, latest)
        return opens, opens + max(0, int(rng.gauss(window, window / 3)))

    stacks: dict[str, list[str]] = {lane.id: [] for lane in empty.lanes}
    loads: list[Load] = []
    to_source = empty.distance(SINK, SOURCE)
    while len(loads) < count:
        name = f"u{len(loads) + 1}"
        arrival, retrieval = draw(-horizon // 2, 3 * horizon // 4), draw(1, horizon)
        # No window is drawn that closes before a vehicle can be there.
        if min(horizon // 2, to_source) < arrival[1] <= retrieval[0]:
            loads.append(Load(name, (max(1, arrival[0]), arrival[1]), retrieval))
        elif arrival[1] < 1:
            lanes = [lane.id for lane in empty.lanes if len(stacks[lane.id]) < lane.depth]
            if lanes:
                stacks[rng.choice(lanes)].append(name)
                loads.append(Load(name, None, retrieval))
    filled = tuple(evolve(lane, loads=tuple(stacks[lane.id])) for lane in empty.lanes)
    return evolve(empty, lanes=filled, loads=tuple(loads))
