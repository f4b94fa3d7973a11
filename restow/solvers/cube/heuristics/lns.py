"""An anytime local search over where bins go, the order of the digs, and who does them."""

import math
from collections.abc import Generator, Iterator

from restow.models.cube import Instance, Plan
from restow.models.rules import require_at_least
from restow.solvers.cube.heuristics.actions import sample
from restow.solvers.cube.heuristics.planner import Planner
from restow.solvers.cube.heuristics.push_aside import push_aside_plan
from restow.solvers.cube.restrictions import Restrictions
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled, honours_rules
from restow.solvers.pathfinding.cooling import NO_PLAN
from restow.solvers.pathfinding.pricing import require_short


def _warm_up() -> None:
    list(lns(sample(), rounds=1))


@honours_rules
@compiled(_warm_up)
def lns(
    instance: Instance, search: Search = Search(), *, rounds: int = 0
) -> Iterator[Plan | Bound]:
    """A greedy first plan, then annealing over the robots' jobs and where each bin is put.

    It stops after `rounds` moves. With 0 it goes on while longer searches find better plans.
    """
    require_at_least("rounds", rounds)
    restrictions = Restrictions(instance, search.rules)
    yield (bound := restrictions.bound(search.objective))
    if bound.value == math.inf:
        return
    if not instance.deliveries and restrictions.kept_by(Plan({})):
        yield Plan({})
        return
    require_short(restrictions.earliest)
    planner = Planner(restrictions, search)
    stand_in = yield from _first_plan(restrictions, planner, search)
    if planner.routable or (search.rules and planner.relax()):
        yield from planner.improve(rounds, planner.first_rounds)
    if not (planner.has_plan or stand_in):
        raise GaveUp(NO_PLAN)


def _first_plan(
    restrictions: Restrictions, planner: Planner, search: Search
) -> Generator[Plan, None, bool]:
    """Look for a job sequence that can be routed, and yield its plan if that keeps the rules.

    If the first attempt fails, a push-aside plan stands in. Returns whether one does.
    """
    failure, stand_in = None, False
    for tries, _ in enumerate(planner.attempts()):
        yield from planner.report()
        if planner.routable:
            return stand_in
        if tries == 0:
            try:
                if stand_in := restrictions.kept_by(plan := push_aside_plan(restrictions.instance)):
                    yield plan
            except GaveUp as error:
                failure = error
        if search.expired():
            break
    if failure and not search.rules:
        raise failure
    return stand_in
