"""The Python side of the simulated annealing, which encodes a Plan as arrays and decodes it."""

import math

import numpy as np

from restow.models.container import Plan, Trip
from restow.models.container.ticks import Ticks
from restow.solvers.container.assignment import bottleneck_assignment
from restow.solvers.container.heuristics.annealing import anneal, tails
from restow.solvers.container.heuristics.orders import Scratch, State, YardArrays

TEMPERATURES = (0.02, 0.3, 0.1, 1.0, 0.3, 0.1, 0.03, 0.01)  # in guard times, one round each
EVENTS_PER_ROUND = 2_000_000  # a few hundredths of a second
STEPS_PER_PAIR = 200  # in a round; a small yard needs no more


def steps_per_round(ticks: Ticks, more_events: int = 0) -> int:
    robots, count = ticks.reach.shape
    return min(EVENTS_PER_ROUND // (2 * count + robots + more_events), STEPS_PER_PAIR * count**2)


def last_exit(ticks: Ticks, plan: Plan) -> int:
    return math.ceil(max(trip.exit for trip in plan.trips) / ticks.step - 1e-6)


def _order_of(ticks: Ticks, trips: list[Trip]) -> np.ndarray:
    """The events by time. In a tie: exits, inner first; trips of no time; entries, outer first."""
    keys = {}
    for c, trip in enumerate(trips):
        enter, leave, duration = ticks.of(trip.enter), ticks.of(trip.exit), int(ticks.duration[c])
        if enter == leave:
            keys[2 * c], keys[2 * c + 1] = (enter, 1, c, 0, 0), (enter, 1, c, 1, 0)
        else:
            keys[2 * c] = enter, 2, -leave, -duration, c
            keys[2 * c + 1] = leave, 0, -enter, duration, -c
    return np.array(sorted(keys, key=keys.__getitem__))


def state_of(ticks: Ticks, plan: Plan) -> State:
    numbers = {robot.id: k for k, robot in enumerate(ticks.instance.robots)}
    by_id = {trip.container: trip for trip in plan.trips}
    trips = [by_id[container.id] for container in ticks.instance.containers]
    return State(_order_of(ticks, trips), np.array([numbers[trip.robot] for trip in trips]))


def yard_arrays(ticks: Ticks) -> YardArrays:
    return YardArrays(
        ticks.lane, ticks.duration, ticks.reach, ticks.back, ticks.guard, ticks.instance.repeats
    )


def new_scratch(ticks: Ticks) -> Scratch:
    robots, count = ticks.reach.shape
    return Scratch(
        tail=np.zeros(2 * count, np.int64),
        next_in_lane=np.zeros(ticks.lane.max() + 2, np.int64),
        first_trip=np.zeros(robots, np.int64),
        busy=np.zeros(robots, bool),
        rest=np.zeros(2 * count - 2, np.int64),
        entry=np.zeros(count, np.int64),
        places=np.zeros(2 * count + 1, np.int64),
    )


def typical_change(ticks: Ticks) -> float:
    """About how far a small change moves a trip, in ticks. It is the unit of temperatures."""
    return ticks.guard + ticks.duration.mean() * (0.1 if ticks.instance.repeats else 0.005)


class Annealer:
    """One annealing chain, with its current solution."""

    def __init__(self, ticks: Ticks, plan: Plan) -> None:
        self.ticks, self.yard, self.scratch = ticks, yard_arrays(ticks), new_scratch(ticks)
        self.state = state_of(ticks, plan)
        self.trial = State(self.state.order.copy(), self.state.robot.copy())

    def advance(self, target: int, phase: int, steps: int, rng: np.ndarray) -> bool:
        """Anneal at the temperature of this `phase`. True if the last exit reached `target`."""
        temperature = typical_change(self.ticks) * TEMPERATURES[phase % len(TEMPERATURES)]
        return anneal(
            self.yard, self.state, self.trial, self.scratch, target, temperature, steps, rng
        )

    def plan(self) -> tuple[int, Plan]:
        """The best assignment for this order, with every event as early as it can be."""
        ticks, (order, robot) = self.ticks, self.state
        if not ticks.instance.repeats:
            tails(self.yard, self.state, self.scratch)
            robot[:] = bottleneck_assignment((ticks.reach + self.scratch.tail[::2]).T)[1]
        times, latest, returned = [0] * len(order), dict[int, int](), dict[int, int]()
        for event in order.tolist():
            c, lane = event >> 1, int(ticks.lane[event >> 1])
            if event & 1:
                ready = times[event - 1] + ticks.duration[c]
            elif robot[c] in returned:
                ready = times[returned[robot[c]]] + ticks.back[c]
            else:
                ready = ticks.reach[robot[c], c]
            earlier = [
                latest[k] for k in (lane - 1, lane, lane + 1) if k in latest and latest[k] >> 1 != c
            ]
            times[event] = max([int(ready), *(times[other] + ticks.guard for other in earlier)])
            latest[lane] = returned[robot[c]] = event
        return max(times), ticks.plan(robot, times[::2], times[1::2])
