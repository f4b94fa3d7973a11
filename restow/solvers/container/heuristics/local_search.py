"""Simulated annealing towards a target makespan, which is lowered each time that it is met.

Under rules the orders and their moves are the same, but they are timed forwards: see `timing`.
"""

from collections.abc import Iterator

from restow.changes.simple import SimpleRules
from restow.models.container import Container, Instance, Plan, Robot
from restow.models.container.ticks import in_ticks
from restow.solvers.container.bounds import lower_bound
from restow.solvers.container.heuristics.annealer import (
    TEMPERATURES,
    Annealer,
    last_exit,
    steps_per_round,
)
from restow.solvers.container.heuristics.rolling import rolling
from restow.solvers.container.heuristics.ruled_annealer import RuledAnnealer
from restow.solvers.container.heuristics.ruled_search import ruled_search
from restow.solvers.interface.search import Bound, Search, compiled, honours_rules
from restow.solvers.kernels.rng import new_rng


def _tiny() -> Instance:
    robots = [Robot("a", (1, 2)), Robot("b", (2, 1))]
    containers = [Container("c", 1, 1), Container("d", 2, 1)]
    return Instance(name="", load_time=1, guard_time=1, robots=robots, containers=containers)


def warm_up() -> None:
    Annealer(in_ticks(_tiny()), rolling(_tiny())).advance(0, 0, 1, new_rng(0))


def warm_up_under_rules() -> None:
    RuledAnnealer(in_ticks(_tiny()), SimpleRules(), new_rng(0)).adopt(rolling(_tiny()))


@honours_rules
@compiled(warm_up, warm_up_under_rules)
def local_search(
    instance: Instance, search: Search = Search(), *, patience: int | None = None
) -> Iterator[Plan | Bound]:
    """Simulated annealing from the `rolling` plan, until `patience` rounds bring no gain."""
    if patience is None:
        patience = 3 * max(len(instance.containers), len(TEMPERATURES))
    if not instance.containers:
        yield rolling(instance)
    elif search.rules:
        yield from ruled_search(instance, search, patience)
    else:
        yield from _by_tails(instance, search, patience)


def _by_tails(instance: Instance, search: Search, patience: int) -> Iterator[Plan | Bound]:
    """Without rules no time depends on the clock, so one backward pass prices every robot."""
    yield (plan := rolling(instance))
    ticks, rng = in_ticks(instance), new_rng(search.seed)
    lower = lower_bound(ticks)
    if ticks.exact:
        yield Bound(ticks.time(lower + ticks.delivery))
    annealer, best = Annealer(ticks, plan), last_exit(ticks, plan)
    steps, idle = steps_per_round(ticks), 0
    while best > lower and idle < patience and not search.expired():
        if (other := search.incumbent()) and last_exit(ticks, other) < best:
            annealer, best, idle = Annealer(ticks, other), last_exit(ticks, other), 0
        found = False
        while (
            best > lower and not search.expired() and annealer.advance(best - 1, idle, steps, rng)
        ):
            best, plan = annealer.plan()
            found = True
        idle = 0 if found else idle + 1
        if found:
            yield plan
