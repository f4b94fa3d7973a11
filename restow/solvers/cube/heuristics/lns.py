"""An anytime planner that searches over where bins go, the order of digs, and who does them."""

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
from restow.solvers.cube.heuristics.changes import LONG_ROTA
from restow.solvers.cube.heuristics.draft import new_draft
from restow.solvers.cube.heuristics.energy import NOT_SOFTENED
from restow.solvers.cube.heuristics.opening import opening
from restow.solvers.cube.heuristics.rota import empty_rota, new_shift
from restow.solvers.cube.heuristics.shunting import shunted_plan
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled
from restow.solvers.pathfinding.kernels import NONE
from restow.solvers.pathfinding.pace import Reports, bursts, coolings, fading
from restow.solvers.pathfinding.timetable import booked_path


class Stage(NamedTuple):
    """A part of a cooling: its first and last heat, and softness as a share of the makespan."""

    exact: bool
    heat: tuple[float, float]
    softness: tuple[float, float]


ROUGH = Stage(exact=False, heat=(1.8, 0.35), softness=(0.05, 0.012))
EXACT = Stage(exact=True, heat=(0.35, 0.1), softness=(0.02, 0.007))
ROUGH_SHARE = 0.5  # of the time
EXACT_ROUNDS = 0.05  # for each rough round
FIRST_ROUNDS_EACH = 30  # for each job, in the first cooling
ROUNDS_A_SAMPLE = 100  # rough rounds for each exact shift that is sampled after them
SAMPLED_JOBS = 60_000  # in all those samples
ATTEMPTS = 40  # at an exact shift, each with more lingering than the last


def _warm_up() -> None:
    list(lns(sample(), rounds=1))


@compiled(_warm_up)
def lns(
    instance: Instance, search: Search = Search(), *, rounds: int = 0
) -> Iterator[Plan | Bound]:
    """A greedy first plan, then annealing over the robots' jobs and where each bin is put.

    It stops after `rounds` changes. With 0 it goes on while longer searches find better plans.
    """
    require_at_least("rounds", rounds)
    if not (yield from opening(instance, search.objective)):
        return
    planner = _Planner(instance, search)
    if not (yield from _first_plan(instance, planner, search)):
        return
    first = FIRST_ROUNDS_EACH * int(planner.score["rows"])
    for length in [rounds] if rounds else coolings(search, first, lambda: planner.best):
        if planner.best > planner.floor:
            yield from planner.cool(length)


def _first_plan(
    instance: Instance, planner: "_Planner", search: Search
) -> Generator[Plan, None, bool]:
    """Returns whether the planner has a rota to improve. If it is slow to find one, a plan by
    shunting stands in."""
    failure = None
    for tries, plan in enumerate(planner.attempts()):
        if plan is not None:
            yield plan
            return True
        if tries == 0:
            try:
                yield shunted_plan(instance)
            except GaveUp as error:
                failure = error
        if search.expired():
            break
    if failure:
        raise failure
    return False


class _Saved(NamedTuple):
    rota: np.ndarray
    rows: int
    seed: int


class _Planner:
    def __init__(self, instance: Instance, search: Search) -> None:
        self.instance, self.search = instance, search
        self.floor = lower_bound(instance, search.objective)
        self.shift = new_shift(instance, search.objective, search.seed)
        self.draft = new_draft(instance, self.shift, search.seed)
        self.score = self.draft.score[0]
        self.random, self.reports = Random(search.seed), Reports()
        self.unreported: Plan | None = None

    @property
    def best(self) -> int:
        return int(self.score["best"])

    def attempts(self) -> Iterator[Plan | None]:
        """Tries at a first plan: all robots at work on many columns, and then fewer of each."""
        robots, columns = self.shift.crew, self.shift.focus
        settings = list(product(_halvings(robots), _halvings(columns)))
        # Robots that hold bins for each other depend on timing, which a rough rota gets wrong.
        for (crew, focus), rough_first in product(settings * 2, (True, False)):
            self.shift = self.shift._replace(crew=crew, focus=focus)
            self._restore(_Saved(empty_rota(self.instance, self.shift), robots + 1, self._seed()))
            if not rough_first or self._judge(exact=False):
                self._judge(exact=True)
            plan, self.unreported = self.unreported, None
            yield plan
            self.shift = self.shift._replace(sharing=True)

    def cool(self, rounds: float) -> Iterator[Plan]:
        """One cooling on rough shifts, and then a shorter one on exact shifts."""
        workable = self._save()
        self.draft.rota["linger"] = 0
        if self._judge(exact=False):
            yield from self._run(ROUGH, rounds, ROUGH_SHARE)
        self._soften(EXACT, 0)
        self._restore(self._luckiest(rounds / ROUNDS_A_SAMPLE) or workable)
        if self._judge(exact=True):
            yield from self._run(EXACT, rounds * EXACT_ROUNDS, 1)
        yield from self._report()

    def _run(self, stage: Stage, rounds: float, share: float) -> Iterator[Plan]:
        for size, progress in bursts(self.search, rounds, share):
            self._soften(stage, progress)
            while size and self.best > self.floor:
                size -= self._anneal(size, fading(*stage.heat, progress), exact=stage.exact)
            if self.best <= self.floor:
                return
            if self.unreported and self.reports.due():
                yield from self._report()

    def _luckiest(self, samples: float) -> _Saved | None:
        """The rota after the best of some exact shifts. A rough rota is tight, so luck matters."""
        rough, luckiest, least = self._save(), None, math.inf
        for _ in range(1 + int(min(samples, SAMPLED_JOBS / rough.rows))):
            self._restore(rough._replace(seed=self._seed()))
            if self._judge(exact=True) and self.score["energy"] < least:
                luckiest, least = self._save(), self.score["energy"]
            if self.search.expired():
                break
        return luckiest

    def _report(self) -> Iterator[Plan]:
        if self.unreported:
            yield self.unreported
        self.unreported = None

    def _soften(self, stage: Stage, progress: float) -> None:
        # A long rota stays far from its best, and gains more from less work than from even shares.
        leniency = max(1, self.score["rows"] / LONG_ROTA) ** 0.4
        softness = self.best * fading(*stage.softness, progress) * leniency
        self.score["softness"] = softness if self.shift.by_makespan else NOT_SOFTENED

    def _seed(self) -> int:
        return self.random.getrandbits(62)

    def _save(self) -> _Saved:
        return _Saved(self.draft.rota.copy(), self.score["rows"], self.score["seed"])

    def _restore(self, saved: _Saved) -> None:
        self.draft.rota[:], self.score["rows"], self.score["seed"] = saved

    def _anneal(self, rounds: int, heat: float, *, exact: bool) -> int:
        best, done = self.best, anneal(self.shift, self.draft, rounds, heat, exact)
        if self.best < best:
            self.unreported = self._plan()
        return done

    def _judge(self, *, exact: bool) -> bool:
        """Score the rota as it stands. False if no shift gets through it."""
        self.score["energy"] = math.inf
        for _ in range(ATTEMPTS + int(self.score["rows"]) // 10 if exact else 1):
            self._anneal(1, 0.0, exact=exact)
            if self.score["energy"] < math.inf or self.search.expired():
                break
            if self.shift.tally[0]["stuck"] == NONE:
                self.score["seed"] = self._seed()
        return bool(self.score["energy"] < math.inf)

    def _plan(self) -> Plan:
        """The exact shift that was worked last."""
        operations: list[list[tuple[int, int, str]]] = [[] for _ in self.instance.robots]
        done = self.shift.done[: self.shift.tally[0]["jobs"]]
        fields = ["robot", "via", "lift", "pick", "lower", "lift_depth", "lower_depth"]
        for robot, via, lift, pick, lower, lift_depth, lower_depth in done[fields].tolist():
            if robot != NONE:
                operations[robot].append((lift, 2 * lift_depth, "lift"))
                operations[robot] += [(pick, 1, "pick")] * (via != NONE)
                operations[robot].append((lower, 2 * lower_depth, "lower"))
        paths = (booked_path(self.shift.router.table, r) for r in range(len(operations)))
        drivers = zip(self.instance.robots, paths, operations, strict=True)
        return Plan({r.id: actions_along(self.instance, path, own) for r, path, own in drivers})


def _halvings(count: int) -> list[int]:
    return [count >> i for i in range(count.bit_length())]
