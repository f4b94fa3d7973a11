"""The audit's record of who has which pod and what is in it, derived from the trajectories."""

from collections.abc import Callable

import numpy as np

from restow.models.rmfs import Instance
from restow.models.rmfs.instance import PICK
from restow.simulation.motion import FRAME, InitialState

NONE = -1
SLACK = 1e-6


class Inventory:
    def __init__(
        self,
        layout: Instance,
        start: InitialState,
        stock: np.ndarray | None,
        fault: Callable[[float, int, str], None],
    ) -> None:
        self._layout, self._fault = layout, fault
        self._stock = np.zeros((0, 0), int) if stock is None else stock.copy()
        self._stored = np.full(len(layout.waypoints), NONE, np.int32)
        self._stored[list(start.stored())] = list(start.stored().values())
        self._held = np.array([start.carried.get(i, NONE) for i in range(len(layout.robots))])
        self._rides = {
            (layout.index[ride.origin], layout.index[ride.to]): (i, ride.seconds)
            for i, elevator in enumerate(layout.elevators)
            for ride in elevator.rides
        }
        self._last_ride: dict[int, float] = {}
        self._last_unit: dict[int, float] = {}
        self._noted: list[tuple[int, int, int, float]] = []

    def note(self, robot: int, station: int, sku: int, time: float) -> None:
        """A station says that it has handled a unit. The frames must bear that out."""
        self._noted.append((robot, station, sku, time))

    def ride(
        self, time: float, robot: int, origin: int | None, stop: int | None, stood: float
    ) -> None:
        if origin is None or stop is None or (origin, stop) not in self._rides:
            return self._fault(time, robot, "changes tier without an elevator")
        elevator, seconds = self._rides[origin, stop]
        if stood < seconds:
            self._fault(time, robot, "rides the elevator too quickly")
        if abs(time - self._last_ride.get(elevator, -np.inf)) < seconds - FRAME:
            self._fault(time, robot, "rides an elevator that is in use")
        self._last_ride[elevator] = time
        return None

    def follow(
        self,
        times: np.ndarray,
        carrying: np.ndarray,
        stood: np.ndarray,
        under: Callable[[int, int], int | None],
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each frame, the pod on every robot and on every waypoint.

        `carrying` and `under(frame, robot)`, the waypoint there, begin one frame before `times`.
        """
        held = np.tile(self._held, (len(times) + 1, 1))
        stored = np.tile(self._stored, (len(times), 1))
        for frame, robot in np.argwhere(carrying[1:] != carrying[:-1]):
            at, time = under(frame, robot), times[frame]
            if stood[frame, robot] < self._layout.robots[robot].lift_time:
                self._fault(time, robot, "lifts or lowers a pod too quickly")
            if at is None or not self._layout.waypoints[at].storage:
                self._fault(time, robot, "gains or loses a pod away from any storage location")
            elif carrying[frame + 1, robot] and self._stored[at] == NONE:
                self._fault(time, robot, "lifts a pod where there is none")
            elif not carrying[frame + 1, robot] and self._stored[at] != NONE:
                self._fault(time, robot, "sets a pod down where one stands")
            else:
                self._held[robot], self._stored[at] = self._stored[at], self._held[robot]
                held[frame + 1 :, robot], stored[frame:, at] = self._held[robot], self._stored[at]
        for robot, station, sku, time in self._noted:
            frame = int(np.searchsorted(times, time, side="right"))
            self._handle(time, robot, under(frame, robot), held[frame, robot], station, sku)
        self._noted.clear()
        return held[1:], stored

    def _handle(
        self, time: float, robot: int, at: int | None, pod: int, index: int, sku: int
    ) -> None:
        station = self._layout.stations[index]
        if at != self._layout.index[station.at] or pod == NONE:
            self._fault(time, robot, f'is served by "{station.id}" without being there with a pod')
            return
        if time - self._last_unit.get(index, -np.inf) < station.unit_time - SLACK:
            self._fault(time, robot, f'is served by "{station.id}" while that is still busy')
        self._last_unit[index] = time
        self._stock[pod, sku] += -1 if station.kind == PICK else 1
        if self._stock[pod, sku] < 0:
            self._fault(time, robot, "gives up a unit that its pod does not hold")
        if self._stock[pod].sum() > self._layout.pods[pod].capacity:
            self._fault(time, robot, "takes a unit that its pod has no room for")

    def differences(self, stock: np.ndarray) -> list[str]:
        pods = np.flatnonzero((stock != self._stock).any(axis=1))
        return [
            f'at the end: pod "{self._layout.pods[i].id}" has gained or lost units' for i in pods
        ]
