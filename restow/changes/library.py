"""The rules that a file can name. Each is written once, for all problems with its terms."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import attrs
from attrs import field, frozen

from restow import files
from restow.changes.terms import Terms, unknown_id
from restow.errors import InputError
from restow.files.extras import Extensible, changed, extra_of
from restow.language import Rule, Rules, maximum

REMARKS = ("note", "comment", "description", "why")  # fields that a record may have besides


@frozen
class _Record(Extensible):
    """A rule as a JSON object has it. Calling it with a plan's terms yields its constraints."""

    name: ClassVar[str]
    problems: ClassVar[tuple[str, ...]] = ()  # if not all that have its terms

    def __call__(self, p: Terms) -> Rules | None:
        raise NotImplementedError

    def in_words(self) -> str:
        return self.__doc__ or ""


@frozen
class Closed(_Record):
    """No robot is in the place at those times."""

    name = "closed"
    place: str | int | tuple[int, int]
    since: float | None = field(default=None, metadata={"key": "from"})
    to: float | None = None

    def __call__(self, p: Terms) -> Rules:
        yield ~p.holds(self.place, self.since, self.to)

    def in_words(self) -> str:
        return f"{_place(self.place)} is closed{_span(self.since, self.to)}"


@frozen
class Deadline(_Record):
    """The item is done by that time."""

    name = "deadline"
    item: str
    by: float

    def __call__(self, p: Terms) -> Rules:
        yield p.done[self.item] <= self.by

    def in_words(self) -> str:
        return f"{self.item} is done by {self.by:.10g}"


@frozen
class Order(_Record):
    """One item is done before another, by the gap at least."""

    name = "order"
    first: str
    then: str
    gap: float = 0

    def __call__(self, p: Terms) -> Rules:
        yield p.done[self.first] + self.gap <= p.done[self.then]

    def in_words(self) -> str:
        return f"{self.then} is done no sooner than {self.gap:.10g} after {self.first}"


@frozen
class Due(_Record):
    """Each unit of time by which the item is late adds its weight to the objective tardiness."""

    name = "due"
    item: str
    at: float
    weight: float = 1

    def __call__(self, p: Terms) -> None:
        _require_not_negative(weight=self.weight)
        p.add_cost("tardiness", self.weight * maximum(0, p.done[self.item] - self.at))


@frozen
class CannotCarry(_Record):
    """The robot carries none of the items."""

    name = "cannot-carry"
    robot: str
    items: tuple[str, ...]

    def __call__(self, p: Terms) -> Rules:
        for item in self.items:
            yield item, ~p.carries(self.robot, item)

    def in_words(self) -> str:
        return f"{self.robot} cannot carry {', '.join(self.items)}"


@frozen
class OutOfService(_Record):
    """The robot starts nothing at those times."""

    name = "out-of-service"
    robot: str
    since: float | None = field(default=None, metadata={"key": "from"})
    to: float | None = None

    def __call__(self, p: Terms) -> Rules:
        yield ~p.starts(self.robot, self.since, self.to)

    def in_words(self) -> str:
        return f"{self.robot} is out of service{_span(self.since, self.to)}"


@frozen
class OnlyIn(_Record):
    """The load is set down in no other lanes."""

    name, problems = "only-in", ("bsrrp",)
    item: str
    lanes: tuple[str | int, ...]

    def __call__(self, p: Terms) -> Rules:
        allowed = {p.place(lane) for lane in self.lanes}
        for lane in p.instance.lanes:
            there = p.sets_down(self.item, lane.id)
            if lane.id not in allowed:
                yield lane.id, ~there

    def in_words(self) -> str:
        return f"{self.item} is set down only in {', '.join(map(str, self.lanes)) or 'the sink'}"


@frozen
class SoftWindows(_Record):
    """Windows may be missed by so many steps, each of which adds 1 to the objective deviation."""

    name, problems = "soft-windows", ("bsrrp",)
    late_collection: int = 0
    early_delivery: int = 0
    late_delivery: int = 0

    def __call__(self, p: Terms) -> None:
        p.add_cost("deviation", 0)
        for load in p.instance.loads:
            if load.arrival:
                p.add_cost("deviation", maximum(0, p.collected[load.id] - load.arrival[1]))
            if load.retrieval:
                opens, closes = load.retrieval
                p.add_cost("deviation", maximum(0, opens - p.done[load.id]))
                p.add_cost("deviation", maximum(0, p.done[load.id] - closes))

    def loosened(self, instance: Any) -> Any:
        """The buffer with its windows widened."""
        _require_not_negative(**attrs.asdict(self))

        def wider(window: tuple[int, int] | None, early: int, late: int) -> tuple[int, int] | None:
            return window and (max(window[0] - early, 0), window[1] + late)

        loads = (
            changed(
                load,
                arrival=wider(load.arrival, 0, self.late_collection),
                retrieval=wider(load.retrieval, self.early_delivery, self.late_delivery),
            )
            for load in instance.loads
        )
        return changed(instance, loads=tuple(loads))


def _place(place: object) -> str:
    return f"the cell {list(place)}" if isinstance(place, tuple) else f"the place {place}"


def _span(since: float | None, to: float | None) -> str:
    ends = (
        f" {word} {time:.10g}"
        for word, time in (("from", since), ("until", to))
        if time is not None
    )
    return "".join(ends)


def _require_not_negative(**numbers: float) -> None:
    for name, number in numbers.items():
        if number < 0:
            raise InputError(f"{name}: must not be negative, found {number}")


RECORDS = {
    kind.name: kind
    for kind in (Closed, Deadline, Order, Due, CannotCarry, OutOfService, OnlyIn, SoftWindows)
}


@frozen
class RecordedRule(Rule):
    """One of the rules above. Its function is its record."""

    @property
    def record(self) -> _Record:
        assert isinstance(self.function, _Record)
        return self.function

    def __str__(self) -> str:
        return f"{self.name}({', '.join(_fields(self.to_record()))})"

    def to_record(self) -> dict[str, object]:
        return {"rule": self.name, **files.unstructure(self.record, extras=True)}


def _fields(record: Mapping[str, object]) -> Iterator[str]:
    for name, value in record.items():
        if name not in ("rule", *REMARKS):
            yield f"{name}=" + str(value).replace("'", "")


def from_record(record: Mapping[str, object]) -> RecordedRule:
    """The rule that a JSON object such as {"rule": "deadline", "item": "c1", "by": 90} names."""
    if not isinstance(name := record.get("rule"), str):
        raise InputError(f'a rule needs the field "rule", with one of {", ".join(RECORDS)}')
    if (kind := RECORDS.get(name.replace("_", "-"))) is None:
        raise unknown_id("rule", name, RECORDS)
    with files.naming(name):
        given = {key: files.unstructure(value) for key, value in record.items() if key != "rule"}
        made = files.structure(given, kind)
        for strange in extra_of(made).keys() - set(REMARKS):
            known = (f.metadata.get("key", f.name) for f in attrs.fields(kind))
            raise InputError(
                f'unknown field "{strange}"; this rule has {", ".join([*known, "note"])}'
            )
    remarks = map(str, extra_of(made).values())
    return RecordedRule(kind.name, made, "; ".join([made.in_words(), *remarks]))


def from_records(records: object) -> list[RecordedRule]:
    if not isinstance(records, list | tuple):
        raise InputError(f"rules: expected a list, found {type(records).__name__}")
    rules = []
    for position, record in enumerate(records):
        with files.naming(f"rules[{position}]"):
            if not isinstance(record, Mapping):
                raise InputError(f"expected an object, found {record!r}")
            rules.append(from_record(record))
    return rules


def are_records(value: object) -> bool:
    """Whether this is a list of rule records, and not some other field that is called "rules"."""
    return (
        isinstance(value, list | tuple)
        and bool(value)
        and all(isinstance(item, Mapping) and "rule" in item for item in value)
        and any(isinstance(item["rule"], str) and item["rule"] in RECORDS for item in value)
    )
