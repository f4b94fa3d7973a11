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

__all__ = ["Elevator", "Instance", "Pod", "Ride", "Robot", "Station", "Stop", "Waypoint"]
