"""Conflict-based search for MAPF: optimal (CBS), or within a factor of it (ECBS)."""

import math
from collections.abc import Iterator

from restow.models.mapf import Instance, Plan
from restow.solvers.interface.search import Bound, Search, compiled
from restow.solvers.mapf.exact.splits import PathSearch
from restow.solvers.mapf.heuristics.lacam import first_bound
from restow.solvers.mapf.trips import plan_of, sample, trips_of
from restow.solvers.pathfinding.kernels import roads_of
from restow.solvers.pathfinding.team import Errand, Limits, Team
from restow.solvers.pathfinding.tree import Node, require_limits

AT_ANY_PRICE = 2**16


def _warm_up() -> None:
    list(cbs(sample()))


@compiled(_warm_up)
def cbs(instance: Instance, search: Search = Search(), *, nodes: int = 0) -> Iterator[Plan | Bound]:
    """Conflict-based search: rising lower bounds, and then an optimal plan.

    It gives up after expanding `nodes` nodes, unless that is 0.
    """
    return ecbs(instance, search, w=1, nodes=nodes)


@compiled(_warm_up)
def ecbs(
    instance: Instance, search: Search = Search(), *, w: float = 1.2, nodes: int = 0
) -> Iterator[Plan | Bound]:
    """Focal conflict-based search: a plan that costs at most `w` times the bound it reports.

    It gives up after expanding `nodes` nodes, unless that is 0.
    """
    require_limits(w, nodes)
    trips, roads = trips_of(instance), roads_of(instance.graph)
    yield (bound := first_bound(instance, trips, roads, search))
    if bound.value == math.inf:
        return
    errands = [[Errand(goal, agent)] for agent, goal in enumerate(trips.goals.tolist())]
    team = Team(roads, trips.distance, trips.starts.tolist(), errands, w, AT_ANY_PRICE)
    tree = PathSearch(instance.graph, team, search, w)
    for found in tree.run([Limits() for _ in errands], nodes):
        if isinstance(found, Node):
            yield plan_of(instance, (route.path for route in found.routes))
        elif found > bound.value:
            yield Bound(found, "no open node of the constraint tree costs less")
