"""The beam search under a user's rules and costs."""

import math
from random import Random

import numpy as np
from attrs import evolve

from restow.changes.simple import SimpleRules
from restow.models.bsrrp import Instance, Load
from restow.solvers.bsrrp.constants import NEVER, NONE, SINK
from restow.solvers.bsrrp.heuristics.beam import arrays, pricing, steering
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, States
from restow.solvers.bsrrp.heuristics.beam.evaluation import Weights
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import COLLECTED, DONE, rule_arrays
from restow.solvers.bsrrp.heuristics.beam.search import NO_COSTS, BeamSearch, PassResult, Step
from restow.solvers.bsrrp.heuristics.beam.weights import HIGH, LOW, perturbed, time_focused
from restow.solvers.bsrrp.rules.judging import DIGITS, Costs
from restow.solvers.bsrrp.rules.windows import Windows, windows_of, with_windows
from restow.solvers.interface.search import Search

FULL_PASSES = 12  # that drop no state, after which other aims and prices are not worth a try
RETRIES = 8  # in a row, that get no further
EVENTS = {"collected": COLLECTED, "done": DONE}


class RuledSearch(BeamSearch):
    """`instance` has the windows that the `rules` leave."""

    def __init__(self, instance: Instance, rules: SimpleRules, seed: int) -> None:
        self.rules = rule_arrays(instance := _with_a_load(instance), rules)
        self.rules.steering["makespan"] = self.rules.levels["makespan"].any()
        super().__init__(instance, self.rules)
        self.floor = self._values()
        self.numbers = {load.id: n for n, load in enumerate(instance.loads)}
        windows = windows_of(instance)
        cheapest = steering.cheapest_times(windows, rules)
        self.aims = np.zeros_like(self.rules.events["aim"])
        for (event, item), (first, _) in cheapest.items():
            is_later = first > windows[event, item][0]
            self.aims[self.numbers[item], EVENTS[event]] = first * is_later
        # A load that another may not follow by much can have to wait, at no one best time.
        followers = {then for _, then, _ in rules.precedences}
        leaders = (b for a, b, gap in rules.precedences if gap < 0 or (not gap and a in followers))
        self.leaders = {self.numbers[item]: windows["done", item] for item in leaders}
        self.guides = [(self.buffer, self.root)]
        if cheapest != windows:
            self.guides.append(self._guided_by(cheapest, windows))
        # What no plan avoids is counted from the start, or the quick tests of a score all pass.
        soonest = self.rules.events["soonest"][:, DONE]
        for _, root in self.guides:
            root.labels["makespan"] = soonest.max(where=soonest < NEVER, initial=0)
        self.rng, self.passes, self.full_passes = Random(seed), 0, 0
        self.steering, self.best_rank = steering.DEFAULT, self.no_plan().rank

    def run(
        self, prefix: list[Step], width: int, weights: Weights, cutoff: Costs, search: Search
    ) -> PassResult:
        """While there is no plan, a pass that gets stuck backtracks, ever further, and goes on.

        Tight rules leave a large buffer many dead ends, and no one pass gets by them all.
        """
        result, failures = self._steered(prefix, width, weights, cutoff, search), 0
        self.full_passes += not (prefix or result.truncated)
        may_backtrack = cutoff == NO_COSTS and result.truncated
        while may_backtrack and result.unserved and failures < RETRIES and not search.expired():
            kept = len(result.steps) - self.rng.randint(1, round(4 * 1.5**failures))
            if kept <= 0:
                break
            tried = perturbed(weights, self.rng, LOW, HIGH)
            tried = time_focused(tried, self.rng) if failures % 2 else tried
            again = self._steered(result.steps[:kept], width, tried, cutoff, search)
            failures = 0 if again.unserved < result.unserved else failures + 1
            result = again if again.unserved <= result.unserved else result
        return result._replace(
            truncated=may_backtrack or result.truncated or self.full_passes < FULL_PASSES
        )

    def _steered(
        self, prefix: list[Step], width: int, weights: Weights, cutoff: Costs, search: Search
    ) -> PassResult:
        """One pass, which draws its own prices and aims."""
        tried = self.steering
        if self.passes:
            tried = perturbed(tried, self.rng, steering.LOW, steering.HIGH)
        self.passes += 1
        self.buffer, self.root = self.guides[-1 if tried.softness > 0 else 0]
        self.rules.events["aim"] = self.aims
        for load, window in self.leaders.items():
            aim = max(self.rng.randint(*window), self.rng.randint(*window))
            self.rules.events["aim"][load, DONE] = max(aim, self.aims[load, DONE])
        self.rules.levels["cutoff"] = cutoff if cutoff[0] < math.inf else math.inf
        weights = steering.steer(self.rules, tried, self.in_units(weights), self.buffer.longest)
        result = self.search_on(prefix, width, weights, 0, search)
        if not result.unserved and self.aims.any():
            result = self._retimed(result, search)
        if result.rank <= self.best_rank:
            self.best_rank, self.steering = result.rank, self.steering if prefix else tried
        return result

    def cheapest(self, states: States, rows: int) -> tuple[int, Costs]:
        row = pricing.cheapest(self.rules, states, rows)
        return row, self._values("cutoff")

    def first_state(self, buffer: BufferArrays) -> States:
        root = super().first_state(buffer)
        if self.instance.loads == (_GONE,):
            root.loads["point"][0], root.labels["served"][0] = SINK, 1
        return root

    def _values(self, field: str = "value") -> Costs:
        return tuple(round(value, DIGITS) for value in self.rules.levels[field].tolist())

    def _guided_by(self, cheapest: Windows, windows: Windows) -> tuple[BufferArrays, States]:
        """Arrays in which the windows that steer are the times that cost least and are in reach."""
        soonest, guide = self.rules.events["soonest"], Windows()
        for (event, item), (first, last) in cheapest.items():
            reached = min(int(soonest[self.numbers[item], EVENTS[event]]), windows[event, item][1])
            guide[event, item] = first, max(last, reached)
        steered = with_windows(self.instance, guide)
        orders, closings = arrays.orders_and_windows(steered, self.buffer.shortest)
        orders["least"] = self.buffer.orders["least"]
        buffer = self.buffer._replace(orders=orders, windows=closings)
        return buffer, self.first_state(buffer)

    def _retimed(self, result: PassResult, search: Search) -> PassResult:
        """Shift each step of a plan in time, by ever smaller amounts, for as long as that pays."""
        found, costs = list(result.steps), result.costs
        for index in reversed(range(len(found))):
            step = found[index]
            if not self.aims[step.load].any():
                continue
            stride = self.buffer.longest
            while stride and not search.expired():
                drives = self.apply_steps(found)[1]
                start = int(drives[drives[:, -1] != NONE][index, 1])
                for time in start + stride, start - stride:
                    shifted = [*found[:index], step._replace(not_before=time), *found[index + 1 :]]
                    states, drives = self.apply_steps(shifted)
                    if len(drives) and (new := self.cheapest(states, 1)[1]) < costs:
                        found, costs = shifted, new
                        break
                else:
                    stride //= 2
        return result._replace(steps=found, costs=costs)


_GONE = Load("", arrival=(0, 0))


def _with_a_load(instance: Instance) -> Instance:
    """Arrays without loads would be compiled anew, so it gets one, which has left already."""
    return instance if instance.loads else evolve(instance, loads=(_GONE,))
