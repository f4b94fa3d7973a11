"""The state of the cube search: a rota of jobs, and the cube as a shift works through it."""

from typing import Any, NamedTuple

import numpy as np

from restow.models.cube import Instance
from restow.models.cube.bounds import digs
from restow.solvers.interface.search import GaveUp
from restow.solvers.pathfinding.intervals import Router, new_router
from restow.solvers.pathfinding.kernels import (
    NONE,
    inline,
    integers,
    new_heap,
    record,
    roads_of,
)
from restow.solvers.pathfinding.timetable import new_timetable

MAX_STAYS = 3_000_000

# Lift the top bin of `source`, take it to the workstation `via` if any, and lower it at `target`.
# After each of these the robot keeps its cell for `linger` steps, so that it is not boxed in.
# `luck` breaks the ties among its ways. If `patient`, it keeps off `via` until that is dug out.
# A rota lists each robot's jobs in turn. A row whose source is NONE opens a robot's list, with
# its start as the target, and one more such row closes the rota.
JOB = record("source via target linger luck patient")
# A job as it was done: when each operation began, and the depths of the two slots.
DONE = record("source via target linger luck patient robot lift pick lower lift_depth lower_depth")
# `owed` lifts are still needed here, and the robots' jobs have `planned` of them. Jobs have yet to
# lower `promised` bins here and to pay `visits` in all. `user` had it last, until `free`. While
# a column is `opened` for digging nothing is put on it. It has `room` free slots, and row
# `bottom - room` of the stations is for its top bin. `traffic` counts the deliveries to it.
COLUMN = record(
    "x y traffic bottom room owed planned promised visits free user opened booked digger"
)
# `row` is its place in the rota, and `job` its row among the jobs done.
ROBOT = record("at clock row job stage lifts")
# Of the lifts that are `owed`, some are `unplanned`. The `latest` turn so far is due at that time.
# A shift that fails may name a robot that is `stuck`. `seed` seeds its ways.
TALLY = record("jobs owed unplanned opened latest stuck seed")

IDLE, TO_LIFT, TO_PICK, TO_LOWER, PARKED = range(5)


class Shift(NamedTuple):
    """At most `focus` columns are opened at once, and only the first `crew` robots get new jobs.

    With `sharing`, a robot may be sent to a column that another is digging.
    """

    initial: np.ndarray
    stations: np.ndarray
    columns: np.ndarray
    robots: np.ndarray
    done: np.ndarray
    tally: np.ndarray
    events: np.ndarray
    router: Router
    distance: np.ndarray
    by_makespan: bool
    focus: int
    crew: int
    sharing: bool


def new_shift(instance: Instance, objective: str, seed: int) -> Shift:
    graph, owed, count = instance.graph, digs(instance), len(instance.robots)
    initial = np.zeros(len(graph.places), COLUMN)
    initial["x"], initial["y"] = np.array(graph.places).T
    initial["room"] = np.array(instance.heights) - [len(bins) for bins in instance.columns]
    initial["user"] = initial["digger"] = NONE
    initial["traffic"] = np.bincount([*instance.destinations.values()], minlength=len(initial))
    stations = []
    for column, lifts in owed.items():
        initial[column]["owed"] = lifts
        stations += [instance.destinations.get(b, NONE) for b in instance.columns[column][-lifts:]]
        stations += [NONE] * int(initial[column]["room"])
        initial[column]["bottom"] = len(stations) - 1
    # Bins that are put on a column still to be dug have to be lifted again.
    jobs = len(stations)
    stays = (jobs + count) * (12 + min(instance.width + instance.length, 60)) + 40 * len(initial)
    if 12 * jobs > MAX_STAYS:
        raise GaveUp(f"the deliveries need more jobs than the limit of {MAX_STAYS // 12:,}")
    table = new_timetable(len(initial), count, min(stays, MAX_STAYS))
    return Shift(
        initial=initial,
        stations=np.array(stations, np.int64),
        columns=initial.copy(),
        robots=np.zeros(count, ROBOT),
        done=np.zeros(jobs, DONE),
        tally=np.zeros(1, TALLY),
        events=new_heap(count),
        router=new_router(roads_of(graph), table, seed),
        distance=integers(len(initial)).astype(np.int32),
        by_makespan=objective == "makespan",
        focus=len(owed),
        crew=count,
        sharing=objective == "makespan",
    )


def empty_rota(instance: Instance, shift: Shift) -> np.ndarray:
    rota = np.zeros(len(shift.done) + len(shift.robots) + 1, JOB)
    rota["source"] = rota["via"] = rota["target"] = NONE
    rota["target"][: len(shift.robots)] = [instance.graph.number[r.start] for r in instance.robots]
    return rota


@inline
def apart(columns: Any, a: int, b: int) -> int:
    return abs(columns[a].x - columns[b].x) + abs(columns[a].y - columns[b].y)
