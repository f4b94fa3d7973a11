"""The conversion of a robot's route on top of the cube into the actions of a Plan."""

from collections.abc import Iterable

import numpy as np

from restow.models.cube import Delivery, Instance, Robot, Stack, Workstation
from restow.models.cube.plan import move_between


def actions_along(
    instance: Instance, path: np.ndarray, operations: Iterable[tuple[int, int, str]]
) -> tuple[str, ...]:
    """The actions of a robot with this path, whose operations are (begin, duration, action)."""
    cells = path.tolist()
    at_time = {begin: (duration, action) for begin, duration, action in operations}
    actions, time, end = [], 0, max([len(cells) - 1, *(begin + 1 for begin in at_time)])
    cells += cells[-1:] * (end + 1 - len(cells))
    while time < end:
        duration, action = at_time.get(time) or (1, move_name(instance, *cells[time : time + 2]))
        actions.append(action)
        time += duration
    return tuple(actions)


def move_name(instance: Instance, here: int, there: int) -> str:
    return move_between(instance.graph.places[here], instance.graph.places[there])


def sample() -> Instance:
    """A bin to dig out, to make numba compile or load a planner."""
    return Instance(
        name="sample",
        width=3,
        length=2,
        height=2,
        stacks=(Stack((0, 0), ("a", "b")),),
        robots=(Robot("r1", (1, 0)), Robot("r2", (2, 0))),
        workstations=(Workstation("w", (2, 0)),),
        deliveries=(Delivery("a", "w"),),
    )
