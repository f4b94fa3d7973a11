"""Stock, orders and replenishment. An order is one unit of one SKU, and so is a bundle."""

from collections import Counter
from random import Random

import numpy as np

from restow.errors import InputError
from restow.models.rmfs import Instance
from restow.models.rmfs.instance import PICK
from restow.simulation.settings import Settings

# Shares of the capacity at which new bundles and orders stop, and start again.
BUNDLES_STOP, BUNDLES_RESUME = 0.9, 0.7
ORDERS_STOP, ORDERS_RESUME = 0.1, 0.3
MAX_CELLS = 200_000_000
MAX_WAITING = 5_000_000


class Workload:
    """Pods and stations go by their positions in the layout."""

    def __init__(self, layout: Instance, settings: Settings, seed: int) -> None:
        if len(layout.pods) * settings.skus > MAX_CELLS:
            raise InputError(f"skus: pods times SKUs is over the limit of {MAX_CELLS}")
        self._settings, self._random = settings, Random(f"workload {seed}")
        self._picks = [station.kind == PICK for station in layout.stations]
        self._slots = [station.capacity for station in layout.stations]
        capacities = [pod.capacity for pod in layout.pods]
        self._capacity = sum(capacities)
        if min(self._capacity, sum(self._slots)) > MAX_WAITING:
            raise InputError(
                f"stations: their capacities add up to over the limit of {MAX_WAITING}"
            )
        self.stock = self._fill(np.array(capacities))
        self._units = int(self.stock.sum())
        self._room = np.array(capacities) - self.stock.sum(axis=1)  # neither used nor promised
        self._unordered = self.stock.sum(axis=0)
        self._orders: list[int] = []
        self._bundles: list[int] = []
        self._incoming = 0
        self._ordering = self._replenishing = True
        self._filling: int | None = None
        # What no robot has claimed yet: SKUs at pick stations, and SKUs by pod at the others.
        self._wanted: list[list[int]] = [[] for _ in layout.stations]
        self._waiting: list[dict[int, list[int]]] = [{} for _ in layout.stations]
        self._open = [0] * len(layout.stations)
        self._top_up()

    def _fill(self, capacities: np.ndarray) -> np.ndarray:
        """Each unit is of a random SKU and lies on a random pod that has room."""
        rng, skus = np.random.default_rng(self._random.getrandbits(64)), self._settings.skus
        counts = np.zeros_like(capacities)
        while left := int(self._settings.initial_stock * self._capacity) - counts.sum():
            roomy = counts < capacities
            counts = np.minimum(capacities, counts + rng.multinomial(left, roomy / roomy.sum()))
        stock = np.empty((len(counts), skus), np.int32)
        for pod, count in enumerate(counts):
            stock[pod] = rng.multinomial(count, np.full(skus, 1 / skus))
        return stock

    def has_work(self, station: int) -> bool:
        return self._open[station] > 0

    def requests(self, station: int) -> np.ndarray:
        """By pod: how many of the station's unclaimed requests it could serve."""
        served = np.zeros(len(self.stock), int)
        for sku, count in Counter(self._wanted[station]).items():
            served += np.minimum(self.stock[:, sku], count)
        for pod, skus in self._waiting[station].items():
            served[pod] = len(skus)
        return served

    def claim(self, station: int, pod: int) -> list[int]:
        """Take every request that the pod can serve. The pod is one robot's until they are done."""
        if not self._picks[station]:
            return self._waiting[station].pop(pod, [])
        claimed: list[int] = []
        for sku in list(self._wanted[station]):
            if claimed.count(sku) < self.stock[pod, sku]:
                claimed.append(sku)
                self._wanted[station].remove(sku)
        return claimed

    def handle(self, station: int, pod: int, sku: int) -> None:
        """Move one claimed unit out of the pod or into it."""
        if self._picks[station]:
            self.stock[pod, sku] -= 1
            self._units -= 1
            self._room[pod] += 1
        else:
            self.stock[pod, sku] += 1
            self._units += 1
            self._unordered[sku] += 1
            self._incoming -= 1
        self._open[station] -= 1
        self._top_up()

    def _top_up(self) -> None:
        self._create()
        while self._assign_order() | self._assign_bundle():
            self._create()

    def _create(self) -> None:
        level = self._units / self._capacity
        self._ordering = level >= ORDERS_STOP if self._ordering else level > ORDERS_RESUME
        while self._ordering and len(self._orders) < self._settings.backlog:
            if not len(in_stock := np.flatnonzero(self._unordered)):
                break
            self._orders.append(sku := int(in_stock[self._random.randrange(len(in_stock))]))
            self._unordered[sku] -= 1
        while len(self._bundles) < self._settings.backlog:
            level = (self._units + self._incoming) / self._capacity
            self._replenishing = (
                level <= BUNDLES_STOP if self._replenishing else level < BUNDLES_RESUME
            )
            if not self._replenishing:
                break
            self._bundles.append(self._random.randrange(self._settings.skus))
            self._incoming += 1

    def _free_station(self, picks: bool) -> int | None:
        free = [
            station
            for station, slots in enumerate(self._slots)
            if self._picks[station] == picks and self._open[station] < slots
        ]
        return self._random.choice(free) if free else None

    def _assign_order(self) -> bool:
        if not self._orders or (station := self._free_station(picks=True)) is None:
            return False
        self._wanted[station].append(self._orders.pop(self._random.randrange(len(self._orders))))
        self._open[station] += 1
        return True

    def _assign_bundle(self) -> bool:
        if not self._bundles or (station := self._free_station(picks=False)) is None:
            return False
        if self._filling is None or not self._room[self._filling]:
            if not len(roomy := np.flatnonzero(self._room)):
                return False
            self._filling = int(roomy[self._random.randrange(len(roomy))])
        self._room[self._filling] -= 1
        self._waiting[station].setdefault(self._filling, []).append(self._bundles.pop())
        self._open[station] += 1
        return True
