"""A quick sign that a MAPF instance is no puzzle."""

from restow.models.mapf.graph import Graph
from restow.models.mapf.instance import Instance


def can_take_turns(instance: Instance) -> bool:
    """Whether the agents, in some greedy order, each get to their goal while the rest stand still.

    If so there is a plan. If not there may be one all the same.
    """
    graph = instance.graph
    goals = {graph.number[agent.start]: graph.number[agent.goal] for agent in instance.agents}
    taken = set(goals)
    while goals:
        start = next((s for s, goal in goals.items() if goal in _reach(graph, s, taken)), None)
        if start is None:
            return False
        taken.remove(start)
        taken.add(goals.pop(start))
    return True


def _reach(graph: Graph, start: int, taken: set[int]) -> set[int]:
    reached, fringe = {start}, [start]
    while fringe:
        onward = set(graph.successors[fringe.pop()]) - reached - taken
        reached |= onward
        fringe += onward
    return reached
