"""The conversion of a MAPF plan in discrete steps into straight runs in continuous time.

As in a temporal plan graph, robots pass each waypoint in the plan's order, and every run starts as
early as that order allows.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from restow.errors import InputError
from restow.models.rmfs.kinematics import passing_time
from restow.simulation.planners.network import Body, Network


class _Move(NamedTuple):
    step: int
    to: int


def retime(
    network: Network, bodies: Sequence[Body], paths: Sequence[Sequence[int]]
) -> Iterator[tuple[int, float, float, int, int]]:
    """Runs as (robot, depart, arrive, origin, stop). `paths` hold a waypoint for each step."""
    bodies = list(bodies)
    ahead = [
        deque(_Move(t, b) for t, (a, b) in enumerate(pairwise(path)) if a != b) for path in paths
    ]
    turns: dict[int, deque[int]] = defaultdict(deque)  # who is still to pass, in order
    for body in bodies:
        turns[body.at].append(body.robot)
    for _, robot, at in sorted((t, i, at) for i, moves in enumerate(ahead) for t, at in moves):
        turns[at].append(robot)
    free_from: dict[int, float] = defaultdict(float)

    def next_run(body: Body) -> tuple[list[int], bool]:
        """The waypoints straight ahead whose turn it is, and whether the run is complete."""
        run, moves = [body.at], ahead[body.robot]
        lane = network.lanes[network.edge[body.at, moves[0].to]]
        for _, at in moves:
            if network.lanes[network.edge[run[-1], at]] != lane:
                break
            if turns[at][0] != body.robot:
                return run, False
            run.append(at)
        return run, True

    while moving := [body for body in bodies if ahead[body.robot]]:
        # Stopping short costs time, so a robot does it only when no run is complete.
        ready = []
        for body in moving:
            run, complete = next_run(body)
            if len(run) > 1:
                ready.append((not complete, ahead[body.robot][0].step, body, run))
        if not ready:
            names = ", ".join(f'"{network.layout.robots[body.robot].id}"' for body in moving[:8])
            cause = "some move round a circle with no gap, which robots that brake cannot do"
            raise InputError(f"plan: robots {names} wait for each other: {cause}")
        *_, body, run = min(ready)
        first, last = network.edge[run[0], run[1]], network.edge[run[-2], run[-1]]
        passes = _passing_times(network, body, first, last)
        depart = max(
            body.ready + network.turn_time(body, first),
            *(free_from[at] - passes[k] for k, at in enumerate(run[1:])),
        )
        for k, at in enumerate(run[:-1]):
            free_from[at] = depart + passes[k + 1]
            turns[at].popleft()
            ahead[body.robot].popleft()
        bodies[body.robot] = network.after(body, last, depart + passes[-1])
        yield body.robot, depart, depart + passes[-1], run[0], run[-1]


def _passing_times(network: Network, body: Body, first: int, last: int) -> list[float]:
    """How long after it departs a run is at each of its waypoints."""
    figures = network.length(first, last), body.acceleration, body.braking, body.top_speed
    distances = [0.0, *(network.length(first, edge) for edge in range(first, last + 1))]
    return [passing_time(distance, *figures) for distance in distances]
