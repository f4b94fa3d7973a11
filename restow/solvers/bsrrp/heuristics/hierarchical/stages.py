"""The four stages in a row, and another attempt when one of them gives up."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from attrs import evolve

from restow.models.bsrrp import Instance, Plan
from restow.models.rules import require_at_least
from restow.solvers.bsrrp.heuristics.hierarchical.estimate import Estimate, Penalties
from restow.solvers.bsrrp.heuristics.hierarchical.priorities import priority_queue
from restow.solvers.bsrrp.heuristics.hierarchical.repair import repair
from restow.solvers.bsrrp.heuristics.hierarchical.scheduling import schedule
from restow.solvers.bsrrp.heuristics.hierarchical.sequencing import Sequencer, Settings, Task
from restow.solvers.interface.search import GaveUp, Search


def hierarchical(
    instance: Instance,
    search: Search = Search(),
    *,
    beam_width: int = 8,
    open_limit: int = 5000,
    tabu_tenure: int = 1,
    congestion: float = 5.0,
    tardiness_weight: int = 10_000,
    priority_penalty: float = 10.0,
    premature_penalty: float = 5.0,
    operations_weight: float = 3.0,
    waiting_weight: float = 0.0,
    travel_weight: int = 20,
    expansions: int = 2000,
    schedule_seconds: float = 2.0,
    attempts: int = 40,
) -> Iterator[Plan]:
    """The paper's heuristic: a priority queue, A*, scheduling on CP-SAT, trajectory repair.

    It ends with its first plan. When a stage gives up, the next attempt has A* break its ties
    differently and assume another pace of the fleet, or follow the real vehicles.
    """
    for name, value, least in (
        ("beam_width", beam_width, 1),
        ("open_limit", open_limit, 1),
        ("tabu_tenure", tabu_tenure, 0),
        ("congestion", congestion, 0),
        ("tardiness_weight", tardiness_weight, 0),
        ("priority_penalty", priority_penalty, 0),
        ("premature_penalty", premature_penalty, 0),
        ("operations_weight", operations_weight, 0),
        ("waiting_weight", waiting_weight, 0),
        ("travel_weight", travel_weight, 0),
        ("expansions", expansions, 1),
        ("schedule_seconds", schedule_seconds, 0),
        ("attempts", attempts, 1),
    ):
        require_at_least(name, value, least)
    penalties = Penalties(congestion, priority_penalty, premature_penalty)
    estimate = Estimate(instance, priority_queue(instance), penalties)
    fleet, rng = len(instance.vehicles), Random(search.seed)
    settings = Settings(
        beam_width,
        open_limit,
        tabu_tenure,
        expansions,
        operations_weight,
        waiting_weight,
        prunes_direct=True,
        pace=fleet,
        noise=0,
    )
    tried: list[list[Task]] = []
    reasons: dict[int, str] = {}
    for attempt in range(attempts):
        with _stage(2, "sequencing", reasons):
            tasks = Sequencer(instance, estimate, settings).sequence(rng, search)
            if tasks in tried:
                raise GaveUp("it found no other sequence")
            tried.append(tasks)
            with _stage(3, "scheduling", reasons):
                deadline = min(search.deadline, time.monotonic() + schedule_seconds)
                briefly = evolve(search, deadline=deadline)
                routes = schedule(instance, tasks, tardiness_weight, travel_weight, briefly)
                with _stage(4, "repair", reasons):
                    yield repair(instance, routes, search)
                    return
        if search.expired():
            break
        settings = evolve(
            settings,
            prunes_direct=attempt % 2 == 1,
            tabu_tenure=0 if attempt % 4 == 2 else tabu_tenure,
            pace=rng.uniform((1 + fleet) / 2, fleet + (fleet > 1)),
            operations=operations_weight * rng.uniform(1, 3),
            noise=rng.uniform(0, 4 * estimate.mean_reshuffle),
            # A virtual vehicle cannot tell that deliveries due together need a real one each.
            follows_fleet=attempt % 4 == 2,
        )
    raise GaveUp(reasons[max(reasons)])


@contextmanager
def _stage(number: int, name: str, reasons: dict[int, str]) -> Iterator[None]:
    try:
        yield
    except GaveUp as reason:
        reasons.setdefault(number, f"stage {number} ({name}) gave up: {reason}")
