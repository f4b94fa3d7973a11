"""A quick sufficient condition for a MAPF instance to be solvable."""

from functools import cache

from restow.models.mapf.graph import Graph
from restow.models.mapf.instance import Instance


def is_sequentially_solvable(instance: Instance) -> bool:
    """Whether in some order each agent gets to its goal while the rest stand still.

    If so there is a plan. If not there may be one all the same. It tries every set of agents
    that can have gone first, so it suits a few agents only.
    """
    graph = instance.graph
    goals = {graph.number[agent.start]: graph.number[agent.goal] for agent in instance.agents}

    @cache
    def can_finish(waiting: frozenset[int]) -> bool:
        taken = {start if start in waiting else goal for start, goal in goals.items()}
        free_to_go = (start for start in waiting if goals[start] in _reach(graph, start, taken))
        return not waiting or any(can_finish(waiting - {start}) for start in free_to_go)

    return can_finish(frozenset(goals))


def _reach(graph: Graph, start: int, taken: set[int]) -> set[int]:
    reached, frontier = {start}, [start]
    while frontier:
        onward = set(graph.successors[frontier.pop()]) - reached - taken
        reached |= onward
        frontier += onward
    return reached
