"""The fields of a file that restow does not know. They stay with the record that had them."""

import weakref
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from typing import SupportsIndex, TypeVar

import attrs

T = TypeVar("T")
MAX_NAMED = 100

# By id, those of records that have no slot for them, such as another package's.
_side_table: dict[int, Mapping[str, object]] = {}


class Extensible:
    """Base of an attrs class whose extra fields go with it through copying and pickling.

    They are no attrs field, so they are no part of its signature, equality, hash or `astuple`.
    """

    __slots__ = ("_extra",)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        reduced = super().__reduce_ex__(protocol)
        if not (extra := extra_of(self)):
            return reduced
        return _blank, (*reduced[:2], extra), *reduced[2:]


def _blank(make: Callable[..., T], arguments: tuple[object, ...], extra: Mapping[str, object]) -> T:
    return with_extra(make(*arguments), extra)


def extra_of(record: object) -> Mapping[str, object]:
    """A record's own extra fields, with their values."""
    if isinstance(record, Extensible):
        return getattr(record, "_extra", {})
    return _side_table.get(id(record), {})


def with_extra(record: T, extra: Mapping[str, object]) -> T:
    """Give a newly made record its extra fields, and return it."""
    if extra and isinstance(record, Extensible):
        object.__setattr__(record, "_extra", dict(extra))
    elif extra:
        with suppress(TypeError):  # its class allows no weak references
            weakref.finalize(record, _side_table.pop, id(record), None)
            _side_table[id(record)] = dict(extra)
    return record


def extras_within(value: object, place: str = "") -> Iterator[tuple[str, str, object]]:
    """Each extra field of a record and of those inside it, as its place, name and value."""
    if attrs.has(kind := type(value)):
        yield from ((place, name, item) for name, item in extra_of(value).items())
        for field in attrs.fields(kind):
            if not isinstance(inner := getattr(value, field.name, None), str | int | float | None):
                yield from extras_within(inner, f"{place}.{field.name}".lstrip("."))
    elif isinstance(value, tuple | list | dict):
        items = value.values() if isinstance(value, dict) else value
        if attrs.has(type(next(iter(items), None))):  # so that no table of numbers is walked
            for item in items:
                yield from extras_within(item, place)


def changed(record: T, **fields: object) -> T:
    """As `attrs.evolve`, but the copy keeps the extra fields."""
    return with_extra(attrs.evolve(record, **fields), extra_of(record))  # type: ignore[misc]


def ignored_note(*records: object, read: Collection[str] = ()) -> str | None:
    """One line that names each extra field that was not `read`, or None if there are none."""
    places: dict[str, dict[str, None]] = {}
    for record in records:
        for place, name, _ in extras_within(record):
            if name not in read:
                places.setdefault(name, {})[place] = None
    if not places:
        return None
    named = [
        repr(str(name)[:80]).replace("'", '"')
        + (f" (in {', '.join(place or 'the top level' for place in where)})" if any(where) else "")
        for name, where in list(places.items())[:MAX_NAMED]
    ]
    if len(places) > MAX_NAMED:
        named.append(f"and {len(places) - MAX_NAMED:,} more")
    opening = "an unknown field was" if len(places) == 1 else "unknown fields were"
    return f"{opening} ignored: {', '.join(named)}"
