"""FAR that evades by a random step (section 4.3.2)."""

from attrs import define

from restow.simulation.planners.call import Call
from restow.simulation.planners.deadlock import step_aside
from restow.simulation.planners.far import FAR
from restow.simulation.planners.network import Path, Traveller
from restow.simulation.planners.reservations import Clash, ReservationTable


@define
class EvadingFAR(FAR):
    def evade(
        self, call: Call, robot: Traveller, table: ReservationTable, clash: Clash
    ) -> Path | None:
        return step_aside(call, robot, table)
