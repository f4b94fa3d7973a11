"""`local-search` under rules: which objective is annealed when, and at what temperature."""

import math
import time
from collections.abc import Iterator
from itertools import count, cycle
from typing import NamedTuple

from restow.models.container import Instance, Plan
from restow.models.container.ticks import in_ticks
from restow.solvers.container.bounds import bound_under_rules, earliest_exits, least_costs
from restow.solvers.container.heuristics.annealer import TEMPERATURES, steps_per_round
from restow.solvers.container.heuristics.rolling import rolling
from restow.solvers.container.heuristics.ruled_annealer import RuledAnnealer
from restow.solvers.container.heuristics.ruled_annealing import NOISE
from restow.solvers.container.tables import FAR, on_the_step
from restow.solvers.interface.search import Bound, GaveUp, Search
from restow.solvers.kernels.rng import new_rng

NO_PLAN = "it found no plan that keeps the rules"
CALLS = 8  # of the compiled code in a round; the weights of broken rules change between them
AIMS = (0, 1, 0.5)  # for the makespan, one round each: from the lower bound to the best plan
HOT, COLD = 3.0, 0.03  # for a sum, the temperatures at which a cycle begins and ends
LONGER = 3  # each cycle has so many times the rounds of the one before


class Call(NamedTuple):
    level: int
    temperature: float
    aim: int = FAR


def ruled_search(instance: Instance, search: Search, patience: int) -> Iterator[Plan | Bound]:
    ticks = in_ticks(instance, search.rules.times())
    annealer = RuledAnnealer(ticks, search.rules, new_rng(search.seed))
    exits = earliest_exits(ticks, annealer.rules)
    lower = bound_under_rules(ticks, exits)
    if on_the_step(ticks, search.rules):
        if lower == FAR:
            yield Bound(math.inf, _why_no_plan(instance, exits.min(axis=0).tolist()))
            return
        yield Bound(ticks.time(lower + ticks.delivery))
    if lower < FAR:
        annealer.adopt(search.incumbent() or rolling(instance))
        least = least_costs(annealer.costs, exits, lower)
        calls = _calls(annealer, least, lower, search, patience)
        yield from _improving(annealer, calls, search)
    if not (annealer.has_plan or search.expired()):
        raise GaveUp(NO_PLAN)


def _why_no_plan(instance: Instance, soonest: list[int]) -> str:
    if FAR in soonest:
        return f'by the rules, no robot can deliver "{instance.containers[soonest.index(FAR)].id}"'
    return "by the rules, the containers cannot each have a robot of their own"


def _improving(annealer: RuledAnnealer, calls: Iterator[Call], search: Search) -> Iterator[Plan]:
    """The first plan comes at once, and then the best of each round."""
    spacings = len(annealer.rules.spacings.data) // 4  # about as much work as so many events
    steps = max(1, steps_per_round(annealer.ticks, spacings) // CALLS)
    given: tuple[float, ...] | None = None
    for number in count():
        if (other := search.incumbent()) is not None:
            annealer.adopt(other)
        call = None if search.expired() else next(calls, None)
        due = given is None or call is None or number % CALLS == 0
        if due and annealer.has_plan and annealer.record != given:
            given = annealer.record
            yield annealer.plan()
        if call is None:
            return
        annealer.advance(call.level, call.temperature, steps, call.aim)


def _calls(
    annealer: RuledAnnealer, least: list[float], lower: int, search: Search, patience: int
) -> Iterator[Call]:
    """Ever longer cycles, in each of which every objective that may still fall has a turn."""

    def may_fall(level: int) -> bool:
        return annealer.record[level] > least[level] * (1 + NOISE)

    aiming = [_aiming(annealer, level, lower) for level in range(len(least))]
    rounds, idle = 1, 0
    while idle < patience and (levels := list(filter(may_fall, range(len(least))))):
        for level in levels:
            if level and not annealer.has_plan:
                break
            if annealer.has_plan and (len(levels) > 1 or level or not annealer.is_makespan(0)):
                annealer.return_to_best()
            elif idle and not annealer.is_makespan(0):
                annealer.restart(rolling(annealer.ticks.instance))
            # Where time is short, the later objectives are left a third of it.
            seconds = search.remaining() * (1 if level == levels[-1] else 2 / 3)
            before = annealer.record
            for progress in _progress(rounds * CALLS, seconds):
                if not may_fall(level):
                    break
                cooling = Call(level, HOT * (COLD / HOT) ** progress)
                yield next(aiming[level]) if annealer.is_makespan(level) else cooling
            idle = idle + rounds if annealer.record == before else 0
        rounds = max(1, min(LONGER * rounds, patience - idle))


def _progress(calls: int, seconds: float) -> Iterator[float]:
    """From 0 to 1 in so many calls, or in fewer if they would take longer."""
    began = time.monotonic()
    for number in range(calls):
        if (spent := time.monotonic() - began) > seconds:
            return
        yield max(number / (calls - 1), spent / seconds if seconds else 1)


def _aiming(annealer: RuledAnnealer, level: int, lower: int) -> Iterator[Call]:
    """For the makespan. An aim far below the best plan puts every late trip under pressure."""
    instance, idle = annealer.ticks.instance, 0
    aims = (1,) if instance.repeats else AIMS  # the bound is then too weak to aim for
    for temperature, share in zip(cycle(TEMPERATURES), cycle(aims)):
        before = annealer.record
        for _ in range(CALLS):
            room = annealer.record[level] - lower if annealer.has_plan else 0
            yield Call(level, temperature, lower + int(share * room))
        idle = idle + 1 if annealer.record == before else 0
        # Once many trips wait out a closure, no small change brings them back before it.
        if not level and idle >= max(len(TEMPERATURES), len(instance.containers) // 2):
            annealer.restart(rolling(instance))
            idle = 0
