"""One pass of the beam search, at one width and with one set of weights.

A level holds the states that have served the same number of windows, since only those can be
compared fairly. A reshuffle serves no window, so reshuffles make further rounds within a level.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from restow.models.bsrrp import Instance, Move, Plan
from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, NONE
from restow.solvers.bsrrp.heuristics.beam import arrays, evaluation
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, States
from restow.solvers.bsrrp.heuristics.beam.drives import apply_steps
from restow.solvers.bsrrp.heuristics.beam.evaluation import Weights
from restow.solvers.bsrrp.heuristics.beam.expand import expand
from restow.solvers.bsrrp.heuristics.beam.offers import Round
from restow.solvers.bsrrp.heuristics.beam.pool import TRANSPOSITION, emptied, empty_pool
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import RuleArrays
from restow.solvers.bsrrp.heuristics.beam.weights import scaled
from restow.solvers.bsrrp.rules.judging import Costs
from restow.solvers.interface.search import Search
from restow.solvers.kernels import heap
from restow.solvers.kernels.records import record

BACK_POINTER = record(parent="i4", vehicle="i2", load="i2", target="i2")
TIMED_POINTER = record(parent="i4", vehicle="i2", load="i2", target="i2", not_before="i4")
STEPS_PER_CALL = 3_000_000  # weighed between two looks at the clock
LOOK_AHEAD = 100  # arrivals
# With more lanes times vehicles than this, a pass tries only as many of the next windows as it is
# wide, and as many of the best lanes for a load.
LARGE = 500
NO_CUTOFF = 2**60
NO_COSTS: Costs = (math.inf,)  # those of no plan


class Step(NamedTuple):
    vehicle: int
    load: int
    target: int
    not_before: int = 0  # only rules make it pay to start later than is possible


class PassResult(NamedTuple):
    """How far a pass got. Unless its beam was `truncated`, a wider pass does no better."""

    unserved: int  # the windows left, and one for parking; 0 for a whole plan
    costs: Costs
    steps: list[Step]
    truncated: bool = True

    @property
    def rank(self) -> tuple[int, Costs]:
        return self.unserved, self.costs


class BeamSearch:
    """An instance as arrays, on which any number of passes can be run.

    No plan drives less than `bound`, and none has costs below `floor`.
    """

    def __init__(self, instance: Instance, rules: RuleArrays | None = None) -> None:
        self.instance = instance
        self.buffer = arrays.buffer_arrays(instance, rules)
        self.root = self.first_state(self.buffer)
        self.pointer = TIMED_POINTER if rules else BACK_POINTER
        self.windows = len(self.buffer.windows)
        self.deepest = max(instance.depths.values(), default=0)
        self.large = len(instance.lanes) * len(instance.vehicles) > LARGE
        self._crossings = lru_cache(1000)(self._count_crossings)
        self.bound = evaluation.root_bound(self.buffer, rules, self.root)
        self.floor: Costs = (self.bound,)

    def first_state(self, buffer: BufferArrays) -> States:
        return arrays.first_state(self.instance, buffer)

    def no_plan(self) -> PassResult:
        """A result that any pass improves on."""
        return PassResult(self.windows + 2, NO_COSTS, [])

    def widest(self, memory: int) -> int:
        """The width at which three pools and the back pointers fill about `memory` bytes."""
        pools = 3 * (self.root.words[0].nbytes + 16 * TRANSPOSITION.itemsize)
        pointers = 2 * self.pointer.itemsize * self.windows * (self.deepest + 2)
        return max(1, memory // (pools + pointers))

    def in_units(self, weights: Weights) -> Weights:
        return scaled(weights, self.buffer)

    def run(
        self, prefix: list[Step], width: int, weights: Weights, cutoff: Costs, search: Search
    ) -> PassResult:
        """Search on from the steps of `prefix`, for a plan that costs no more than `cutoff`.

        A plan that is only as good as the best is of use too: it has other prefixes to offer.
        """
        too_far = int(min(cutoff[0], NO_CUTOFF)) + 1
        return self.search_on(prefix, width, self.in_units(weights), too_far, search)

    def search_on(
        self, prefix: list[Step], width: int, weights: Weights, cutoff: int, search: Search
    ) -> PassResult:
        buffer, (root, _) = self.buffer, self.apply_steps(prefix)
        parents, next_level, same_level = (empty_pool(self._states(width), width) for _ in range(3))
        parents.states.words[0] = root.words[0]
        heap.push(parents.queue, -root.labels["score"][0], 0, parents.positions)
        child = self._states(1)
        deltas = np.zeros(len(self.instance.points))
        fleet = np.zeros(len(self.instance.vehicles), arrays.VEHICLE)
        batch = 1 + STEPS_PER_CALL // (len(self.instance.vehicles) * len(deltas) ** 2 + 1000)
        pointers: list[np.ndarray] = []
        kept, truncated = 0, self.large
        for level in range(int(root.labels["served"][0]), self.windows + 1):
            crossings = self._crossings(level, id(buffer))
            slot_penalties, first_of_level = weights.wasted_slot * crossings, kept
            worst = -heap.min_key(parents.queue)
            # The rounds of one level share what they have seen, so no reshuffle is undone.
            spare = same_level.transpositions
            same_level = same_level._replace(transpositions=parents.transpositions)
            for reshuffles in range(3 * self.deepest + 4):
                labels = parents.states.labels[: heap.size(parents.queue)]
                truncated |= len(labels) == width
                pointers.append(labels[list(self.pointer.names or ())].astype(self.pointer))
                shared = Round(
                    level=level,
                    windows=self.windows,
                    cutoff=cutoff,
                    urgent_by=self._urgent_by(level, width),
                    targets=width if self.large and width < len(deltas) else 0,
                    worst=worst,
                    first_pointer=kept,
                    slot_penalties=slot_penalties,
                    deltas=deltas,
                    fleet=fleet,
                    child=child,
                )
                kept += len(labels)
                rows = np.argsort(labels["score"])  # the best first, so that thresholds fall fast
                for first in range(0, len(rows), batch):
                    if search.expired():
                        return PassResult(self.windows + 1, NO_COSTS, [])
                    some = rows[first : first + batch]
                    expand(buffer, weights, shared, parents.states, some, next_level, same_level)
                parents, same_level = same_level, emptied(parents)
                enough = truncated and heap.size(next_level.queue) and reshuffles > self.deepest
                if enough or not heap.size(parents.queue):
                    break
            if not heap.size(next_level.queue):
                found = prefix + _trace(pointers, first_of_level)
                return PassResult(self.windows + 1 - level, NO_COSTS, found, truncated)
            parents.transpositions.view(np.int64).fill(0)
            parents, next_level = next_level, emptied(parents)
            same_level = same_level._replace(transpositions=spare)
        row, costs = self.cheapest(parents.states, heap.size(parents.queue))
        found = prefix + _trace(pointers, parents.states.labels["parent"][row])
        return PassResult(0, costs, found, truncated)

    def cheapest(self, states: States, rows: int) -> tuple[int, Costs]:
        """The best of the first rows, which are whole plans, and its costs."""
        row = int(np.argmin(states.labels["cost"][:rows]))
        return row, (int(states.labels["cost"][row]),)

    def _states(self, rows: int) -> States:
        return arrays.empty_states(self.buffer, len(self.instance.vehicles), rows)

    def _urgent_by(self, level: int, width: int) -> int:
        closings = self.buffer.windows["closes"][level + width :]
        return int(closings[0]) if self.large and len(closings) else NEVER

    def _count_crossings(self, level: int, _buffer_id: int) -> np.ndarray:
        """For each load, a measure of how many will come before it leaves, and stay longer."""
        orders, coming = self.buffer.orders, self.buffer.windows[level:]
        new = orders[coming["load"][coming["delivers"] == 0][:LOOK_AHEAD]]
        new = new[new["direct"] == 0, None]
        return np.sqrt(((new["arrives"] < orders["due"]) & (orders["due"] < new["due"])).sum(0))

    def apply_steps(self, found: list[Step]) -> tuple[States, np.ndarray]:
        """The state after these steps, and their drives. There are none if a step fails."""
        states = self._states(1)
        states.words[0] = self.root.words[0]
        drives = np.zeros((3 * len(found) + len(self.instance.vehicles), 5), np.int64)
        taken = np.array(found, np.int64).reshape(-1, len(Step._fields))
        count = apply_steps(self.buffer, states, taken, drives)
        return states, drives[: max(0, count)]

    def plan(self, found: list[Step]) -> Plan:
        """Take the steps again, and this time write down every drive."""
        instance, names = self.instance, arrays.point_names(self.instance)
        places = [vehicle.start for vehicle in instance.vehicles]
        moves = []
        for v, start, point, position, load in self.apply_steps(found)[1].tolist():
            target = names[point] if point < FIRST_LANE else (names[point], position)
            cargo = None if load == NONE else instance.loads[load].id
            moves.append(Move(instance.vehicles[v].id, start, places[v], target, cargo))
            places[v] = target
        return Plan(tuple(sorted(moves, key=lambda move: move.start)))


def _trace(rounds: list[np.ndarray], last: int) -> list[Step]:
    pointers, found = np.concatenate(rounds, dtype=rounds[0].dtype), []
    while last != NONE:
        last, *step = pointers[last].item()
        if step[0] != NONE:
            found.append(Step(*step))
    return found[::-1]
