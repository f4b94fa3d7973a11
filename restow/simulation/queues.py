"""Queues (section 5.1.1): inside one, robots move up by rule and the planner has no say."""

from collections.abc import Iterator

from restow.simulation.execution import Driver
from restow.simulation.planners.network import Network


class Queue:
    """Place 0 is the station or elevator itself. `members` have booked a stop on a place."""

    def __init__(self, network: Network, places: list[int], is_elevator: bool) -> None:
        self.network, self.places, self.is_elevator = network, places, is_elevator
        self.place_of = {waypoint: place for place, waypoint in enumerate(places)}
        self.members: dict[Driver, int] = {}

    def assign_queue_places(self, approaching: list[Driver]) -> None:
        """Send robots to the free places behind the last member, the nearest to the foremost."""
        first = max(self.members.values(), default=-1) + 1
        if self.is_elevator:  # its own waypoint is entered only from the queue
            first = max(first, 1)
        approaching.sort(key=lambda robot: self.network.distance(robot.body.at, self.places[0]))
        for place, robot in enumerate(approaching, first):
            robot.goal = self.places[min(place, len(self.places) - 1)]

    def runs_up(self, robot: Driver) -> Iterator[tuple[int, int]]:
        """Runs that bring a member closer to the one ahead of it, the most useful first."""
        own = self.members[robot]
        free = max((place for place in self.members.values() if place < own), default=-1) + 1
        for place in range(free, own):
            path = self.network.along(robot.body, self._way(own, place))
            first, last, _, _ = path.runs[0].item()
            yield first, last

    def _way(self, origin: int, goal: int) -> list[int]:
        """Forwards through the queue, by any short cut that does not overshoot."""
        way = []
        while origin > goal:
            ahead = (self.place_of.get(w, -1) for w in self.network.successors[self.places[origin]])
            origin = min(place for place in ahead if place >= goal)
            way.append(self.places[origin])
        return way
