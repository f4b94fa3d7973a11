"""FAR that evades by a random step (section 4.3.2)."""

from attrs import define

from restow.solvers.heuristics.rmfs.call import Call
from restow.solvers.heuristics.rmfs.deadlock import step_aside
from restow.solvers.heuristics.rmfs.far import FAR
from restow.solvers.heuristics.rmfs.network import Path, Traveller
from restow.solvers.heuristics.rmfs.table import Clash, Table


@define
class EvadingFAR(FAR):
    def evade(self, call: Call, robot: Traveller, table: Table, clash: Clash) -> Path | None:
        return step_aside(call, robot, table)
