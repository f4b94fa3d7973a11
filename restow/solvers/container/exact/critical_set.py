"""`critical-set`, an exact search: the bound for a large yard comes from a few of its containers.

Leaving containers out, with the rules that name them, is a relaxation, so the optimum of any subset
is a lower bound. A deletion filter, with local search as its test, picks a small subset that seems
as hard as the whole yard. CP-SAT then solves that subset.
"""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from random import Random

import numpy as np
from attrs import evolve

from restow.changes.simple import SimpleRules
from restow.models.container import Container, Instance, Plan
from restow.models.container.ticks import Ticks, in_ticks
from restow.models.container.yard import TOLERANCE
from restow.models.rules import require_at_least
from restow.solvers.container.exact.subsets import makespan, rules_of, solver_bound, trips_of
from restow.solvers.container.heuristics.annealer import TEMPERATURES, Annealer, last_exit
from restow.solvers.container.heuristics.local_search import (
    local_search,
    warm_up,
    warm_up_under_rules,
)
from restow.solvers.container.heuristics.rolling import rolling
from restow.solvers.container.heuristics.ruled_annealer import RuledAnnealer
from restow.solvers.container.heuristics.ruled_search import NO_PLAN
from restow.solvers.container.tables import FAR, objectives, on_the_step
from restow.solvers.interface.explanation import deletion_filter
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled, honours_rules
from restow.solvers.kernels.rng import new_rng

STEPS_PER_CONTAINER = 40
PROOF_SECONDS = 3
NAMED = 12  # containers at most, in the reason why there is no plan


@honours_rules
@compiled(warm_up, warm_up_under_rules)
def critical_set(
    instance: Instance, search: Search = Search(), *, rounds: int = 4
) -> Iterator[Plan | Bound]:
    """An exact search: local search for a plan, then CP-SAT on a subset of containers for a bound.

    Each of the `rounds` spends more effort on both than the one before.
    """
    require_at_least("rounds", rounds, 1)
    if search.rules and not _can_prove(instance, search.rules):
        yield from local_search(instance, search)
        return
    rng, lower = Random(search.seed), 0.0
    best = None if search.rules else rolling(instance)
    yield from [best] if best else []
    later = objectives(search.rules)[1:]

    def keep(plan: Plan | None) -> bool:
        nonlocal best
        new, old = makespan(instance, plan), makespan(instance, best)
        if better := plan is not None and (new < old or (new == old and bool(later))):
            best = plan
        return better

    def improved(patience: int | None) -> Iterator[Plan | Bound]:
        nonlocal lower
        start = [best] if best else []

        def incumbent() -> Plan | None:
            if search.rules:  # another's plan may break them; if not, it is yielded back to us
                return start.pop() if start else search.incumbent()
            keep(search.incumbent())
            return best

        inner = evolve(search, seed=rng.randrange(2**31), incumbent=incumbent)
        with suppress(GaveUp):
            for found in local_search(instance, inner, patience=patience):
                if isinstance(found, Bound):
                    lower = max(lower, found.value)
                    yield found
                elif keep(found):
                    yield found

    def proved() -> bool:
        return makespan(instance, best) <= lower + TOLERANCE

    for effort in range(1, rounds + 1):
        yield from improved(len(TEMPERATURES) * effort**2)
        # With repeated trips, a subset can fall under other rules.
        if instance.repeats or proved():
            break
        subset = _critical_subset(instance, best, effort, new_rng(rng.randrange(2**31)), search)
        if search.expired():
            return
        ids = dict.fromkeys(container.id for container in subset)
        deadline = min(search.deadline, time.monotonic() + PROOF_SECONDS * effort)
        bound = solver_bound(
            evolve(instance, containers=subset),
            best and trips_of(ids, best),
            evolve(search, deadline=deadline, rules=rules_of(ids, search.rules)),
        )
        if bound > lower:
            yield Bound(lower := bound, _reason(list(ids)) if bound == math.inf else "")
        if proved():
            break
    if best and later:
        yield from improved(None)
    elif not (best or proved()):
        raise GaveUp(NO_PLAN)


def _can_prove(instance: Instance, rules: SimpleRules) -> bool:
    """A bound on the makespan is of use only if that comes first."""
    if instance.repeats or not instance.containers or objectives(rules)[0].hinges:
        return False
    return on_the_step(in_ticks(instance, rules.times()), rules)


def _reason(ids: list[str]) -> str:
    named = ", ".join(ids) if len(ids) <= NAMED else f"{len(ids)} of the containers"
    return f"no plan keeps the rules, even for just {named}"


def _critical_subset(
    instance: Instance, plan: Plan | None, effort: int, rng: np.ndarray, search: Search
) -> list[Container]:
    """Drop containers while the search still cannot beat the plan, or find any, on the rest."""
    trips = plan.trips if plan else ()
    times = {*search.rules.times(), *(time for trip in trips for time in (trip.enter, trip.exit))}

    def as_hard(containers: list[Container]) -> bool:
        if not containers or search.expired():
            return False
        ids = {container.id for container in containers}
        ticks = in_ticks(evolve(instance, containers=containers), times)
        target = last_exit(ticks, plan) - 1 if plan else FAR
        start = trips_of(ids, plan) if plan else rolling(ticks.instance)
        steps = effort * STEPS_PER_CONTAINER * len(containers)
        return not _reaches(ticks, rules_of(ids, search.rules), start, target, steps, rng)

    # Whole lanes go first, as runs in this order; then the shallowest of those left.
    *_, (kept, _) = deletion_filter(
        sorted(instance.containers, key=lambda c: c.lane), as_hard, shortest=4
    )
    *_, (kept, _) = deletion_filter(sorted(kept, key=lambda c: c.depth_time), as_hard)
    return kept


def _reaches(
    ticks: Ticks, rules: SimpleRules, start: Plan, target: int, steps: int, rng: np.ndarray
) -> bool:
    """Whether so many steps at each temperature bring the last exit down to the `target`."""
    if not rules:
        plain, phases = Annealer(ticks, start), range(len(TEMPERATURES))
        return plain.plan()[0] <= target or any(
            plain.advance(target, phase, steps, rng) for phase in phases
        )
    annealer = RuledAnnealer(ticks, rules, rng)
    annealer.adopt(start)
    for temperature in TEMPERATURES:
        if annealer.record[0] > target:
            annealer.advance(0, temperature, steps, target)
    return annealer.record[0] <= target
