"""Robotic mobile fulfilment: the layout, and how its robots move."""

from restow.models.rmfs.instance import (
    Elevator,
    Instance,
    Pod,
    Ride,
    Robot,
    Station,
    Stop,
    Waypoint,
)
from restow.models.rmfs.kinematics import drive_time

__all__ = [
    "Elevator",
    "Instance",
    "Pod",
    "Ride",
    "Robot",
    "Station",
    "Stop",
    "Waypoint",
    "drive_time",
]
