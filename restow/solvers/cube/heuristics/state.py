"""The data of the cube's `lns`: a job sequence, and the state of the schedule decoder.

The search uses an indirect encoding. It changes a sequence of jobs for each robot, and the decoder
simulates that sequence to get the times and, if asked, the routes.
"""

from typing import NamedTuple

import numpy as np

from restow.models.cube import Instance
from restow.models.cube.bounds import required_lifts
from restow.solvers.cube.heuristics.limits import Limits, new_limits
from restow.solvers.cube.restrictions import Restrictions
from restow.solvers.interface.search import GaveUp
from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import record
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.arcs import arcs_of
from restow.solvers.pathfinding.reservations import new_table
from restow.solvers.pathfinding.sipp import Sipp, new_sipp
from restow.solvers.pathfinding.spans import listed, reserve_closures
from restow.solvers.pathfinding.timing import Timing

MAX_RESERVATIONS = 3_000_000

# A job lifts the top bin of `source`, takes it to the workstation `via` if there is one, and lowers
# it at `target`. After each operation the robot reserves its cell for `hold` more steps, so that it
# is not boxed in. `tie_seed` breaks the ties among its routes. A `deferred` job keeps off `via`
# until that column is dug out. Its pick is meant to come `shift` steps after the best time for it.
# A job sequence lists the jobs of one robot after another. A header row, whose source is NONE and
# whose target is the robot's start, opens each robot's list. One more header closes the sequence.
JOB = record("source via target hold tie_seed deferred shift")
# A scheduled job also has its robot, the start of each operation, and the depths of both slots.
# Under rules it has the number of its bin if that is `wanted`, the steps that it `waited` for them,
# and its `fault`, which is its part of the violation.
SCHEDULED = record(
    "source via target hold tie_seed deferred shift robot lift pick lower lift_depth lower_depth"
    " wanted waited fault"
)
# A column still needs `required` lifts, of which `planned` are in the robots' jobs. Those jobs will
# lower `incoming` bins here, and come `visits` times in all. `last_robot` works here until
# `free_at`, and `digger` is expected to dig until `dug_until`. Nothing is put on a column while it
# is `opened` for digging. It has `room` free slots, and `stations[bottom - room]` is the
# workstation of its top bin. `deliveries` counts the deliveries to a workstation on it.
COLUMN = record(
    "x y deliveries bottom room required planned incoming visits"
    " free_at last_robot opened dug_until digger"
)
# `row` is a robot's position in the job sequence, and `job` is its current row of the schedule.
# While it waits for a rule, it `wakes` at that time. If it drives off to park, `parked` is when it
# arrives.
ROBOT = record("at clock row job stage lifts wakes parked")
# Of all lifts that are `required`, some are `unplanned`. `latest` is the time of the latest event
# so far. A decoding that fails may name a robot that is `stuck`. `seed` seeds the tie-breaks.
# In the `violation` of a relaxed decoding, all times count as `margin` percent later.
COUNTERS = record("jobs required unplanned opened latest stuck seed violation margin")

IDLE, TO_LIFT, TO_PICK, TO_LOWER, PARKED = range(5)


class Decoder(NamedTuple):
    """The state of the cube during a decoding, and the `schedule` that results.

    At most `max_open` columns are dug at once, and only the first `max_robots` robots get new jobs.
    With `sharing`, a robot may be sent to a column that another is digging. The `limits` are read
    only if it is `ruled`.
    """

    initial: np.ndarray
    stations: np.ndarray
    columns: np.ndarray
    robots: np.ndarray
    schedule: np.ndarray
    counters: np.ndarray
    events: np.ndarray
    sipp: Sipp
    distance: np.ndarray
    limits: Limits
    ruled: bool
    by_makespan: bool
    max_open: int
    max_robots: int
    sharing: bool


def new_decoder(
    restrictions: Restrictions, timing: Timing, by_makespan: bool, seed: int
) -> Decoder:
    instance, closures = restrictions.instance, listed(restrictions.closures)
    graph, required, count = instance.graph, required_lifts(instance), len(instance.robots)
    initial = np.zeros(len(graph.places), COLUMN)
    initial["x"], initial["y"] = np.array(graph.places).T
    initial["room"] = np.array(instance.heights) - [len(bins) for bins in instance.columns]
    initial["last_robot"] = initial["digger"] = NONE
    initial["deliveries"] = np.bincount([*instance.destinations.values()], minlength=len(initial))
    slots: list[str | None] = []
    for column, lifts in required.items():
        initial[column]["required"] = lifts
        slots += [*instance.columns[column][-lifts:], *[None] * int(initial[column]["room"])]
        initial[column]["bottom"] = len(slots) - 1
    stations = [NONE if b is None else instance.destinations.get(b, NONE) for b in slots]
    # Bins that are put on a column still to be dug have to be lifted again.
    jobs = len(stations)
    reserved = (jobs + count) * (12 + min(instance.width + instance.length, 60)) + 40 * len(initial)
    if 12 * jobs > MAX_RESERVATIONS:
        raise GaveUp(f"the deliveries need more jobs than the limit of {MAX_RESERVATIONS // 12:,}")
    table = new_table(len(initial), count + 1, min(reserved, MAX_RESERVATIONS) + len(closures))
    reserve_closures(table, closures)
    return Decoder(
        initial=initial,
        stations=np.array(stations, np.int64),
        columns=initial.copy(),
        robots=np.zeros(count, ROBOT),
        schedule=np.zeros(jobs, SCHEDULED),
        counters=np.zeros(1, COUNTERS),
        events=heap.new_heap(count),
        sipp=new_sipp(arcs_of(graph), restrictions.outages, table, seed),
        distance=np.zeros(len(initial), np.int32),
        limits=new_limits(restrictions, timing, slots),
        ruled=bool(restrictions.rules),
        by_makespan=by_makespan,
        max_open=len(required),
        max_robots=count,
        sharing=by_makespan,
    )


def empty_sequence(instance: Instance, decoder: Decoder) -> np.ndarray:
    sequence = np.zeros(len(decoder.schedule) + len(decoder.robots) + 1, JOB)
    sequence["source"] = sequence["via"] = sequence["target"] = NONE
    starts = [instance.graph.number[robot.start] for robot in instance.robots]
    sequence["target"][: len(starts)] = starts
    return sequence


@inline
def manhattan(columns: np.ndarray, a: int, b: int) -> int:
    return abs(columns[a].x - columns[b].x) + abs(columns[a].y - columns[b].y)
