"""Layouts of the paper's family, from a few numbers."""

from attrs import evolve

from restow.instances.rmfs.blueprint import ELEVATOR, OUTWARD, Blueprint, build, require_range
from restow.models.rmfs import Instance, Pod, Robot, Station
from restow.models.rmfs.instance import PICK, REPLENISHMENT


def generate(
    *,
    seed: int = 0,
    robots: int = 32,
    pick_stations: int = 4,
    replenishment_stations: int = 4,
    tiers: int = 1,
    elevators: int = 2,
    horizontal_aisles: int = 8,
    vertical_aisles: int = 8,
    block_length: int = 4,
    hall: int = 4,
    buffer: int = 4,
    pod_share: float = 0.85,
    pod_capacity: int = 50,
    acceleration: float = 0.5,
    braking: float = 0.5,
    top_speed: float = 1.5,
    full_turn: float = 2.5,
) -> Instance:
    """A fulfilment warehouse: storage blocks, one-way aisles, halls, and stations with queues.

    Stations are counted per tier. Pick stations fill the east side and then the north,
    replenishment stations the west and then the south. One tier has no elevators.
    """
    require_range("tiers", tiers, 1, 100)
    require_range("horizontal_aisles", horizontal_aisles, 0, 1000, even=True)
    require_range("vertical_aisles", vertical_aisles, 0, 1000, even=True)
    require_range("block_length", block_length, 1, 100)
    require_range("hall", hall, 2, 100)
    require_range("buffer", buffer, 1, 100)
    require_range("pod_share", pod_share, 0, 1)
    require_range("pick_stations", pick_stations, 0, 1000)
    require_range("replenishment_stations", replenishment_stations, 0, 1000)
    require_range("elevators", elevators, 0, 1000)
    design = Blueprint(
        tiers=tiers,
        horizontal_aisles=horizontal_aisles,
        vertical_aisles=vertical_aisles,
        block_length=block_length,
        hall=hall,
        buffer=buffer,
        bays={},
        robots=robots,
        pod_share=pod_share,
        robot=Robot(
            id="",
            at="",
            acceleration=acceleration,
            braking=braking,
            top_speed=top_speed,
            full_turn=full_turn,
        ),
        pod=Pod(id="", at="", capacity=pod_capacity),
        stations={
            PICK: Station(id="", kind=PICK, at="", hold_time=3.0),
            REPLENISHMENT: Station(id="", kind=REPLENISHMENT, at="", capacity=1000),
        },
        ride_time=10.0,
    )
    bays: dict[str, list[str]] = {side: [] for side in OUTWARD}

    def place(kind: str, *sides: str) -> None:
        roomy = (side for side in sides if len(bays[side]) < len(design.slots(side)))
        bays[next(roomy, sides[0])].append(kind)

    for _ in range(pick_stations):
        place(PICK, "east", "north", "south")
    for _ in range(replenishment_stations):
        place(REPLENISHMENT, "west", "south", "north")
    for i in range(elevators if tiers > 1 else 0):
        place(ELEVATOR, "north" if i % 2 else "south", *OUTWARD)
    return build(evolve(design, bays=bays), seed)
