"""Anytime MAPF: a first plan by LaCAM, improved by large neighbourhood search (MAPF-LNS)."""

import math
import sys
from collections.abc import Iterator
from functools import partial
from random import Random

import numpy as np
from attrs import evolve

from restow.changes.simple import Closure, SimpleRules
from restow.models.mapf import Instance, Plan
from restow.models.rules import require_at_least
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled, honours_rules
from restow.solvers.mapf.arrays import paths_of, plan_of, sample, total_cost
from restow.solvers.mapf.heuristics.lacam import first_paths, paths_under_rules
from restow.solvers.mapf.heuristics.repair import (
    MAX_NEIGHBOURHOOD,
    OVERRUN_PENALTY,
    LnsState,
    repair,
)
from restow.solvers.mapf.heuristics.ruled_repair import Energy, press, repair_under_rules, violation
from restow.solvers.mapf.restrictions import Restrictions
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.cooling import NO_PLAN, Annealing, geometric
from restow.solvers.pathfinding.pricing import MAKESPAN, TOTAL, Pricing, require_short
from restow.solvers.pathfinding.reservations import (
    RESERVATION,
    ReservationTable,
    reserve_path,
    reserved_path,
)
from restow.solvers.pathfinding.sipp import new_sipp
from restow.solvers.pathfinding.spans import listed, reserve_closures
from restow.solvers.pathfinding.timing import is_new_best

FIRST_TEMPERATURE, LAST_TEMPERATURE = 2.0, 0.2
FIRST_ROUNDS_EACH = 20  # for each agent, in the first cooling
GUIDANCE = 0.03  # the weight of the sum of costs if no cost has it: short paths leave more room
FIRST_PRESSURE, PRESSURE_A_ROUND = 10.0, 0.1  # the weight of a step of violation, and its rise
PROHIBITIVE = 1e7  # that weight, once a plan keeps the rules


def _warm_up() -> None:
    for rules in (SimpleRules(), SimpleRules(closures=(Closure((1, 1), 9, 9),))):
        list(lns(sample(), Search(rules=rules), rounds=1))


@honours_rules
@compiled(_warm_up)
def lns(
    instance: Instance, search: Search = Search(), *, rounds: int = 0
) -> Iterator[Plan | Bound]:
    """A first plan by LaCAM, then large neighbourhood search that replans a few agents at a time.

    It stops after `rounds` repairs. With 0 it goes on while longer searches find better plans.
    """
    require_at_least("rounds", rounds)
    restrictions = Restrictions(instance, search.rules)
    yield (bound := restrictions.bound(search.objective))
    if bound.value == math.inf:
        return
    require_short(restrictions.earliest)
    given = search.incumbent()
    paths = _first_paths(restrictions, search) if given is None else paths_of(instance, given)
    if paths is None:
        raise GaveUp("no first plan was found within the limits of time and memory")
    if isinstance(paths, Bound):
        yield paths
        return
    annealing = _Annealing(restrictions, evolve(search, rules=restrictions.rules))
    annealing.adopt(paths)
    if annealing.has_plan and (given is None or search.rules):
        yield plan_of(instance, paths)
    yield from annealing.improve(rounds, FIRST_ROUNDS_EACH * len(paths))
    if not annealing.has_plan:
        raise GaveUp(NO_PLAN)


def _first_paths(restrictions: Restrictions, search: Search) -> list[np.ndarray] | Bound | None:
    """Paths that keep the closures and outages if LaCAM soon finds such, and otherwise any."""
    timed = restrictions.rules.closures or restrictions.rules.outages
    if timed and (found := paths_under_rules(restrictions, search)) is not None:
        return found
    return first_paths(
        restrictions.graph, restrictions.arrays, restrictions.arcs, search, sys.maxsize
    )


class _Annealing(Annealing[Plan]):
    """Runs the compiled repairs in batches, and keeps the best plan that they pass through."""

    def __init__(self, restrictions: Restrictions, search: Search) -> None:
        earliest = restrictions.earliest
        bounds = {name: total_cost(map(int, earliest.values()), name) for name in (TOTAL, MAKESPAN)}
        super().__init__(search, pricing := Pricing(search, earliest, bounds, OVERRUN_PENALTY))
        self.restrictions, self.random = restrictions, Random(search.seed)
        self.makespan: int = FOREVER  # of the best plan
        self.stalled = False
        self.energy = Energy(
            timing=pricing.timing,
            closures=listed(restrictions.closures),
            offences=np.full(len(earliest), NONE),
            pressure=np.full(len(earliest), FIRST_PRESSURE),
            excess=np.zeros(len(earliest)),
            total=max(pricing.total, pricing.makespan / OVERRUN_PENALTY)
            or GUIDANCE * pricing.finest,
            overrun=pricing.makespan,
            target=FOREVER,
        )

    def cool(self, rounds: float) -> Iterator[Plan]:
        if self.stalled:
            self._start_anew()
        before = self.pricing.best
        for size, progress in self.batches(rounds):
            had_plan = self.has_plan
            last = LAST_TEMPERATURE * self.pricing.finest
            self._repair(size, geometric(FIRST_TEMPERATURE, last, progress))
            if self._is_new_best(self.energy, self.state.costs) and self.has_plan:
                table = self.state.sipp.table
                copy = table._replace(reserved=table.reserved.copy(), last=table.last.copy())
                self.unreported = partial(self._plan, copy)
            if self.report_is_due() or self.has_plan != had_plan:
                yield from self.report()
                self._consider(self.search.incumbent())
        self.stalled = not self.has_plan and self.pricing.best[0] >= before[0]

    def adopt(self, paths: list[np.ndarray]) -> None:
        """Go on from these paths, whatever rules they break."""
        restrictions = self.restrictions
        self.energy, costs = self._measured(paths)
        self._is_new_best(self.energy, costs)
        moves = sum(np.count_nonzero(np.diff(path)) + 1 for path in paths)
        table = restrictions.new_table((4 if self.search.rules else 2) * int(moves) + 1000)
        for agent, path in enumerate(paths):
            reserve_path(table, agent, path)
        reserve_closures(table, self.energy.closures)
        sipp = new_sipp(restrictions.arcs, restrictions.outages, table, self.search.seed)
        saved = np.zeros(len(table.reserved), RESERVATION)
        neighbourhood = np.zeros(MAX_NEIGHBOURHOOD, np.int64)
        self.state = LnsState(restrictions.arrays, sipp, costs, neighbourhood, saved)

    def _repair(self, rounds: int, temperature: float) -> None:
        target = self.makespan - 1 if self.pricing.makespan else FOREVER
        if self.search.rules:
            repair_under_rules(self.state, self.energy._replace(target=target), rounds, temperature)
            press(self.energy, PRESSURE_A_ROUND * rounds)
        else:
            repair(self.state, rounds, temperature, target)

    def _measured(self, paths: list[np.ndarray]) -> tuple[Energy, np.ndarray]:
        """The energy with the paths' offences, and their costs."""
        costs = np.array([len(path) - 1 for path in paths], np.int64)
        return self.energy._replace(offences=self.restrictions.offences(paths)), costs

    def _is_new_best(self, energy: Energy, costs: np.ndarray) -> bool:
        energy.timing.items["done"], makespan = costs, int(costs.max(initial=0))
        better = is_new_best(energy.timing, violation(energy), int(costs.sum()), makespan)
        if better and self.has_plan:
            self.makespan, energy.pressure[:] = makespan, PROHIBITIVE
        return better

    def _consider(self, plan: Plan | None) -> None:
        if plan is not None:
            paths = paths_of(self.restrictions.instance, plan)
            if self._is_new_best(*self._measured(paths)):
                self.adopt(paths)
                if self.search.rules and self.has_plan:  # its source may know other rules
                    self.unreported = lambda: plan
            self.energy.timing.items["done"] = self.state.costs

    def _start_anew(self) -> None:
        self.search = evolve(self.search, seed=self.random.getrandbits(30))
        if isinstance(paths := paths_under_rules(self.restrictions, self.search), list):
            self.energy.pressure[:] = FIRST_PRESSURE
            self.adopt(paths)
            if self.has_plan:
                self.unreported = partial(plan_of, self.restrictions.instance, paths)

    def _plan(self, table: ReservationTable) -> Plan:
        paths = (reserved_path(table, agent) for agent in self.restrictions.number.values())
        return plan_of(self.restrictions.instance, paths)
