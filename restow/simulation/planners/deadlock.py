"""Resolving deadlocks (section 4.7): a robot that has stood too long steps aside at random."""

from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.network import Path, Traveller
from restow.simulation.planners.reservations import ReservationTable


def is_stuck(call: Call, robot: Traveller) -> bool:
    return call.now - robot.moved > call.patience


def step_aside(call: Call, robot: Traveller, table: ReservationTable) -> Path | None:
    """A hop to a free neighbour from which the goal can be reached, and a random pause there."""
    runs = call.best_runs(robot, robot.body, table, len(call.network.heads))
    hops = [call.network.heads[last] for (first, last, _, _), _ in runs if first == last]
    if not hops:
        return None
    hop = call.network.along(robot.body, [call.random.choice(sorted(hops))])
    return hop._replace(pause=call.random.uniform(0, call.wait_step))


def resolve_deadlocks(call: Call) -> Paths:
    stuck = [robot for robot in call.travellers if is_stuck(call, robot)]
    paths: Paths = {}
    if stuck:
        table = call.booked()
        for robot in stuck:
            if hop := step_aside(call, robot, table):
                table.reserve(robot.body, hop)
                paths[robot] = hop
    return paths
