"""Assigning straddle-carrier robots to containers in narrow lanes, and timing their trips.

Stavrou, Timotheou, Panayiotou and Polycarpou,
"Optimizing Container Loading with Autonomous Robots".
"""

from restow.models.container.by_container import ByContainer, by_container
from restow.models.container.instance import Container, Instance, Robot
from restow.models.container.paper import ByRobot, paper
from restow.models.container.plan import Plan, Trip
from restow.models.container.replay import replay

__all__ = [
    "ByContainer",
    "ByRobot",
    "Container",
    "Instance",
    "Plan",
    "Robot",
    "Trip",
    "by_container",
    "paper",
    "replay",
]
