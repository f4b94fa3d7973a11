"""Whether windows clash: a replayed plan shows that they do not, and exhaustion that they do."""

import math
import time
from contextlib import suppress

from attrs import evolve

from restow.models.bsrrp import Instance, Move, Plan, replay
from restow.models.bsrrp.instance import SINK, SOURCE
from restow.models.rules import Fault
from restow.solvers.bsrrp.exact import best_first
from restow.solvers.bsrrp.explanations.proofs import ALL_STATES, FEW_STATES, MANY_STATES, exhausted
from restow.solvers.bsrrp.explanations.windows import (
    Window,
    beginnings,
    find_plan,
    has_plan,
    keeping,
    share,
    windows_of,
)
from restow.solvers.bsrrp.heuristics.hierarchical.repair import repair
from restow.solvers.bsrrp.heuristics.hierarchical.scheduling import Schedule
from restow.solvers.bsrrp.heuristics.hierarchical.sequencing import Task
from restow.solvers.interface.search import GaveUp, Search

MEGABYTES = 500
LONGEST_TIMING = 20  # seconds for `best-first` to turn one sketch into a plan


class Verdicts:
    """What is known of an instance's sets of windows. More windows only make a clash worse."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.clashing: list[set[Window]] = []
        self.possible: list[set[Window]] = []
        self.tried: dict[frozenset[Window], float] = {}  # the most states spent in vain

    def clashes(self, windows: list[Window], search: Search, states: int) -> bool | None:
        """True with a proof, False with a plan, and None if neither was found."""
        chosen = frozenset(windows)
        if any(known <= chosen for known in self.clashing):
            return True
        if any(known >= chosen for known in self.possible):
            return False
        if self.tried.get(chosen, 0) >= states:
            return None
        verdict = self._decide(windows, search, states)
        if verdict is None:
            self.tried[chosen] = states
        else:
            (self.clashing if verdict else self.possible).append(set(windows))
        return verdict

    def is_impossible(self, search: Search) -> bool | None:
        """Whether all the windows clash. The cheapest ways to tell come first."""
        instance, windows = self.instance, windows_of(self.instance)
        if find_plan(instance, share(search, 0.1), width=128):
            return False
        if (verdict := self.clashes(windows, share(search, 0.1), FEW_STATES)) is not None:
            return verdict
        for width, states, fraction in (2**11, MANY_STATES, 0.1), (2**13, ALL_STATES, 0.4):
            if find_plan(instance, share(search, fraction / 2), width):
                return False
            if (verdict := self._clashes_early(share(search, 1.5 * fraction), states)) is not None:
                return verdict
            found = settled(instance, share(search, 2 * fraction))
            if isinstance(found, Plan):
                return False
            if found:
                self.clashing.append(set(windows))
                return True
        return False if find_plan(instance, search, width=2**15) else None

    def _clashes_early(self, search: Search, states: int) -> bool | None:
        """A large buffer is beyond a full search, but its first few windows need not be."""
        for windows in beginnings(windows_of(self.instance)):
            if (verdict := self.clashes(windows, search, states)) is not False:
                return verdict
        return False

    def _decide(self, windows: list[Window], search: Search, states: int) -> bool | None:
        instance, thorough = self.instance, states > FEW_STATES
        if has_plan(instance, windows, search, 512 if thorough else 16):
            return False
        finding = exhausted(instance, windows, search, states)
        if finding.sketch is None:
            return finding.ruled_out or None
        sketched = _as_sketched(instance, windows, finding.sketch)
        return False if completed(sketched, finding.sketch, search, thorough) else None


def settled(instance: Instance, search: Search) -> Plan | bool:
    """A plan from `best-first`, or else whether it proved that there is none."""
    with suppress(GaveUp):
        for found in best_first(instance, search, megabytes=MEGABYTES):
            if isinstance(found, Plan):
                return found
            if found.value == math.inf:
                return True
    return False


def completed(
    instance: Instance, sketch: list[Move], search: Search, thorough: bool = True
) -> Plan | None:
    """A valid plan: the sketch with empty drives that avoid collisions, or failing that, any."""
    routes: Schedule = {vehicle.id: [] for vehicle in instance.vehicles}
    for move in sketch:
        routes[move.vehicle].append((move.start, Task(str(move.load), move.origin, move.target)))
    with suppress(GaveUp, Fault):
        replay(instance, plan := repair(instance, routes, search))
        return plan
    found: Plan | bool | None = find_plan(instance, search, 128)
    if not found and thorough:
        deadline = min(share(search, 0.5).deadline, time.monotonic() + LONGEST_TIMING)
        found = settled(instance, evolve(search, deadline=deadline))
    return found if isinstance(found, Plan) else None


def _as_sketched(instance: Instance, windows: list[Window], sketch: list[Move]) -> Instance:
    """The instance with these windows, whose other loads come and go if they do in the sketch."""
    come = {str(move.load) for move in sketch if move.origin == SOURCE}
    go = {move.load for move in sketch if move.target == SINK}
    loads = keeping(instance, windows, come).loads
    return evolve(
        instance, loads=tuple(u if u.id in go else evolve(u, retrieval=None) for u in loads)
    )
