"""An anytime local search over where bins go, the order of the digs, and who does them."""

import math
from collections.abc import Generator, Iterator
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import lower_bound
from restow.models.rules import require_at_least
from restow.solvers.cube.heuristics.actions import actions_along, sample
from restow.solvers.cube.heuristics.annealing import anneal
from restow.solvers.cube.heuristics.energy import NO_SMOOTHING
from restow.solvers.cube.heuristics.moves import LONG_SEQUENCE
from restow.solvers.cube.heuristics.presolve import presolve
from restow.solvers.cube.heuristics.push_aside import push_aside_plan
from restow.solvers.cube.heuristics.solution import new_solution
from restow.solvers.cube.heuristics.state import empty_sequence, new_decoder
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.cooling import ReportThrottle, batches, cooling_lengths, geometric
from restow.solvers.pathfinding.reservations import reserved_path


class Phase(NamedTuple):
    """A part of a cooling, with its first and last values. Smoothing is a share of the makespan."""

    routed: bool
    temperature: tuple[float, float]
    smoothing: tuple[float, float]


RELAXED = Phase(routed=False, temperature=(1.8, 0.35), smoothing=(0.05, 0.012))
ROUTED = Phase(routed=True, temperature=(0.35, 0.1), smoothing=(0.02, 0.007))
RELAXED_SHARE = 0.5  # of the time
ROUTED_ROUNDS = 0.05  # for each relaxed round
FIRST_ROUNDS_EACH = 30  # for each job, in the first cooling
ROUNDS_A_SAMPLE = 100  # relaxed rounds for each routed decoding that is sampled after them
SAMPLED_JOBS = 60_000  # in all those samples
ATTEMPTS = 40  # at a routed decoding, each with longer holds than the last


def _warm_up() -> None:
    list(lns(sample(), rounds=1))


@compiled(_warm_up)
def lns(
    instance: Instance, search: Search = Search(), *, rounds: int = 0
) -> Iterator[Plan | Bound]:
    """A greedy first plan, then annealing over the robots' jobs and where each bin is put.

    It stops after `rounds` moves. With 0 it goes on while longer searches find better plans.
    """
    require_at_least("rounds", rounds)
    if not (yield from presolve(instance, search.objective)):
        return
    planner = _Planner(instance, search)
    if not (yield from _first_plan(instance, planner, search)):
        return
    first = FIRST_ROUNDS_EACH * int(planner.score["rows"])
    for length in [rounds] if rounds else cooling_lengths(search, first, lambda: planner.best):
        if planner.best > planner.bound:
            yield from planner.cool(length)


def _first_plan(
    instance: Instance, planner: "_Planner", search: Search
) -> Generator[Plan, None, bool]:
    """Yields first plans, and returns whether the planner has a job sequence to improve.

    If the first attempt at a sequence fails, a push-aside plan stands in.
    """
    failure = None
    for tries, plan in enumerate(planner.attempts()):
        if plan is not None:
            yield plan
            return True
        if tries == 0:
            try:
                yield push_aside_plan(instance)
            except GaveUp as error:
                failure = error
        if search.expired():
            break
    if failure:
        raise failure
    return False


class _Saved(NamedTuple):
    sequence: np.ndarray
    rows: int
    seed: int


class _Planner:
    def __init__(self, instance: Instance, search: Search) -> None:
        self.instance, self.search = instance, search
        self.bound = lower_bound(instance, search.objective)
        self.decoder = new_decoder(instance, search.objective, search.seed)
        self.solution = new_solution(instance, self.decoder, search.seed)
        self.score = self.solution.score[0]
        self.random, self.throttle = Random(search.seed), ReportThrottle()
        self.unreported: Plan | None = None

    @property
    def best(self) -> int:
        return int(self.score["best"])

    def attempts(self) -> Iterator[Plan | None]:
        """Tries at a first plan: all robots at work on many columns, and then fewer of each."""
        robots, columns = self.decoder.max_robots, self.decoder.max_open
        settings = list(product(_halvings(robots), _halvings(columns)))
        # Robots that hold bins for each other depend on timing, which the relaxation gets wrong.
        for (max_robots, max_open), relaxed_first in product(settings * 2, (True, False)):
            self.decoder = self.decoder._replace(max_robots=max_robots, max_open=max_open)
            empty = empty_sequence(self.instance, self.decoder)
            self._restore(_Saved(empty, robots + 1, self._seed()))
            if not relaxed_first or self._evaluate(routed=False):
                self._evaluate(routed=True)
            plan, self.unreported = self.unreported, None
            yield plan
            self.decoder = self.decoder._replace(sharing=True)

    def cool(self, rounds: float) -> Iterator[Plan]:
        """One cooling on relaxed decodings, and then a shorter one on routed decodings."""
        feasible = self._save()
        self.solution.sequence["hold"] = 0
        if self._evaluate(routed=False):
            yield from self._run(RELAXED, rounds, RELAXED_SHARE)
        self._set_smoothing(ROUTED, 0)
        self._restore(self._best_of_seeds(rounds / ROUNDS_A_SAMPLE) or feasible)
        if self._evaluate(routed=True):
            yield from self._run(ROUTED, rounds * ROUTED_ROUNDS, 1)
        yield from self._report()

    def _run(self, phase: Phase, rounds: float, share: float) -> Iterator[Plan]:
        for size, progress in batches(self.search, rounds, share):
            self._set_smoothing(phase, progress)
            temperature = geometric(*phase.temperature, progress)
            while size and self.best > self.bound:
                size -= self._anneal(size, temperature, routed=phase.routed)
            if self.best <= self.bound:
                return
            if self.unreported and self.throttle.due():
                yield from self._report()

    def _best_of_seeds(self, samples: float) -> _Saved | None:
        """The sequence that routes best among several seeds. It has no slack, so ties matter."""
        relaxed, best, least = self._save(), None, math.inf
        for _ in range(1 + int(min(samples, SAMPLED_JOBS / relaxed.rows))):
            self._restore(relaxed._replace(seed=self._seed()))
            if self._evaluate(routed=True) and self.score["energy"] < least:
                best, least = self._save(), self.score["energy"]
            if self.search.expired():
                break
        return best

    def _report(self) -> Iterator[Plan]:
        if self.unreported:
            yield self.unreported
        self.unreported = None

    def _set_smoothing(self, phase: Phase, progress: float) -> None:
        # A long sequence stays far from its optimum, so less work gains more than balance does.
        scale = max(1, self.score["rows"] / LONG_SEQUENCE) ** 0.4
        smoothing = self.best * geometric(*phase.smoothing, progress) * scale
        self.score["smoothing"] = smoothing if self.decoder.by_makespan else NO_SMOOTHING

    def _seed(self) -> int:
        return self.random.getrandbits(62)

    def _save(self) -> _Saved:
        return _Saved(self.solution.sequence.copy(), self.score["rows"], self.score["seed"])

    def _restore(self, saved: _Saved) -> None:
        self.solution.sequence[:], self.score["rows"], self.score["seed"] = saved

    def _anneal(self, rounds: int, temperature: float, *, routed: bool) -> int:
        best, tried = self.best, anneal(self.decoder, self.solution, rounds, temperature, routed)
        if self.best < best:
            self.unreported = self._plan()
        return tried

    def _evaluate(self, *, routed: bool) -> bool:
        """Score the sequence as it stands. Returns False if no decoding of it succeeds."""
        self.score["energy"] = math.inf
        for _ in range(ATTEMPTS + int(self.score["rows"]) // 10 if routed else 1):
            self._anneal(1, 0.0, routed=routed)
            if self.score["energy"] < math.inf or self.search.expired():
                break
            if self.decoder.counters[0]["stuck"] == NONE:
                self.score["seed"] = self._seed()
        return bool(self.score["energy"] < math.inf)

    def _plan(self) -> Plan:
        """The plan of the last decoding, which was a routed one."""
        operations: list[list[tuple[int, int, str]]] = [[] for _ in self.instance.robots]
        schedule = self.decoder.schedule[: self.decoder.counters[0]["jobs"]]
        fields = ["robot", "via", "lift", "pick", "lower", "lift_depth", "lower_depth"]
        for robot, via, lift, pick, lower, lift_depth, lower_depth in schedule[fields].tolist():
            if robot != NONE:
                operations[robot].append((lift, 2 * lift_depth, "lift"))
                operations[robot] += [(pick, 1, "pick")] * (via != NONE)
                operations[robot].append((lower, 2 * lower_depth, "lower"))
        paths = (reserved_path(self.decoder.sipp.table, r) for r in range(len(operations)))
        drivers = zip(self.instance.robots, paths, operations, strict=True)
        return Plan({r.id: actions_along(self.instance, path, own) for r, path, own in drivers})


def _halvings(count: int) -> list[int]:
    return [count >> i for i in range(count.bit_length())]
