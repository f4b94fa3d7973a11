"""Who is where when: for each vertex, a linked list of stays, latest first."""

from typing import Any, NamedTuple

import numpy as np

from restow.solvers.pathfinding.kernels import FOREVER, NONE, entry, inner, integers, record

# `start` and `end` are both included. `earlier` is the stay before at this vertex, `before` is
# this agent's stay before, and `onward` is the vertex that it goes to next.
STAY = record("start end agent earlier vertex before onward")


class Timetable(NamedTuple):
    """Row v of `stays` heads the list of vertex v, after all time. Row `dawn` ends every list.

    `latest` is each agent's last stay. `spare[1:spare[0] + 1]` are the unused rows.
    """

    stays: np.ndarray
    latest: np.ndarray
    spare: np.ndarray
    dawn: int


def new_timetable(vertices: int, agents: int, capacity: int) -> Timetable:
    stays = np.zeros(vertices + 1 + capacity, STAY)
    fixed = stays[: vertices + 1]
    fixed["vertex"], fixed["agent"], fixed["earlier"] = np.arange(vertices + 1), NONE, vertices
    fixed["start"] = fixed["end"] = FOREVER + 1
    fixed["start"][vertices] = fixed["end"][vertices] = -1
    spare = np.arange(len(stays), vertices, -1, dtype=np.int64)
    spare[0] = capacity
    return Timetable(stays, integers(agents, NONE), spare, vertices)


@inner
def following(table: Timetable, vertex: int, time: int) -> int:
    """The first stay at the vertex that starts after `time`."""
    stays, later = table.stays, vertex
    while stays[stays[later].earlier].start > time:
        later = stays[later].earlier
    return later


@inner
def book(table: Timetable, agent: int, vertex: int, start: int, end: int) -> None:
    """Add the agent's next stay. The caller has made sure that a row is spare."""
    row = table.spare[table.spare[0]]
    table.spare[0] -= 1
    stay, later = table.stays[row], table.stays[following(table, vertex, start)]
    stay.start, stay.end, stay.agent, stay.vertex = start, end, agent, vertex
    stay.earlier, stay.before, stay.onward = later.earlier, table.latest[agent], NONE
    later.earlier = table.latest[agent] = row
    if stay.before != NONE:
        table.stays[stay.before].onward = vertex


@inner
def cancel_latest(table: Timetable, agent: int) -> None:
    stays, row = table.stays, table.latest[agent]
    later = stays[row].vertex
    while stays[later].earlier != row:
        later = stays[later].earlier
    stays[later].earlier, table.latest[agent] = stays[row].earlier, stays[row].before
    table.spare[0] += 1
    table.spare[table.spare[0]] = row


@inner
def cancel(table: Timetable, agent: int) -> None:
    while table.latest[agent] != NONE:
        cancel_latest(table, agent)


@entry
def book_path(table: Timetable, agent: int, path: Any) -> None:
    """Replace the agent's stays by a path, one vertex a step, that ends in a stay for ever."""
    cancel(table, agent)
    start = 0
    for time in range(1, len(path)):
        if path[time] != path[start]:
            book(table, agent, path[start], start, time - 1)
            start = time
    book(table, agent, path[start], start, FOREVER)


@entry
def _trace(table: Timetable, agent: int, path: Any) -> None:
    row = table.latest[agent]
    for time in range(len(path) - 1, -1, -1):
        if time < table.stays[row].start:
            row = table.stays[row].before
        path[time] = table.stays[row].vertex


def booked_path(table: Timetable, agent: int) -> np.ndarray:
    """The agent's vertex at each time, up to its last arrival."""
    path = integers(table.stays["start"][table.latest[agent]] + 1)
    _trace(table, agent, path)
    return path


@entry
def find_collisions(table: Timetable, agent: int, path: Any, found: Any) -> int:
    """List, as far as they fit, where a path meets the stays of other agents; and count them.

    A row is (time, agent, other, vertex, origin). `origin` is NONE except in a swap.
    """
    count, start = 0, 0
    for time in range(len(path)):
        if time + 1 < len(path) and path[time + 1] == path[time]:
            continue
        end, row = time if time + 1 < len(path) else FOREVER, table.stays[path[time]].earlier
        while row != table.dawn:
            stay = table.stays[row]
            swap = start > 0 and stay.end == start - 1 and stay.onward == path[start - 1]
            if stay.agent != agent and (swap or (stay.start <= end and start <= stay.end)):
                if count < len(found):
                    found[count, 0], found[count, 1] = max(start, stay.start), agent
                    found[count, 2], found[count, 3] = stay.agent, path[time]
                    found[count, 4] = stay.onward if swap else NONE
                count += 1
            row = stay.earlier
        start = time + 1
    return count
