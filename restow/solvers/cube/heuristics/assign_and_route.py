"""The two planners of Zheng, Tang, Kumar and Koenig: greedy task assignment, and then ECBS."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from restow.models.cube import Instance, Plan
from restow.models.mapf.graph import Graph
from restow.solvers.cube.heuristics.actions import actions_along, sample
from restow.solvers.cube.heuristics.precedence_cbs import Stop, StopId, route_with_precedences
from restow.solvers.cube.heuristics.presolve import presolve
from restow.solvers.cube.heuristics.tasks import (
    Precedence,
    Task,
    all_at_once,
    assign,
    by_delivery,
    column_order,
    task_order,
)
from restow.solvers.interface.search import Bound, Search, compiled
from restow.solvers.pathfinding.high_level import check_options


def _warm_up() -> None:
    list(robot_centric(sample()))


@compiled(_warm_up)
def robot_centric(
    instance: Instance, search: Search = Search(), *, w: float = 2, nodes: int = 0
) -> Iterator[Plan | Bound]:
    """Algorithm 1: expand deliveries into tasks, assign them, and route the robots by ECBS.

    `w` bounds the routes for those tasks only. It gives up after `nodes` nodes, unless that is 0.
    """
    check_options(w, nodes)
    if (yield from presolve(instance, search.objective)):
        tasks = by_delivery(instance)
        precedences = [*task_order(tasks), *column_order(tasks)]
        queues = assign(instance, tasks, precedences)
        carries = [[] if task.station is None else [Stop(task.station, 1)] for task in tasks]
        yield _route_robots(instance, tasks, carries, queues, precedences, search, w, nodes)


@compiled(_warm_up)
def bin_centric(
    instance: Instance, search: Search = Search(), *, w: float = 2, nodes: int = 0
) -> Iterator[Plan | Bound]:
    """Algorithm 2: route the bins as if they moved by themselves, then robots that chaperone them.

    `w` bounds each of the two searches. Each gives up after `nodes` nodes, unless that is 0.
    """
    check_options(w, nodes)
    if (yield from presolve(instance, search.objective)):
        tasks = all_at_once(instance)
        precedences = list(column_order(tasks))
        departures, carries = _route_bins(instance, tasks, precedences, search, w, nodes)
        queues = assign(instance, tasks, precedences, departures)
        yield _route_robots(instance, tasks, carries, queues, precedences, search, w, nodes)


def _route_robots(
    instance: Instance,
    tasks: list[Task],
    carries: Sequence[list[Stop]],
    queues: list[list[int]],
    precedences: list[Precedence],
    search: Search,
    w: float,
    nodes: int,
) -> Plan:
    """ECBS_R. `carries` has each task's stops between its lift and its lowering."""
    stops: list[list[Stop]] = [[] for _ in queues]
    names: list[list[str]] = [[] for _ in queues]
    stop_ids: dict[tuple[int, bool], StopId] = {}
    for robot, queue in enumerate(queues):
        for i in queue:
            task, own = tasks[i], stops[robot]
            stop_ids[i, False] = robot, len(own)
            own += [Stop(task.source, 2 * task.lift_depth), *carries[i]]
            stop_ids[i, True] = robot, len(own)
            own.append(Stop(task.target, 2 * task.lower_depth))
            names[robot] += ["lift", *["pick"] * len(carries[i]), "lower"]
    starts = [instance.graph.number[robot.start] for robot in instance.robots]
    order = [(stop_ids[first], stop_ids[then]) for first, then in precedences]
    routes = route_with_precedences(instance.graph, starts, stops, order, search, w=w, nodes=nodes)
    actions = {}
    for driver, route, own, verbs in zip(instance.robots, routes, stops, names, strict=True):
        timed = zip(route.begins.tolist(), (stop.duration for stop in own), verbs, strict=False)
        actions[driver.id] = actions_along(instance, route.path, (op for op in timed if op[1]))
    return Plan(actions)


def _route_bins(
    instance: Instance,
    tasks: list[Task],
    precedences: list[Precedence],
    search: Search,
    w: float,
    nodes: int,
) -> tuple[list[int], list[list[Stop]]]:
    """ECBS_B: when each bin sets off, and its path across the top.

    A bin rises and sinks one level a step, at a vertex of its own under the top. Two bins that
    move in one column at once have a column conflict. Gravity leaves them only one order, so it
    is split on as a precedence.
    """
    top = instance.graph
    successors = [list(heads) for heads in top.successors]
    stops = []
    for task in tasks:
        rises, sinks = len(successors), len(successors) + 1
        successors += [[task.source], []]
        successors[task.target].append(sinks)
        pick = [] if task.station is None else [Stop(task.station, 1)]
        up = [Stop(rises, task.lift_depth - 1), Stop(task.source)]
        stops.append([*up, *pick, Stop(task.target), Stop(sinks, task.lower_depth - 1)])
    # A bin is in its column's shaft for its first two stops, and for its last two.
    order = [
        ((i, len(stops[i]) - 1 if lowered else 1), (j, len(stops[j]) - 2 if lowers else 0))
        for (i, lowered), (j, lowers) in precedences
    ]
    cube = Graph(tuple(range(len(successors))), {}, tuple(map(tuple, successors)))
    starts, search = [own[0].vertex for own in stops], evolve(search, objective="sum-of-costs")
    routes = route_with_precedences(cube, starts, stops, order, search, w=w, nodes=nodes)
    carries = []
    for task, route in zip(tasks, routes, strict=True):
        path, begins = route.path.tolist(), route.begins.tolist()
        if task.station is None:
            carries.append(_corners(path[begins[1] : begins[2] + 1]))
        else:
            there, back = path[begins[1] : begins[2] + 1], path[begins[2] : begins[3] + 1]
            carries.append([*_corners(there), Stop(task.station, 1), *_corners(back)])
    return [int(route.begins[0]) for route in routes], carries


def _corners(path: list[int]) -> list[Stop]:
    """The corners of a bin's path, without its waits and without what it did only to dodge."""
    cells: list[int] = []
    for cell in path:
        del cells[cells.index(cell) if cell in cells else len(cells) :]
        cells.append(cell)
    corners = zip(cells, cells[1:], cells[2:], strict=False)
    return [Stop(b) for a, b, c in corners if b - a != c - b]
