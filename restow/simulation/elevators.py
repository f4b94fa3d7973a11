"""Which elevator a robot takes."""

from collections import defaultdict
from typing import NamedTuple

from restow.simulation.planners.network import Body, Network


class Leg(NamedTuple):
    origin: int
    stop: int
    seconds: float


class Elevators:
    def __init__(self, network: Network) -> None:
        layout = network.layout
        self._network, self.tiers = network, [waypoint.tier for waypoint in layout.waypoints]
        self._from_tier: dict[int, list[Leg]] = defaultdict(list)
        for elevator in layout.elevators:
            for ride in elevator.rides:
                leg = Leg(layout.index[ride.origin], layout.index[ride.to], ride.seconds)
                self._from_tier[self.tiers[leg.origin]].append(leg)

    def next_ride(self, body: Body, destination: int) -> Leg | None:
        """Of the rides that leave the fewest to follow, the one with the least detour."""
        here, distance = self.tiers[body.at], self._network.distance
        near = {self.tiers[destination]}
        while here not in near:
            if legs := [leg for leg in self._from_tier[here] if self.tiers[leg.stop] in near]:
                return min(
                    legs,
                    key=lambda leg: (
                        distance(body.at, leg.origin)
                        + leg.seconds * body.top_speed
                        + distance(leg.stop, destination)
                    ),
                )
            near |= {
                tier
                for tier, legs in self._from_tier.items()
                if any(self.tiers[leg.stop] in near for leg in legs)
            }
        return None
