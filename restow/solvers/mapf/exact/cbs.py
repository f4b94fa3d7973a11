"""Conflict-based search for MAPF: optimal (CBS), or within a factor of it (ECBS)."""

import math
from collections.abc import Iterator

from restow.models.mapf import Instance, Plan
from restow.solvers.interface.search import Bound, Search, compiled
from restow.solvers.mapf.arrays import arrays_of, plan_of, sample
from restow.solvers.mapf.exact.conflicts import ImprovedCbs
from restow.solvers.mapf.heuristics.lacam import first_bound
from restow.solvers.pathfinding.arcs import arcs_of
from restow.solvers.pathfinding.high_level import Node, check_options
from restow.solvers.pathfinding.low_level import Constraints, Goal, LowLevel

CONFLICT_PENALTY = 2**16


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
    check_options(w, nodes)
    arrays, arcs = arrays_of(instance), arcs_of(instance.graph)
    yield (bound := first_bound(instance, arrays, arcs, search))
    if bound.value == math.inf:
        return
    goals = [[Goal(goal, agent)] for agent, goal in enumerate(arrays.goals.tolist())]
    low_level = LowLevel(arcs, arrays.distance, arrays.starts.tolist(), goals, w, CONFLICT_PENALTY)
    tree = ImprovedCbs(instance.graph, low_level, search, w)
    for found in tree.run([Constraints() for _ in goals], nodes):
        if isinstance(found, Node):
            yield plan_of(instance, (route.path for route in found.routes))
        elif found > bound.value:
            yield Bound(found, "no open node of the constraint tree costs less")
