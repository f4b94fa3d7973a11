"""`critical-set`, an exact search: the bound for a large yard comes from a few of its containers.

Leaving containers out is a relaxation, so the optimum of any subset is a lower bound. A deletion
filter, with local search as its test, picks a small subset that seems as hard as the whole yard.
CP-SAT then solves that subset.
"""

import time
from collections.abc import Iterator
from random import Random

import numpy as np
from attrs import evolve

from restow.language import NoVariable, Scope
from restow.models.container import Container, Instance, Plan, by_container
from restow.models.container.ticks import in_ticks
from restow.models.container.yard import TOLERANCE
from restow.models.rules import require_at_least
from restow.solvers.backends.in_process import solve_from
from restow.solvers.container.heuristics.annealer import TEMPERATURES, Annealer, last_exit
from restow.solvers.container.heuristics.local_search import local_search, warm_up
from restow.solvers.container.heuristics.rolling import rolling
from restow.solvers.interface.explanation import deletion_filter
from restow.solvers.interface.search import Bound, Search, compiled
from restow.solvers.kernels.rng import new_rng

STEPS_PER_CONTAINER = 40
PROOF_SECONDS = 3


@compiled(warm_up)
def critical_set(
    instance: Instance, search: Search = Search(), *, rounds: int = 4
) -> Iterator[Plan | Bound]:
    """An exact search: local search for a plan, then CP-SAT on a subset of containers for a bound.

    Each of the `rounds` spends more effort on both than the one before.
    """
    require_at_least("rounds", rounds, 1)
    rng, lower = Random(search.seed), 0.0
    yield (best := rolling(instance))

    def keep(plan: Plan | None) -> bool:
        nonlocal best
        if plan is None or _makespan(instance, plan) >= _makespan(instance, best):
            return False
        best = plan
        return True

    def incumbent() -> Plan:
        keep(search.incumbent())
        return best

    for effort in range(1, rounds + 1):
        inner = evolve(search, seed=rng.randrange(2**31), incumbent=incumbent)
        for found in local_search(instance, inner, patience=len(TEMPERATURES) * effort**2):
            if isinstance(found, Bound):
                lower = max(lower, found.value)
                yield found
            elif keep(found):
                yield found
        # With repeated trips, a subset can fall under other rules.
        if instance.repeats or _makespan(instance, best) <= lower + TOLERANCE:
            return
        subset = _critical_subset(instance, best, effort, new_rng(rng.randrange(2**31)), search)
        if search.expired():
            return
        deadline = min(search.deadline, time.monotonic() + PROOF_SECONDS * effort)
        proved = _solver_bound(
            evolve(instance, containers=subset),
            _restricted(best, subset),
            evolve(search, deadline=deadline),
        )
        if proved > lower:
            yield Bound(lower := proved)
        if _makespan(instance, best) <= lower + TOLERANCE:
            return


def _solver_bound(instance: Instance, start: Plan, search: Search) -> float:
    """The lower bound that CP-SAT proves by the deadline, with `start` as its warm start."""
    cost = round(_makespan(instance, start), 9)
    model = by_container.build(instance, Scope(objective="makespan", start=start, cutoff=cost))
    try:
        values = model.values(model.from_plan(start))
        hint = None if any(values.violations(model)) else values
    except NoVariable:
        hint = None
    _, bound = solve_from(hint, model, "cpsat", search, log_search_progress=False)
    return min(bound - model.rounding, model.beyond, cost)


def _makespan(instance: Instance, plan: Plan) -> float:
    return max((trip.exit + instance.delivery_time for trip in plan.trips), default=0)


def _restricted(plan: Plan, containers: list[Container]) -> Plan:
    kept = {container.id for container in containers}
    return Plan(trip for trip in plan.trips if trip.container in kept)


def _critical_subset(
    instance: Instance, plan: Plan, effort: int, rng: np.ndarray, search: Search
) -> list[Container]:
    """Drop containers while the search still cannot beat the plan on the rest."""
    times = [moment for trip in plan.trips for moment in (trip.enter, trip.exit)]

    def as_hard(containers: list[Container]) -> bool:
        if not containers or search.expired():
            return False
        ticks = in_ticks(evolve(instance, containers=containers), times)
        target = last_exit(ticks, plan) - 1
        annealer = Annealer(ticks, _restricted(plan, containers))
        steps = effort * STEPS_PER_CONTAINER * len(containers)
        return annealer.plan()[0] > target and not any(
            annealer.advance(target, phase, steps, rng) for phase in range(len(TEMPERATURES))
        )

    # Whole lanes go first, as runs in this order; then the shallowest of those left.
    *_, (kept, _) = deletion_filter(
        sorted(instance.containers, key=lambda c: c.lane), as_hard, shortest=4
    )
    *_, (kept, _) = deletion_filter(sorted(kept, key=lambda c: c.depth_time), as_hard)
    return kept
