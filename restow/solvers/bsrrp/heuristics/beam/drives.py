"""Taking a list of steps again, and writing down every drive."""

import numpy as np

from restow.solvers.bsrrp.constants import NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam import steps
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, States, state_at
from restow.solvers.bsrrp.heuristics.beam.pricing import charge
from restow.solvers.bsrrp.heuristics.beam.timing import schedule
from restow.solvers.kernels.jit import entry_point, inline


@inline
def _note(drives: np.ndarray, count: int, drive: tuple[int | np.int64, ...]) -> int:
    for column in range(len(drive)):
        drives[count, column] = drive[column]
    return count + 1


@entry_point
def apply_steps(buffer: BufferArrays, root: States, taken: np.ndarray, drives: np.ndarray) -> int:
    """Take the steps on `root`, and count the drives written into `drives`.

    A step is a vehicle, a load, a target and a time before which it does not start. A drive is a
    vehicle, its start time, the point and position where it ends, and its load. The count is NONE
    if a step cannot be in time.
    """
    state, label, count = state_at(root, 0), root.labels[0], 0
    for step in range(len(taken)):
        v, load, target = taken[step, 0], taken[step, 1], taken[step, 2]
        moved = state.loads[load]
        point, position = np.int64(moved.point), np.int64(moved.position)
        route = steps.route_to(buffer, state, v, load, 0)
        route, start = schedule(buffer, buffer.rules, state, v, load, target, route, taken[step, 3])
        if start == NEVER:
            return NONE
        distance = route.distance + steps.carry_distance(buffer, state, load, target)
        serves = int(point == SOURCE) + int(target == SINK)
        last_leaves = steps.take_step(buffer, state, v, load, target, route, start)
        charge(buffer.rules, label, distance, not serves, state.vehicles[v].free)
        label.served += serves
        if route.via != NONE:
            mouth = np.int64(buffer.points[route.via].depth)
            count = _note(drives, count, (v, route.leaves, route.via, mouth, NONE))
        if route.last_leg:
            count = _note(drives, count, (v, last_leaves, point, position, NONE))
        count = _note(drives, count, (v, start, target, np.int64(moved.position), load))
    for v in range(len(state.vehicles) if label.served == len(buffer.windows) else 0):
        if steps.must_leave_by(buffer, state.vehicles[v]) < NEVER:
            route = steps.park(buffer, state, v)
            charge(buffer.rules, label, route.distance, False, 0)
            mouth = np.int64(buffer.points[route.via].depth)
            count = _note(drives, count, (v, route.leaves, route.via, mouth, NONE))
    return count
