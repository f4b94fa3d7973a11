"""The check of a MAPF plan. It reads the instance's own fields, not the planners' graph."""

from collections.abc import Callable
from itertools import pairwise

from restow.errors import Fault
from restow.models.mapf.graph import Place, shown
from restow.models.mapf.instance import FLOOR, Instance
from restow.models.mapf.plan import Plan


def replay(instance: Instance, plan: Plan) -> dict[str, int]:
    """Check the `plan` against the rules of the `instance`, and return its cost by objective.

    Raises a Fault at the first rule that it breaks.
    """
    if len(plan.paths) != len(instance.agents):
        raise Fault(1, f"{len(plan.paths)} paths for {len(instance.agents)} agents")
    joined = _joined(instance)
    costs = []
    for i, (agent, path) in enumerate(zip(instance.agents, plan.paths, strict=True)):
        who = (agent.id,)
        if not path or path[0] != agent.start:
            cause = f'the path of "{agent.id}" must begin at its start, {shown(agent.start)}'
            raise Fault(1, cause, 0, i, who)
        arrival = 0
        for time, (here, there) in enumerate(pairwise(path), 1):
            if here != there:
                if not joined(here, there):
                    cause = f'"{agent.id}" cannot move from {shown(here)} to {shown(there)}'
                    raise Fault(2, cause, time, i, who)
                arrival = time
        if path[-1] != agent.goal:
            cause = f'"{agent.id}" ends at {shown(path[-1])}, not at its goal, {shown(agent.goal)}'
            raise Fault(1, cause, len(path) - 1, i, who)
        costs.append(arrival)
    _check_collisions(instance, plan, costs)
    return {"sum-of-costs": sum(costs), "makespan": max(costs, default=0)}


def _joined(instance: Instance) -> Callable[[Place, Place], bool]:
    grid = instance.grid
    if grid is None:
        arcs, edges = set(instance.arcs or ()), set(instance.edges or ())
        return lambda a, b: (a, b) in arcs or (a, b) in edges or (b, a) in edges

    def one_step(here: Place, there: Place) -> bool:
        if not (isinstance(here, tuple) and isinstance(there, tuple) and len(there) == 2):
            return False
        x, y = there
        inside = 0 <= y < len(grid) and 0 <= x < len(grid[0])
        return inside and grid[y][x] == FLOOR and abs(x - here[0]) + abs(y - here[1]) == 1

    return one_step


def _check_collisions(instance: Instance, plan: Plan, arrivals: list[int]) -> None:
    def collision(rule: int, what: str, time: int, i: int, j: int) -> Fault:
        ids = (instance.agents[min(i, j)].id, instance.agents[max(i, j)].id)
        return Fault(rule, f'"{ids[0]}" and "{ids[1]}" {what}', time, i, ids)

    paths = plan.paths
    occupant = {path[0]: i for i, path in enumerate(paths)}
    active = list(range(len(paths)))
    for time in range(1, max(arrivals, default=0) + 1):
        active = [i for i in active if arrivals[i] >= time]
        moves = {i: paths[i][time - 1 : time + 1] for i in active}
        for i, (here, there) in moves.items():
            j = occupant.get(there, i)
            if j != i and j in moves and moves[j][1] == here:
                raise collision(4, f"swap {shown(here)} and {shown(there)}", time, i, j)
        for here, _ in moves.values():
            del occupant[here]
        for i, (_, there) in moves.items():
            if occupant.setdefault(there, i) != i:
                raise collision(3, f"are both at {shown(there)}", time, i, occupant[there])
