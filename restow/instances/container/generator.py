"""Random yards on the paper's geometry."""

import math
import random

from restow.errors import InputError
from restow.models.container.instance import MOST_CONTAINERS, Container, Instance, Robot
from restow.models.rules import require_at_least

LANE_LENGTH, LANE_SPACING, FREE_AREA = 200, 4, 100  # metres, driven at 1 m/s
MOST_LANES = 1000


def generate(
    *,
    seed: int = 0,
    robots: int = 10,
    containers: int | None = None,
    lanes: int = 4,
    guard_time: float = 8,
    load_time: float = 20,
    delivery_time: float = 0,
) -> Instance:
    """Robots scattered over the free area, and containers over the lanes; by default one each."""
    containers = robots if containers is None else containers
    for name, count, least, most in (
        ("robots", robots, 1, MOST_CONTAINERS),
        ("containers", containers, 0, MOST_CONTAINERS),
        ("lanes", lanes, 1, MOST_LANES),
    ):
        require_at_least(name, count, least)
        if count > most:
            raise InputError(f"{name}: {count} is above the limit of {most}")
    rng, width = random.Random(seed), LANE_SPACING * lanes

    def to_lanes(x: float, y: float) -> tuple[float, ...]:
        return tuple(round(math.hypot(x - LANE_SPACING * (k + 0.5), y), 1) for k in range(lanes))

    places = [
        (round(rng.uniform(0, width), 1), round(-rng.uniform(0, FREE_AREA), 1))
        for _ in range(robots)
    ]
    return Instance(
        name=f"r{robots}-c{containers}-l{lanes}-g{guard_time:g}-seed{seed}",
        load_time=load_time,
        guard_time=guard_time,
        delivery_time=delivery_time,
        robots=tuple(Robot(f"r{k}", to_lanes(*at), at) for k, at in enumerate(places, 1)),
        containers=tuple(
            Container(f"c{k + 1}", rng.randint(1, lanes), round(rng.uniform(1, LANE_LENGTH), 1))
            for k in range(containers)
        ),
        return_to_lane=to_lanes(width / 2, FREE_AREA) if containers > robots else None,
    )
