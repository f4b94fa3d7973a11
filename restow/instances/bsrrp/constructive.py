"""The paper's large family: windows laid around a simulated run of the buffer (6.1.1).

Each job is a round trip from the sink that has its lanes to itself. So, unlike in the paper,
the run has no collisions: it is a valid plan, and the instance is sure to have one.
"""

from collections import defaultdict
from random import Random

from attrs import evolve

from restow.models.bsrrp import Instance, Load, Move, Plan
from restow.models.bsrrp.instance import SINK, SOURCE, Place, Window, point_of

Carry = tuple[str, Place, Place]


class SimulatedBuffer:
    """A buffer being worked, one job after another."""

    def __init__(self, empty: Instance, rng: Random, crew: int, slack: int) -> None:
        self.empty, self.rng, self.slack = empty, rng, slack
        self.stacks: dict[str, list[str]] = {lane.id: [] for lane in empty.lanes}
        self.free = {vehicle.id: 1 for vehicle in empty.vehicles[:crew]}
        self.lane_free: dict[str, int] = defaultdict(int)
        self.arrivals: dict[str, Window] = {}
        self.retrievals: dict[str, Window] = {}
        self.moves: list[Move] = []

    def room(self, lane: str) -> int:
        return self.empty.depths[lane] - len(self.stacks[lane])

    def put(self, load: str, avoiding: str = "") -> Place:
        """Into one of the deepest free slots, so that the buffer fills from back to front."""
        lanes = [lane for lane in self.stacks if lane != avoiding]
        most = max(map(self.room, lanes))
        lane = self.rng.choice([lane for lane in lanes if self.room(lane) == most])
        self.stacks[lane].append(load)
        return lane, len(self.stacks[lane])

    def store(self, load: str) -> None:
        self.drive([(load, SOURCE, self.put(load))])

    def retrieve(self) -> None:
        """A random load, of those whose blockers have somewhere to go."""
        room = sum(map(self.room, self.stacks))
        lane, position = self.rng.choice(
            [
                (lane, position)
                for lane, stack in self.stacks.items()
                for position in range(1, len(stack) + 1)
                if len(stack) - position <= room - self.room(lane)
            ]
        )
        carries: list[Carry] = []
        for front in range(len(self.stacks[lane]), position - 1, -1):
            load = self.stacks[lane].pop()
            carries.append(
                (load, (lane, front), self.put(load, lane) if front > position else SINK)
            )
        self.drive(carries)

    def drive(self, carries: list[Carry]) -> None:
        """Give a job to the vehicle that is free first, and note the windows around it."""
        vehicle = min(self.free, key=self.free.__getitem__)
        lanes = {point_of(place) for _, *ends in carries for place in ends} - {SOURCE, SINK}
        time = max(self.free[vehicle], *(self.lane_free[lane] for lane in lanes))
        stops: list[tuple[Place, str | None]] = []
        for name, origin, target in carries:
            stops += [(origin, None), (target, name)]
        here: Place = SINK
        for stop, load in stops if stops[-1][0] == SINK else [*stops, (SINK, None)]:
            self.moves.append(Move(vehicle, time, here, stop, load))
            if load and here == SOURCE:
                self.arrivals[load] = self.around(time)
            time += self.empty.duration(here, stop, load is not None)
            if load and stop == SINK:
                self.retrievals[load] = self.around(time)
            here = stop
        self.free[vehicle] = time
        self.lane_free.update(dict.fromkeys(lanes, time + 1))

    def around(self, time: int) -> Window:
        return max(1, time - self.slack), time + self.slack


def simulate(
    empty: Instance, rng: Random, count: int, *, fill: float, crew: int, slack: int
) -> tuple[Instance, Plan]:
    """An instance of `count` loads, half of them stored at the start, and a plan for it."""
    buffer, slots = SimulatedBuffer(empty, rng, crew, slack), len(empty.slots)
    names = [f"u{number + 1}" for number in range(count)]
    stored = min(count // 2, int(fill * slots))
    for name in names[:stored]:
        buffer.put(name)
    lanes = tuple(evolve(lane, loads=tuple(buffer.stacks[lane.id])) for lane in empty.lanes)
    coming = names[stored:][::-1]
    while coming or stored:
        wants_more = not stored or rng.random() < (0.7 if stored < fill * slots else 0.3)
        if coming and stored < slots and wants_more:
            buffer.store(coming.pop())
            stored += 1
        else:
            buffer.retrieve()
            stored -= 1
    loads = tuple(Load(name, buffer.arrivals.get(name), buffer.retrievals[name]) for name in names)
    return evolve(empty, lanes=lanes, loads=loads), Plan(tuple(buffer.moves))
