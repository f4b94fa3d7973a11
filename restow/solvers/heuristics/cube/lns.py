"""An anytime planner that searches over where bins go, the order of digs, and who does them."""

import math
from collections.abc import Generator, Iterator
from itertools import product
from random import Random

import numpy as np

from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import lower_bound, obstacle
from restow.models.rules import require_at_least
from restow.solvers.heuristics.cube.actions import actions_along, sample
from restow.solvers.heuristics.cube.annealing import SCORE, anneal
from restow.solvers.heuristics.cube.changes import Draft
from restow.solvers.heuristics.cube.rota import empty_rota, new_shift
from restow.solvers.heuristics.cube.shunting import shunted_plan
from restow.solvers.heuristics.routing.kernels import NONE, integers, new_dice
from restow.solvers.heuristics.routing.pace import Reports, bursts, coolings
from restow.solvers.heuristics.routing.timetable import booked_path
from restow.solvers.search import Bound, GaveUp, Search, compiled

HOT, COLD, POLISH = 1.2, 0.2, 0.3
ROUGH_SHARE = 0.65  # of the time
EXACT_ROUNDS = 0.03  # for each rough round
FIRST_ROUNDS_EACH = 30  # for each job, in the first cooling
SAMPLED_JOBS = 12_000  # in all the exact shifts that are tried for one rough rota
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
    if cause := obstacle(instance):
        yield Bound(math.inf, cause)
        return
    floor = lower_bound(instance, search.objective)
    yield Bound(floor, "the digging that every plan does")
    if not instance.deliveries:
        yield Plan({})
        return
    planner = _Planner(instance, search, floor)
    if not (yield from _first_plan(instance, planner, search)):
        return
    first = FIRST_ROUNDS_EACH * int(planner.score["rows"])
    for length in [rounds] if rounds else coolings(search, first, lambda: planner.best):
        if planner.best > floor:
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


class _Planner:
    def __init__(self, instance: Instance, search: Search, floor: int) -> None:
        self.instance, self.search, self.floor = instance, search, floor
        self.shift = new_shift(instance, search.objective, search.seed)
        rota, columns = empty_rota(instance, self.shift), self.shift.initial
        room, dice = integers(len(columns)), new_dice(search.seed)
        self.draft = Draft(rota, rota.copy(), room, room.copy(), columns, instance.width, dice)
        self.scores = np.zeros(1, SCORE)
        self.score = self.scores[0]
        self.score["best"] = np.iinfo(np.int64).max
        self.random, self.reports = Random(search.seed), Reports()

    @property
    def best(self) -> int:
        return int(self.score["best"])

    def attempts(self) -> Iterator[Plan | None]:
        """Tries at a first plan: all robots at work on many columns, and then fewer of each."""
        robots, columns = self.shift.crew, self.shift.focus
        settings = [(crew, focus) for crew in _halvings(robots) for focus in _halvings(columns)]
        # Robots that hold bins for each other depend on timing, which a rough rota gets wrong.
        for (crew, focus), rough_first in product(settings * 2, (True, False)):
            self.shift = self.shift._replace(crew=crew, focus=focus)
            self.draft.rota[:] = empty_rota(self.instance, self.shift)
            self.score["rows"], self.score["seed"] = robots + 1, self.random.getrandbits(62)
            drafted = not rough_first or self._judge(exact=False)
            yield self._plan() if drafted and self._judge(exact=True) else None
            self.shift = self.shift._replace(sharing=True)

    def cool(self, rounds: float) -> Iterator[Plan]:
        """One cooling on rough shifts, and then a shorter one on exact shifts."""
        kept = self.draft.rota.copy(), self.score["rows"], self.score["seed"]
        self.draft.rota["linger"] = 0
        if self._judge(exact=False):
            for size, progress in bursts(self.search, rounds, ROUGH_SHARE):
                self._anneal(size, HOT * (COLD / HOT) ** progress, exact=False)
        best, unreported = self.best, None
        # Rough rotas are tight, so the luck of the ways chosen matters. Keep the best of several.
        rough, rough_rows, least = self.draft.rota.copy(), self.score["rows"], math.inf
        for _ in range(1 + int(min(rounds / 100, SAMPLED_JOBS / rough_rows))):
            self._restore(rough, rough_rows, self.random.getrandbits(62))
            if self._judge(exact=True) and self.score["energy"] < least:
                least = self.score["energy"]
                kept = self.draft.rota.copy(), self.score["rows"], self.score["seed"]
            if self.best < best:
                best, unreported = self.best, self._plan()
            if self.search.expired():
                break
        self._restore(*kept)
        judged = self._judge(exact=True)
        if self.best < best:
            unreported = self._plan()
        for size, progress in bursts(self.search, rounds * EXACT_ROUNDS) if judged else ():
            while size and self.best > self.floor:
                best = self.best
                size -= self._anneal(size, POLISH * (1.1 - progress), exact=True)
                unreported = self._plan() if self.best < best else unreported
            if self.best <= self.floor:
                break
            if unreported and self.reports.due():
                yield unreported
                unreported = None
        if unreported:
            yield unreported

    def _restore(self, rota: np.ndarray, rows: int, seed: int) -> None:
        self.draft.rota[:], self.score["rows"], self.score["seed"] = rota, rows, seed

    def _anneal(self, rounds: int, heat: float, *, exact: bool) -> int:
        return anneal(self.shift, self.draft, self.scores, rounds, heat, exact)

    def _judge(self, *, exact: bool) -> bool:
        """Score the rota as it stands. False if no shift gets through it."""
        self.score["energy"] = math.inf
        for _ in range(ATTEMPTS + int(self.score["rows"]) // 10 if exact else 1):
            self._anneal(1, 0.0, exact=exact)
            if self.score["energy"] < math.inf or self.search.expired():
                break
            if self.shift.tally[0]["stuck"] == NONE:
                self.score["seed"] = self.random.getrandbits(62)
        return bool(self.score["energy"] < math.inf)

    def _plan(self) -> Plan:
        """The exact shift that was worked last."""
        operations: list[list[tuple[int, int, str]]] = [[] for _ in self.instance.robots]
        done = self.shift.done[: self.shift.tally[0]["jobs"]].tolist()
        for _, via, _, _, robot, lift, pick, lower, lift_depth, lower_depth in done:
            if robot != NONE:
                operations[robot] += (
                    (lift, 2 * lift_depth, "lift"),
                    (lower, 2 * lower_depth, "lower"),
                )
                operations[robot] += [(pick, 1, "pick")] * (via != NONE)
        paths = (booked_path(self.shift.router.table, r) for r in range(len(operations)))
        drivers = zip(self.instance.robots, paths, operations, strict=True)
        return Plan({r.id: actions_along(self.instance, path, own) for r, path, own in drivers})


def _halvings(count: int) -> list[int]:
    return [count >> i for i in range(count.bit_length())]
