"""The .xinst format of RAWSim-O: a layout, waypoint by waypoint.

Semaphores are not read, because a queue here admits no more robots than it has places.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar
from xml.etree.ElementTree import Element

from attrs import evolve

from restow.errors import InputError
from restow.files.extras import with_extra
from restow.files.names import lookalikes
from restow.instances.rmfs.markup import DRIVING, Fields, read_root, unknown_fields
from restow.models.rmfs import Elevator, Instance, Pod, Ride, Robot, Station, Stop, Waypoint
from restow.models.rmfs.instance import PICK, REPLENISHMENT
from restow.models.rules import require_distinct

T = TypeVar("T", Robot, Pod)

NONE = "-1"
STATIONS = {"OutputStation": PICK, "InputStation": REPLENISHMENT}

# The format's fields for each element, also those that have no bearing here.
_PLACED = ("ID", "Tier", "X", "Y")
_STATION = (*_PLACED, "Radius", "Capacity", "ActivationOrderID", "Queues")
_FIELDS = {
    "Bot": (*_PLACED, "Radius", "Orientation", "CollisionPenaltyTime", *DRIVING),
    "Pod": (*_PLACED, "Radius", "Orientation", "Capacity"),
    "Elevator": ("ID", "Waypoints", "Timings", "Queues"),
    "InputStation": (*_STATION, "ItemBundleTransferTime"),
    "OutputStation": (*_STATION, "ItemTransferTime", "ItemPickTime"),
    "Tier": ("ID", "Length", "Width", *(f"RelativePosition{axis}" for axis in "XYZ")),
    "Waypoint": (
        *(*_PLACED, *STATIONS, "Pod", "Elevator"),
        *("PodStorageLocation", "IsQueueWaypoint", "Paths"),
    ),
}


def read(path: str | Path) -> Instance:
    root = read_root(path, "Instance")
    extra = _unknown(root)
    floor = _Floor(root)
    elevators = tuple(_elevator(element, fields) for element, fields in _each(root, "Elevator"))
    rides = {(ride.origin, ride.to) for elevator in elevators for ride in elevator.rides}
    robots = (
        floor.place(Robot, f, heading=f.number("Orientation", 0), **f.driving())
        for _, f in _each(root, "Bot")
    )
    pods = (floor.place(Pod, f, capacity=int(f.number("Capacity"))) for _, f in _each(root, "Pod"))
    layout = Instance(
        name=root.get("Name") or Path(path).stem,
        waypoints=tuple(
            evolve(w, to=tuple(to for to in w.to if (w.id, to) not in rides))
            for w in floor.waypoints
        ),
        robots=tuple(robots),
        pods=tuple(pods),
        stations=tuple(floor.station(*found) for tag in STATIONS for found in _each(root, tag)),
        elevators=elevators,
    )
    return with_extra(layout, extra)


def _unknown(root: Element) -> dict[str, str]:
    """What the format does not have, anywhere in the file, each with its last value."""
    extra = unknown_fields(root, ("Name", "Semaphores", *(f"{tag}s" for tag in _FIELDS)))
    for tag, known in _FIELDS.items():
        for element in root.iterfind(f"{tag}s/*"):
            if element.tag == tag:
                extra |= unknown_fields(element, known, f'{tag} "{element.get("ID", "")}"')
            elif lookalikes(element.tag, (tag,)):
                raise InputError(f'{tag}s, {element.tag}: unknown element; did you mean "{tag}"?')
            else:
                extra[element.tag] = element.text or ""
    return extra


def _each(root: Element, tag: str) -> Iterator[tuple[Element, Fields]]:
    for i, element in enumerate(root.iterfind(f"{tag}s/{tag}"), 1):
        id = Fields(element.attrib, f"{tag} number {i}").text("ID")
        yield element, Fields(element.attrib, f'{tag} "{id}"')


def _texts(element: Element, path: str) -> list[str]:
    return [(child.text or "").strip() for child in element.iterfind(path)]


def _split(element: Element, fields: Fields, path: str, form: str) -> Iterator[list[str]]:
    for text in _texts(element, path):
        if text.count("/") != form.count("/"):
            raise fields.fault(path, f'expected {form}, found "{text[:40]}"')
        yield [part.strip() for part in text.split("/")]


def _queues(element: Element, fields: Fields, heads: list[str]) -> list[tuple[str, ...]]:
    queues: dict[str, list[str]] = {head: [] for head in heads}
    for head, member in _split(element, fields, "Queues/*", "head/member"):
        if head not in queues:
            raise fields.fault("Queues", f'waypoint "{head}" is not one of its own')
        if member != head:
            queues[head].append(member)
    return [tuple(queues[head]) for head in heads]


def _elevator(element: Element, fields: Fields) -> Elevator:
    heads = _texts(element, "Waypoints/*")
    rides = tuple(
        fields.make(
            Ride, origin=a, to=b, seconds=Fields({"Timing": s}, fields.owner).number("Timing")
        )
        for a, b, s in _split(element, fields, "Timings/*", "from/to/seconds")
    )
    stops = tuple(map(Stop, heads, _queues(element, fields, heads)))
    return Elevator(id=fields.text("ID"), stops=stops, rides=rides)


class _Floor:
    """The waypoints, and the way from a position or a station's id to one of them."""

    def __init__(self, root: Element) -> None:
        self.tiers = {fields.text("ID"): i for i, (_, fields) in enumerate(_each(root, "Tier"))}
        self.waypoints: list[Waypoint] = []
        self.at: dict[tuple[int, float, float], str] = {}
        self.serving: dict[tuple[str, str], str] = {}
        ids = {t: {f.text("ID") for _, f in _each(root, t)} for t in (*STATIONS, "Pod", "Elevator")}
        for element, fields in _each(root, "Waypoint"):
            waypoint = fields.make(
                Waypoint,
                id=fields.text("ID"),
                x=fields.number("X"),
                y=fields.number("Y"),
                tier=self._tier(fields),
                storage=fields.flag("PodStorageLocation"),
                to=tuple(dict.fromkeys(_texts(element, "Paths/*"))),
            )
            self.waypoints.append(waypoint)
            self.at[self._position(fields)] = waypoint.id
            for tag, known in ids.items():
                if (id := fields.text(tag, NONE)) != NONE:
                    if id not in known:
                        raise fields.fault(tag, f'unknown id "{id}"')
                    self.serving[tag, id] = waypoint.id
        require_distinct("Waypoints", (waypoint.id for waypoint in self.waypoints))

    def _tier(self, fields: Fields) -> int:
        if (id := fields.text("Tier")) not in self.tiers:
            raise fields.fault("Tier", f'unknown id "{id}"')
        return self.tiers[id]

    def _position(self, fields: Fields) -> tuple[int, float, float]:
        return self._tier(fields), round(fields.number("X"), 3), round(fields.number("Y"), 3)

    def _under(self, fields: Fields, tag: str = "") -> str:
        if found := self.serving.get((tag, fields.text("ID"))):
            return found
        if (position := self._position(fields)) not in self.at:
            raise InputError(f"{fields.owner}: there is no waypoint at {position[1:]}")
        return self.at[position]

    def place(self, kind: type[T], fields: Fields, **values: float) -> T:
        at, radius = self._under(fields, kind.__name__), fields.number("Radius")
        return fields.make(kind, id=fields.text("ID"), at=at, radius=radius, **values)

    def station(self, element: Element, fields: Fields) -> Station:
        kind, at = STATIONS[element.tag], self._under(fields, element.tag)
        if kind == PICK:
            times = fields.picking()
        else:
            times = {"unit_time": fields.number("ItemBundleTransferTime")}
        return fields.make(
            Station,
            id=kind + fields.text("ID"),
            kind=kind,
            at=at,
            queue=_queues(element, fields, [at])[0],
            capacity=int(fields.number("Capacity")),
            **times,
        )
