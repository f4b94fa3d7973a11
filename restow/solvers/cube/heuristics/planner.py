"""The coolings of the cube's `lns`, which run the compiled annealing in batches."""

import math
from collections.abc import Iterator
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from restow.models.cube import Plan
from restow.solvers.cube.heuristics.annealing import anneal
from restow.solvers.cube.heuristics.energy import MAKESPAN_SHARE
from restow.solvers.cube.heuristics.moves import LONG_SEQUENCE
from restow.solvers.cube.heuristics.sequences import decoded_plan, sequence_of
from restow.solvers.cube.heuristics.solution import new_solution
from restow.solvers.cube.heuristics.state import empty_sequence, new_decoder
from restow.solvers.cube.restrictions import Restrictions
from restow.solvers.interface.search import Search
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.cooling import Annealing, geometric
from restow.solvers.pathfinding.pricing import LEVEL_RATIO, MAKESPAN, TOTAL, Pricing


class Phase(NamedTuple):
    """A part of a cooling, with its first and last values. Smoothing is a share of the makespan.

    Pressure is the energy of a step of violation. Emphasis is the power to which the weight of the
    hinges is raised, if they outweigh the robots' steps.
    """

    routed: bool
    temperature: tuple[float, float]
    smoothing: tuple[float, float]
    pressure: tuple[float, float]
    emphasis: tuple[float, float]


RELAXED = Phase(False, (1.8, 0.35), smoothing=(0.05, 0.012), pressure=(0.5, 8), emphasis=(0.05, 1))
ROUTED = Phase(True, (0.35, 0.1), smoothing=(0.02, 0.007), pressure=(4, 40), emphasis=(1, 1))
QUENCH = RELAXED._replace(temperature=(0.5, 0.5), pressure=(10, 10), emphasis=(1, 1))
RELAXED_SHARE = 0.5  # of the time
ROUTED_ROUNDS = 0.05  # for each relaxed round
FIRST_ROUNDS_EACH = 30  # for each job, in the first cooling
ROUNDS_A_SAMPLE = 100  # relaxed rounds for each routed decoding that is sampled after them
SAMPLED_JOBS = 60_000  # in all those samples
ATTEMPTS = 40  # at a routed decoding, each with longer holds than the last
QUENCH_ROUNDS = 500  # before a first sequence that breaks rules is routed
FIRST_MARGIN, MOST_MARGIN = 2, 20  # percent, that a relaxed decoding allows for traffic
MOST_STRICTNESS = 16


class _Saved(NamedTuple):
    sequence: np.ndarray
    rows: int
    seed: int


class Planner(Annealing[Plan]):
    """`strictness` multiplies the pressure. It rises when a cooling ends with a violation."""

    def __init__(self, restrictions: Restrictions, search: Search) -> None:
        self.instance, robots = restrictions.instance, len(restrictions.number)
        bounds = {name: restrictions.bound(name).value for name in (TOTAL, MAKESPAN)}
        super().__init__(search, pricing := Pricing(search, restrictions.earliest, bounds, robots))
        steps = pricing.total + pricing.makespan / robots  # the weight of one robot's step
        self.emphasis = 1 / (steps or pricing.finest / LEVEL_RATIO)
        share = MAKESPAN_SHARE * (pricing.makespan / robots * self.emphasis)
        self.decoder = new_decoder(restrictions, pricing.timing, share > 0.5, search.seed)
        self.solution = new_solution(self.instance, self.decoder, search.seed)
        self.score, self.counters = self.solution.score[0], self.decoder.counters[0]
        self.score["share"], self.counters["margin"] = share, FIRST_MARGIN
        self.score["smoothing"] = self.score["makespan"] = bounds[MAKESPAN] + 1
        self.random, self.strictness = Random(search.seed), 1.0
        self._greedy = self.decoder

    @property
    def routable(self) -> bool:
        """Whether any routed decoding has succeeded, whatever rules it broke."""
        return self.pricing.best[0] < math.inf

    @property
    def first_rounds(self) -> int:
        return FIRST_ROUNDS_EACH * int(self.score["rows"])

    def attempts(self) -> Iterator[None]:
        """Tries at a first plan: all robots at work on many columns, and then fewer of each.

        The jobs of a given plan come before those.
        """
        self._set_weights(QUENCH, 0)
        if (given := self.search.incumbent()) is not None and self._adopt(given):
            yield
        robots, columns = self.decoder.max_robots, self.decoder.max_open
        settings = list(product(_halvings(robots), _halvings(columns)))
        # Robots that hold bins for each other depend on timing, which the relaxation gets wrong.
        for (max_robots, max_open), relaxed_first in product(settings * 2, (True, False)):
            self.decoder = self.decoder._replace(max_robots=max_robots, max_open=max_open)
            self._clear()
            if not relaxed_first or self._evaluate(routed=False):
                if relaxed_first and self.score["violation"]:
                    self._quench()
                self._evaluate(routed=True)
            yield
            self.decoder = self.decoder._replace(sharing=True)

    def relax(self) -> bool:
        """Begin with a sequence that may be routable only once it breaks fewer rules."""
        self.decoder = self._greedy._replace(sharing=True)
        self._clear()
        return self._evaluate(routed=False)

    def cool(self, rounds: float) -> Iterator[Plan]:
        """One cooling on relaxed decodings, and then a shorter one on routed decodings."""
        feasible = self._save()
        self.solution.sequence["hold"] = 0
        if self._evaluate(routed=False):
            yield from self._run(RELAXED, rounds, RELAXED_SHARE)
        relaxed_violation = self.score["violation"]
        self._set_weights(ROUTED, 0)
        fallback = feasible if self.routable else self._save()
        self._restore(self._best_of_seeds(rounds / ROUNDS_A_SAMPLE) or fallback)
        if routed := self._evaluate(routed=True):
            yield from self._run(ROUTED, rounds * ROUTED_ROUNDS, 1)
        if self.score["violation"] or not routed:
            self._weigh_faults()
            self.strictness = min(2 * self.strictness, MOST_STRICTNESS)
            if not relaxed_violation:  # so traffic is to blame
                self.counters["margin"] = min(self.counters["margin"] + 2, MOST_MARGIN)
        else:
            self.strictness = max(1, self.strictness / 2)

    def _run(self, phase: Phase, rounds: float, share: float) -> Iterator[Plan]:
        for size, progress in self.batches(rounds, share):
            self._set_weights(phase, progress)
            temperature, had_plan = geometric(*phase.temperature, progress), self.has_plan
            while size and not self.finished:
                size -= self._anneal(size, temperature, routed=phase.routed)
            if self.unreported and (self.report_is_due() or not had_plan):
                yield from self.report()

    def _weigh_faults(self) -> None:
        """Make the violations that persist dearer, so that they are passed on to other bins."""
        rows, weights = self.score["rows"], self.decoder.limits.bins["weight"]
        jobs = self.solution.timings[:rows][self.solution.sequence["source"][:rows] != NONE]
        faulty = jobs["wanted"][(jobs["fault"] > 0) & (jobs["wanted"] != NONE)]
        weights[faulty] = np.minimum(2 * weights[faulty], MOST_STRICTNESS)

    def _quench(self) -> None:
        for size, _ in self.batches(QUENCH_ROUNDS, 0.25):
            self._anneal(size, QUENCH.temperature[0], routed=False)
            if not self.score["violation"]:
                return

    def _adopt(self, plan: Plan) -> bool:
        sequence = empty_sequence(self.instance, self.decoder)
        if not (rows := sequence_of(self.instance, plan, sequence)):
            return False
        self._restore(_Saved(sequence, rows, self._seed()))
        return self._evaluate(routed=True)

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

    def _set_weights(self, phase: Phase, progress: float) -> None:
        # A long sequence stays far from its optimum, so less work gains more than balance does.
        score, scale = self.score, max(1, self.score["rows"] / LONG_SEQUENCE) ** 0.4
        score["smoothing"] = score["makespan"] * geometric(*phase.smoothing, progress) * scale
        score["emphasis"] = min(
            self.emphasis, self.emphasis ** geometric(*phase.emphasis, progress)
        )
        pressure = self.strictness * geometric(*phase.pressure, progress)
        score["pressure"] = pressure * max(
            1, score["emphasis"] * bool(len(self.pricing.timing.hinges))
        )

    def _seed(self) -> int:
        return self.random.getrandbits(62)

    def _clear(self) -> None:
        empty = empty_sequence(self.instance, self.decoder)
        self._restore(_Saved(empty, len(self.instance.robots) + 1, self._seed()))

    def _save(self) -> _Saved:
        return _Saved(self.solution.sequence.copy(), self.score["rows"], self.score["seed"])

    def _restore(self, saved: _Saved) -> None:
        self.solution.sequence[:], self.score["rows"], self.score["seed"] = saved

    def _anneal(self, rounds: int, temperature: float, *, routed: bool) -> int:
        best = self.pricing.best
        tried = anneal(self.decoder, self.solution, rounds, temperature, routed)
        if self.pricing.best != best and self.has_plan:
            plan = decoded_plan(self.instance, self.decoder)
            self.unreported = lambda: plan
        return tried

    def _evaluate(self, *, routed: bool) -> bool:
        """Score the sequence as it stands. Returns False if no decoding of it succeeds."""
        self.score["energy"] = math.inf
        for _ in range(ATTEMPTS + int(self.score["rows"]) // 10 if routed else 1):
            self._anneal(1, 0.0, routed=routed)
            if self.score["energy"] < math.inf or self.search.expired():
                break
            if self.counters["stuck"] == NONE:
                self.score["seed"] = self._seed()
        return bool(self.score["energy"] < math.inf)


def _halvings(count: int) -> list[int]:
    return [count >> i for i in range(max(1, count.bit_length()))]
