"""The reservation table: which agent occupies each vertex, and when.

A reservation covers one agent's stay at one vertex. It is in two linked lists, each with the latest
first: that of its vertex, and that of its agent.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.records import Record, record
from restow.solvers.pathfinding import FOREVER, NONE

# `start` and `end` are both included. `earlier` is the row before this one in the vertex's list,
# and `previous` in the agent's. The agent moves on to `next_vertex`, which reveals swap conflicts.
RESERVATION = record("start end agent earlier vertex previous next_vertex")


class ReservationTable(NamedTuple):
    """Row v of `reserved` heads the list of vertex v, and lies after all time.

    Row `sentinel` ends every vertex's list, and `last` holds each agent's last reservation. The
    unused rows are `free[1:free[0] + 1]`.
    """

    reserved: np.ndarray
    last: np.ndarray
    free: np.ndarray
    sentinel: int


def new_table(vertices: int, agents: int, capacity: int) -> ReservationTable:
    reserved = np.zeros(vertices + 1 + capacity, RESERVATION)
    fixed = reserved[: vertices + 1]
    fixed["vertex"], fixed["agent"], fixed["earlier"] = np.arange(vertices + 1), NONE, vertices
    fixed["start"] = fixed["end"] = FOREVER + 1
    fixed["start"][vertices] = fixed["end"][vertices] = -1
    free = np.arange(len(reserved), vertices, -1, dtype=np.int64)
    free[0] = capacity
    return ReservationTable(reserved, np.full(agents, NONE, np.int64), free, vertices)


@kernel
def next_reservation(table: ReservationTable, vertex: int, time: int) -> int:
    """The first reservation of the vertex that starts after `time`."""
    reserved, later = table.reserved, vertex
    while reserved[reserved[later].earlier].start > time:
        later = reserved[later].earlier
    return later


@kernel
def reserve(table: ReservationTable, agent: int, vertex: int, start: int, end: int) -> None:
    """Add the agent's next reservation. The caller has made sure that a row is free."""
    row = table.free[table.free[0]]
    table.free[0] -= 1
    reservation, later = table.reserved[row], table.reserved[next_reservation(table, vertex, start)]
    reservation.start, reservation.end = start, end
    reservation.agent, reservation.vertex = agent, vertex
    reservation.earlier, reservation.previous = later.earlier, table.last[agent]
    reservation.next_vertex = NONE
    later.earlier = table.last[agent] = row
    if reservation.previous != NONE:
        table.reserved[reservation.previous].next_vertex = vertex


@kernel
def cancel_last(table: ReservationTable, agent: int) -> None:
    reserved, row = table.reserved, table.last[agent]
    later = reserved[row].vertex
    while reserved[later].earlier != row:
        later = reserved[later].earlier
    reserved[later].earlier, table.last[agent] = reserved[row].earlier, reserved[row].previous
    table.free[0] += 1
    table.free[table.free[0]] = row


@kernel
def cancel(table: ReservationTable, agent: int) -> None:
    while table.last[agent] != NONE:
        cancel_last(table, agent)


@entry_point
def reserve_path(table: ReservationTable, agent: int, path: np.ndarray) -> None:
    """Replace the agent's reservations by a path, whose last vertex it keeps for ever."""
    cancel(table, agent)
    start = 0
    for time in range(1, len(path)):
        if path[time] != path[start]:
            reserve(table, agent, path[start], start, time - 1)
            start = time
    reserve(table, agent, path[start], start, FOREVER)


@entry_point
def _trace(table: ReservationTable, agent: int, path: np.ndarray) -> None:
    row = table.last[agent]
    for time in range(len(path) - 1, -1, -1):
        if time < table.reserved[row].start:
            row = table.reserved[row].previous
        path[time] = table.reserved[row].vertex


def reserved_path(table: ReservationTable, agent: int) -> np.ndarray:
    """The agent's vertex at each time, up to its last arrival."""
    path = np.zeros(table.reserved["start"][table.last[agent]] + 1, np.int64)
    _trace(table, agent, path)
    return path


@inline
def is_conflict(other: Record, agent: int, origin: int, start: int, end: int) -> bool:
    """Whether a reservation keeps the agent from coming from `origin` to stay until `end`."""
    swap = other.end == start - 1 and other.next_vertex == origin and origin != NONE
    return other.agent != agent and (swap or (other.start <= end and start <= other.end))


@entry_point
def find_conflicts(table: ReservationTable, agent: int, path: np.ndarray, found: np.ndarray) -> int:
    """Count a path's conflicts with other agents, and list as many as fit in `found`.

    A row is (time, agent, other, vertex, origin). `origin` is NONE except in a swap conflict.
    """
    count, start = 0, 0
    for time in range(len(path)):
        if time + 1 < len(path) and path[time + 1] == path[time]:
            continue
        end, row = time if time + 1 < len(path) else FOREVER, table.reserved[path[time]].earlier
        origin = path[start - 1] if start else NONE
        while row != table.sentinel:
            other = table.reserved[row]
            if is_conflict(other, agent, origin, start, end):
                if count < len(found):
                    found[count, 0], found[count, 1] = max(start, other.start), agent
                    found[count, 2], found[count, 3] = other.agent, path[time]
                    found[count, 4] = origin if other.end < start else NONE
                count += 1
            row = other.earlier
        start = time + 1
    return count
