"""One moment of a simulation as a one-shot task: for MAPF solvers, and for the planners."""

from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from attrs import field, frozen

from restow.catalogue import problem_named
from restow.errors import Fault, InputError
from restow.instances.store import load_plan
from restow.models import mapf
from restow.models.rmfs import Instance
from restow.protocols import FilePath, InstanceSource, Options
from restow.simulation.audit import Audit
from restow.simulation.execution import Driver, Executor
from restow.simulation.motion import InitialState, Recorder
from restow.simulation.outcome import Verdict
from restow.simulation.planners.call import PlannerSource
from restow.simulation.planners.network import Network
from restow.simulation.retiming import retime
from restow.simulation.run import MAX_HOURS, SAMPLE_INTERVAL, open_warehouse, prepare, require_span
from restow.simulation.settings import configure, load_layout
from restow.simulation.trace import tracing
from restow.simulation.traffic import Traffic

if TYPE_CHECKING:
    from restow.solvers.result import Result

MAX_LIMIT = 86_400  # seconds


@frozen
class Drive:
    """The result of driving a snapshot's task, with the `audit` of the trajectories.

    `arrivals` has the time at which each robot came to rest at its goal for good, or None if it
    never did.
    """

    arrivals: Mapping[str, float | None]
    audit: Verdict

    @property
    def total_time(self) -> float | None:
        times = [time for time in self.arrivals.values() if time is not None]
        return sum(times) if len(times) == len(self.arrivals) else None


@frozen
class Snapshot:
    """A moment in a simulation of the `layout` at which all robots are at rest.

    `goals` maps each robot that is under way to its goal waypoint. The other robots stay put.
    """

    layout: Instance = field(repr=False)
    goals: Mapping[str, str]
    _start: InitialState = field(repr=False)
    _targets: list[int] = field(repr=False)  # by robot: what it is really bound for

    @property
    def positions(self) -> dict[str, str]:
        places = zip(self.layout.robots, self._start.robots, strict=True)
        return {robot.id: self.layout.waypoints[at].id for robot, at in places}

    @property
    def blocked(self) -> set[str]:
        """Waypoints of robots that stay and, if any that moves is loaded, of stored pods."""
        layout, start = self.layout, self._start
        blocked = {at for id, at in self.positions.items() if id not in self.goals}
        if any(layout.robots[robot].id in self.goals for robot in start.carried):
            blocked |= {layout.waypoints[at].id for at in start.stored()}
        return blocked

    def to_mapf(self) -> mapf.Instance:
        """The same task as a MAPF instance, in discrete time steps.

        MAPF has one graph for all agents. So an empty robot may leave the pod it starts under and
        enter the one it is sent to, but no one passes beneath any.
        """
        blocked, positions = self.blocked, self.positions
        agents = tuple(mapf.Agent(id, positions[id], goal) for id, goal in self.goals.items())
        no_exit = blocked - {str(agent.start) for agent in agents}
        no_entry = blocked - {str(agent.goal) for agent in agents}
        kept = [w for w in self.layout.waypoints if w.id not in no_exit or w.id not in no_entry]
        # Tiers are drawn one above the other.
        pitch = max(w.y for w in kept) - min(w.y for w in kept) + 2
        return mapf.Instance(
            name=f"{self.layout.name}-snapshot",
            vertices=tuple(mapf.Vertex(w.id, (w.x, w.y + w.tier * pitch)) for w in kept),
            arcs=tuple(
                (w.id, to) for w in kept if w.id not in no_exit for to in w.to if to not in no_entry
            ),
            agents=agents,
        )

    def retime(
        self,
        plan: "mapf.Plan | Result | FilePath | Mapping[str, object]",
        *,
        trace: FilePath | None = None,
    ) -> Drive:
        """Drive a MAPF plan in continuous time, keeping the robots' order at each waypoint.

        `plan` is a plan for `to_mapf()`, or a result or a file that holds one. `trace` names a CSV
        file to write the trajectories to.
        """
        layout, loaded = self.layout, load_plan(plan, problem_named("mapf"))
        try:
            mapf.replay(self.to_mapf(), loaded)
        except Fault as fault:
            raise InputError(f"plan: not valid for this snapshot: {fault}") from None
        given = dict(zip(self.goals, loaded.paths, strict=True))
        paths = [
            [layout.index[w] for w in given.get(id, [at])] for id, at in self.positions.items()
        ]
        recorder = Recorder(layout, self._start)
        executor = Executor(layout, self._start, None)
        arrivals = dict.fromkeys(self.goals, 0.0)
        bodies = [robot.body for robot in executor.robots]
        for robot, depart, arrive, origin, stop in retime(executor.network, bodies, paths):
            recorder.drive(robot, depart, origin, stop)
            arrivals[layout.robots[robot].id] = arrive
        return Drive(arrivals, self._audit(recorder, max(arrivals.values(), default=0), trace))

    def drive(
        self,
        planner: PlannerSource,
        *,
        seed: int = 0,
        options: Options | None = None,
        limit: float = 600,
        trace: FilePath | None = None,
    ) -> Drive:
        """Let a `planner` guide the robots for up to `limit` seconds. Those that arrive stay put.

        `seed`, `options` and `trace` are as for `simulate`. As in a simulation, robots bound for
        one queue take its places in the order in which they come. One that arrives ahead of its
        turn exchanges goals with the one that it has overtaken.
        """
        require_span("limit", limit, MAX_LIMIT)
        layout, (_, chosen, settings) = self.layout, configure(planner, options)
        recorder = Recorder(layout, self._start)
        executor = Executor(layout, self._start, recorder)
        executor.shafts.clear()
        traffic = Traffic(executor, chosen, settings, seed, queues=False)
        arrivals: dict[str, float | None] = dict.fromkeys(self.goals)
        queues = {
            layout.index[ids[0]]: [layout.index[id] for id in ids] for _, ids in layout.queues()
        }

        def send(robot: Driver, goal: int) -> None:
            traffic.send(robot, goal, partial(arrive, robot))

        def arrive(robot: Driver) -> None:
            target = self._targets[robot.body.robot]
            others = [r for r in traffic.travellers if self._targets[r.body.robot] == target]
            if other := _overtaken(robot, others, queues.get(target, [])):
                send(robot, other.goal)
                send(other, robot.body.at)
            else:
                arrivals[layout.robots[robot.body.robot].id] = executor.clock.now
                traffic.rest(robot)

        for robot, driver in zip(layout.robots, executor.robots, strict=True):
            if robot.id in self.goals:
                send(driver, layout.index[self.goals[robot.id]])
            else:
                traffic.rest(driver)
        while executor.clock.now < limit and None in arrivals.values():
            executor.clock.run_until(min(limit, executor.clock.now + 1))
        return Drive(arrivals, self._audit(recorder, executor.clock.now, trace))

    def _audit(self, recorder: Recorder, end: float, trace: FilePath | None) -> Verdict:
        audit, end = Audit(self.layout, self._start), end + 1  # to see the last robot at rest
        with tracing(self.layout, trace) as write:
            for stretch in range(int(end / SAMPLE_INTERVAL) + 1):
                write(frames := recorder.sample(min(end, (stretch + 1) * SAMPLE_INTERVAL)))
                audit.add(frames)
        return audit.verdict()


def snapshot(
    layout: InstanceSource,
    *,
    seconds: float = 60.0,
    planner: PlannerSource = "whca-n",
    seed: int = 0,
    options: Options | None = None,
) -> Snapshot:
    """Simulate the `layout` for `seconds`, and return the robots' state as a one-shot task.

    Every robot first finishes the runs that it has reserved, so that all are at rest. `planner`,
    `seed` and `options` are as for `simulate`.
    """
    layout = load_layout(layout)
    require_span("seconds", seconds, MAX_HOURS * 3600)
    _, chosen, settings = configure(planner, options)
    prepare()
    warehouse = open_warehouse(layout, chosen, settings, seed)
    warehouse.clock.run_until(float(seconds))
    traffic = warehouse.traffic
    traffic.assign_queue_places()
    robots, pods = traffic.executor.robots, warehouse.pod_at.tolist()
    for robot, pod in warehouse.carried.items():
        pods[pod] = robot.body.at
    start = InitialState(
        robots=[robot.body.at for robot in robots],
        headings=[robot.body.heading for robot in robots],
        pods=pods,
        carried={robot.body.robot: pod for robot, pod in warehouse.carried.items()},
    )
    # A goal must be one robot's own. And none may be under a pod where a robot starts: that
    # waypoint would need ways both in and out, and so be open to loaded robots.
    stored = start.stored()
    taken = {r.body.at for r in robots if r not in traffic.travellers or r.body.at in stored}
    goals = {}
    for robot in sorted(traffic.travellers, key=lambda robot: robot.body.robot):
        goal = _nearest_free(traffic.network, robot.goal, taken, stored)
        taken.add(goal)
        goals[layout.robots[robot.body.robot].id] = layout.waypoints[goal].id
    return Snapshot(layout, goals, start, [robot.target for robot in robots])


def _nearest_free(network: Network, goal: int, taken: set[int], stored: Mapping[int, int]) -> int:
    """The goal itself, or else the nearest open waypoint on the way to it."""
    graph, waiting, seen = network.graph, deque([goal]), {goal}
    while waiting:
        at = waiting.popleft()
        if at not in taken and (at == goal or at not in stored):
            return at
        for edge in graph.entering[graph.entering_from[at] : graph.entering_from[at + 1]]:
            if (tail := network.tails[edge]) not in seen:
                seen.add(tail)
                waiting.append(tail)
    raise InputError("robots: too many for each to have a goal of its own")


def _overtaken(robot: Driver, others: list[Driver], places: list[int]) -> Driver | None:
    """Of the robots behind this one whose goals are ahead of it, the one with the foremost."""

    def place(at: int) -> int:
        return places.index(at) if at in places else len(places)

    behind = [r for r in others if place(r.goal) < place(robot.body.at) <= place(r.body.at)]
    return min(behind, key=lambda r: place(r.goal), default=None)
