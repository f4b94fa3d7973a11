"""The feasibility oracle of the deletion filter.

A set of windows is feasible if a plan for it passes replay, and infeasible if an exhaustive search
finds none.
"""

import math
import time
from contextlib import suppress

from attrs import evolve

from restow.errors import Fault
from restow.models.bsrrp import Instance, Move, Plan, replay
from restow.models.bsrrp.instance import SINK, SOURCE
from restow.solvers.bsrrp.exact import best_first
from restow.solvers.bsrrp.explanations.feasibility import (
    ALL_STATES,
    FEW_STATES,
    MANY_STATES,
    search_exhaustively,
)
from restow.solvers.bsrrp.explanations.windows import (
    Window,
    find_plan,
    has_plan,
    prefixes,
    time_share,
    windows_of,
    with_windows,
)
from restow.solvers.bsrrp.heuristics.hierarchical.repair import repair
from restow.solvers.bsrrp.heuristics.hierarchical.scheduling import Schedule
from restow.solvers.bsrrp.heuristics.hierarchical.sequencing import Task
from restow.solvers.interface.search import GaveUp, Search

MEGABYTES = 500
LONGEST_TIMING = 20  # seconds for `best-first` to turn one relaxed plan into a valid one


class FeasibilityOracle:
    """It remembers its answers, since a superset of an infeasible set is infeasible too."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.infeasible_sets: list[set[Window]] = []
        self.feasible_sets: list[set[Window]] = []
        self.tried: dict[frozenset[Window], float] = {}  # the most states spent in vain

    def is_infeasible(self, windows: list[Window], search: Search, states: int) -> bool | None:
        """True with a proof, False with a plan, and None if neither was found."""
        chosen = frozenset(windows)
        if any(known <= chosen for known in self.infeasible_sets):
            return True
        if any(known >= chosen for known in self.feasible_sets):
            return False
        if self.tried.get(chosen, 0) >= states:
            return None
        answer = self._decide(windows, search, states)
        if answer is None:
            self.tried[chosen] = states
        else:
            (self.infeasible_sets if answer else self.feasible_sets).append(set(windows))
        return answer

    def instance_is_infeasible(self, search: Search) -> bool | None:
        """Whether all the windows together are infeasible. The cheapest tests come first."""
        instance, windows = self.instance, windows_of(self.instance)
        if find_plan(instance, time_share(search, 0.1), width=128):
            return False
        if (answer := self.is_infeasible(windows, time_share(search, 0.1), FEW_STATES)) is not None:
            return answer
        for width, states, fraction in (2**11, MANY_STATES, 0.1), (2**13, ALL_STATES, 0.4):
            if find_plan(instance, time_share(search, fraction / 2), width):
                return False
            answer = self._prefix_is_infeasible(time_share(search, 1.5 * fraction), states)
            if answer is not None:
                return answer
            found = solve_exactly(instance, time_share(search, 2 * fraction))
            if isinstance(found, Plan):
                return False
            if found:
                self.infeasible_sets.append(set(windows))
                return True
        return False if find_plan(instance, search, width=2**15) else None

    def _prefix_is_infeasible(self, search: Search, states: int) -> bool | None:
        """A large buffer is beyond a full search, but its first few windows need not be."""
        for windows in prefixes(windows_of(self.instance)):
            if (answer := self.is_infeasible(windows, search, states)) is not False:
                return answer
        return False

    def _decide(self, windows: list[Window], search: Search, states: int) -> bool | None:
        instance, thorough = self.instance, states > FEW_STATES
        if has_plan(instance, windows, search, 512 if thorough else 16):
            return False
        decision = search_exhaustively(instance, windows, search, states)
        if decision.relaxed_plan is None:
            return decision.infeasible or None
        adapted = _adapted_to(instance, windows, decision.relaxed_plan)
        return False if complete_plan(adapted, decision.relaxed_plan, search, thorough) else None


def solve_exactly(instance: Instance, search: Search) -> Plan | bool:
    """A plan from `best-first`, or else whether it proved that there is none."""
    with suppress(GaveUp):
        for found in best_first(instance, search, megabytes=MEGABYTES):
            if isinstance(found, Plan):
                return found
            if found.value == math.inf:
                return True
    return False


def complete_plan(
    instance: Instance, relaxed_plan: list[Move], search: Search, thorough: bool = True
) -> Plan | None:
    """The relaxed plan with empty drives that avoid collisions or, failing that, any valid plan."""
    routes: Schedule = {vehicle.id: [] for vehicle in instance.vehicles}
    for move in relaxed_plan:
        routes[move.vehicle].append((move.start, Task(str(move.load), move.origin, move.target)))
    with suppress(GaveUp, Fault):
        replay(instance, plan := repair(instance, routes, search))
        return plan
    found: Plan | bool | None = find_plan(instance, search, 128)
    if not found and thorough:
        deadline = min(time_share(search, 0.5).deadline, time.monotonic() + LONGEST_TIMING)
        found = solve_exactly(instance, evolve(search, deadline=deadline))
    return found if isinstance(found, Plan) else None


def _adapted_to(instance: Instance, windows: list[Window], relaxed_plan: list[Move]) -> Instance:
    """The instance with these windows, whose other loads come and go as in the relaxed plan."""
    come = {str(move.load) for move in relaxed_plan if move.origin == SOURCE}
    go = {move.load for move in relaxed_plan if move.target == SINK}
    loads = with_windows(instance, windows, come).loads
    return evolve(
        instance, loads=tuple(u if u.id in go else evolve(u, retrieval=None) for u in loads)
    )
