"""FAR that evades by rerouting (section 4.3.1)."""

from attrs import define

from restow.models.rules import require_at_least
from restow.simulation.planners.call import Call
from restow.simulation.planners.far import FAR, first_hop
from restow.simulation.planners.network import Path, Traveller
from restow.simulation.planners.reservations import Clash, ReservationTable


@define(kw_only=True)
class ReroutingFAR(FAR):
    reroutes: int = 1

    def __attrs_post_init__(self) -> None:
        require_at_least("reroutes", self.reroutes)

    def evade(
        self, call: Call, robot: Traveller, table: ReservationTable, clash: Clash
    ) -> Path | None:
        avoid = {clash.waypoint}
        for _ in range(self.reroutes):
            hop, again = first_hop(call, robot, table, call.shortest(robot, avoid))
            if again is None or again.waypoint in avoid:
                return hop
            avoid.add(again.waypoint)
        return None
