"""The terms of a buffer's plan. They come from the replay check, and not from a formulation."""

from restow.changes.terms import unknown_id
from restow.changes.vocabulary import Vocabulary
from restow.models.bsrrp.instance import SINK, SOURCE, Instance
from restow.models.bsrrp.plan import Plan
from restow.models.bsrrp.replay import Drive, lane_holds, routes_of


class Measure:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._routes = routes_of(instance, plan)
        self._holds = lane_holds(instance, self._routes)
        self._loaded = {load.id: list[Drive]() for load in instance.loads}
        for route in self._routes.values():
            for drive in route:
                if drive.move.load is not None:
                    self._loaded[drive.move.load].append(drive)

    def done(self, item: str) -> int:
        return next(drive.end for drive in self._loaded[item] if drive.target.point == SINK)

    def collected(self, item: str) -> int:
        return next(d.move.start for d in self._loaded[item] if d.origin.point == SOURCE)

    def carries(self, robot: str, item: str) -> bool:
        return any(drive.move.vehicle == robot for drive in self._loaded[item])

    def holds(self, lane: str, first: int, last: float) -> bool:
        first = max(first, 1)  # time starts at 1
        return first <= last and any(h.first <= last and first <= h.last for h in self._holds[lane])

    def starts(self, robot: str, first: int, last: float) -> bool:
        return any(first <= drive.move.start <= last for drive in self._routes[robot])

    def sets_down(self, item: str, lane: str) -> bool:
        return any(drive.target.point == lane for drive in self._loaded[item])

    def relocations(self, item: str) -> int:
        return sum(bool(d.origin.position and d.target.position) for d in self._loaded[item])

    def distance(self, robot: str) -> int:
        return sum(drive.distance for drive in self._routes[robot])

    def cost(self, name: str) -> int:
        if name == "relocations":
            return sum(map(self.relocations, self._loaded))
        return max((drive.end for drives in self._loaded.values() for drive in drives), default=0)


def vocabulary(instance: Instance) -> Vocabulary:
    def lane(given: object) -> str:
        """A lane's id, or else its number in the list, from 1."""
        if (text := str(given)) in instance.depths:
            return text
        if text.isdecimal() and 1 <= int(text) <= len(instance.lanes):
            return instance.lanes[int(text) - 1].id
        raise unknown_id("lane", text, instance.depths)

    windows = {("collected", load.id): load.arrival for load in instance.loads}
    windows |= {("done", load.id): load.retrieval for load in instance.loads}
    return Vocabulary(
        span=lambda event, load: windows[event, load] or (0, 0),
        robots={vehicle.id: vehicle for vehicle in instance.vehicles},
        items={load.id: load for load in instance.loads if load.retrieval},
        others={load.id: load for load in instance.loads if not load.retrieval},
        arriving=tuple(load.id for load in instance.loads if load.arrival),
        place=lane,
        measure=Measure,
        all_carried=True,
        costs=("relocations", "makespan"),
        least={"makespan": max((window[0] for window in windows.values() if window), default=0)},
    )
