"""A container yard: robots in the free area, and containers in lanes that count from 1."""

from typing import ClassVar

from attrs import field, frozen

from restow.changes.records import ANY_RECORDS, RuleRecords
from restow.errors import InputError
from restow.files.extras import Extensible
from restow.models.rules import as_tuple, require_at_least, require_distinct

LONGEST_TIME = 1e9
MOST_CONTAINERS = 10_000


def _require_time(name: str, value: float) -> None:
    require_at_least(name, value)
    if value > LONGEST_TIME:
        raise InputError(f"{name}: {value:g} is above the limit of {LONGEST_TIME:g}")


@frozen
class Robot(Extensible):
    """A robot, named `id`, which waits in the free area at time 0.

    `to_lane` lists its time to the entrance of each lane, from lane 1 on. `at` is its (x, y), which
    only pictures use.
    """

    id: str
    to_lane: tuple[float, ...] = field(converter=as_tuple)
    at: tuple[float, float] | None = None

    def __attrs_post_init__(self) -> None:
        for position, time in enumerate(self.to_lane):
            if not 0 <= time <= LONGEST_TIME:  # there may be millions, so the name comes second
                _require_time(f'to_lane[{position}] of "{self.id}"', time)


@frozen
class Container(Extensible):
    """A container, named `id`, which stands in the `lane` of that number. Lanes count from 1.

    `depth_time` is the time to drive from the lane's entrance to the container, one way.
    """

    id: str
    lane: int
    depth_time: float

    def __attrs_post_init__(self) -> None:
        require_at_least(f'lane of "{self.id}"', self.lane, 1)
        _require_time(f'depth_time of "{self.id}"', self.depth_time)


@frozen(kw_only=True)
class Instance(Extensible):
    """A container yard.

    - `name`: any text, for results and pictures.
    - `load_time`: the time to pick a container up.
    - `guard_time`: the least time between two robots that enter or leave the same or neighbouring
      lanes.
    - `delivery_time`: the time from a lane's entrance until the container is delivered.
    - `robots` and `containers`: each with an id of its own.
    - `return_to_lane`: the time from the loading area to each lane. It is needed only if there are
      more containers than robots.
    - `rules`: records of further rules, which `solve` and `check` keep to.
    """

    problem: ClassVar[str] = "container"

    name: str
    load_time: float
    guard_time: float
    delivery_time: float = 0
    robots: tuple[Robot, ...] = field(converter=as_tuple)
    containers: tuple[Container, ...] = field(converter=as_tuple)
    return_to_lane: tuple[float, ...] | None = None
    rules: RuleRecords = field(default=None, metadata=ANY_RECORDS, hash=False)

    def __attrs_post_init__(self) -> None:
        for name in "load_time", "guard_time", "delivery_time":
            _require_time(name, getattr(self, name))
        if not self.robots:
            raise InputError("robots: there must be at least one")
        if max(len(self.containers), len(self.robots)) > MOST_CONTAINERS:
            raise InputError(f"more robots or containers than the limit of {MOST_CONTAINERS:,}")
        require_distinct("robots", (robot.id for robot in self.robots))
        require_distinct("containers", (container.id for container in self.containers))
        if self.repeats and self.return_to_lane is None:
            raise InputError("return_to_lane: missing, and needed as containers outnumber robots")
        times = {f'to_lane of "{robot.id}"': robot.to_lane for robot in self.robots}
        if self.return_to_lane is not None:
            times["return_to_lane"] = self.return_to_lane
            for position, time in enumerate(self.return_to_lane):
                _require_time(f"return_to_lane[{position}]", time)
        if self.containers:
            last = max(self.containers, key=lambda container: container.lane)
            for name, listed in times.items():
                if len(listed) < last.lane:
                    raise InputError(
                        f'{name}: has {len(listed)} lanes, but "{last.id}" is in lane {last.lane}'
                    )

    @property
    def repeats(self) -> bool:
        """Whether robots may make more than one trip."""
        return len(self.containers) > len(self.robots)
