"""From what a user writes in a declaration to the keys and bounds of its variables."""

import math
from collections.abc import Callable, Hashable, Iterable, Sized
from itertools import product, repeat
from numbers import Integral
from typing import Any, TypeAlias

from restow.errors import ModelError
from restow.language.columns import REAL, labelled
from restow.language.containers import Contents, Several, contents, is_container, items_of, paired
from restow.language.numbers import LARGEST, ROUNDING, is_number, number

Keys: TypeAlias = Iterable[Hashable] | int | None
Shape: TypeAlias = tuple[int, ...] | int | None
Limit: TypeAlias = float | Callable[[Any], float | None] | Several[float | None] | None
Domain: TypeAlias = Iterable[int] | Callable[[Any], Iterable[int]] | None


def keys_of(name: str, keys: Keys, shape: Shape) -> Iterable[Hashable]:
    if not isinstance(name, str) and keys is None:
        raise ModelError(f'a family has a name first, as in m.booleans("x", {name!r})')
    if (keys is None) == (shape is None):
        raise ModelError(f"{name}: give its keys, a count, or a shape such as shape=(3, 4)")
    given = keys if shape is None else shape
    if shape is None and isinstance(keys, Iterable):
        return keys
    sizes: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(size, Integral) and int(size) >= 0 for size in sizes):
        raise ModelError(f"{name}: a count or a shape is made of whole numbers, found {given!r}")
    return range(sizes[0]) if len(sizes) == 1 else product(*map(range, sizes))


def shape_hint(keys: Iterable[object]) -> str:
    """For keys that look as if a shape was meant."""
    few = tuple(keys)
    like_a_shape = 1 < len(few) < 5 and all(type(key) is int and key > 1 for key in few)
    return f"; for a matrix, declare it with shape={few}" if like_a_shape else ""


def has_parts(key: Hashable, count: int) -> bool:
    return isinstance(key, Sized) and len(key) >= count


def bounds_of(
    name: str, kind: int, keys: list[Hashable], lower: Limit, upper: Limit, ordered: bool
) -> list[tuple[float, float]]:
    if any(callable(limit) or is_container(limit) for limit in (lower, upper)):
        if keys == [None] and is_container(lower) and upper is None:
            raise ModelError(f'{name}: for a set of values, write m.integer("{name}", values=...)')
        ends = (_for_each(name, keys, limit, ordered) for limit in (lower, upper))
        return [_bounds(name, kind, *entry) for entry in zip(keys, *ends, strict=True)]
    return [_bounds(name, kind, None, lower, upper)] * len(keys) if keys else []


def values_within(label: str, values: Iterable[int], low: float, high: float) -> tuple[int, ...]:
    """A sparse domain, in rising order."""
    numbers = sorted(set(map(number, items_of(values))))
    if any(value % 1 or abs(value) > LARGEST for value in numbers):
        raise ModelError(f"{label}: its values must be whole numbers within 2^53")
    if not (kept := tuple(int(value) for value in numbers if low <= value <= high)):
        raise ModelError(f"{label}: it has no value to take")
    return kept


def _for_each(name: str, keys: list[Hashable], limit: Limit, ordered: bool) -> Iterable[object]:
    if callable(limit):
        return map(limit, keys)
    if not isinstance(limit, Iterable) or not is_container(limit):
        return repeat(limit, len(keys))
    what = f"{name}: the bounds"
    if (given := contents(limit, what)).labels is None and not ordered:
        raise ModelError(f"{name}: the keys are a set, which has no order; give bounds by key")
    return paired(Contents(keys, keys), given, what)


def _bounds(name: str, kind: int, key: Hashable, *ends: object) -> tuple[float, float]:
    try:
        low, high = (
            none if end is None or (is_number(end) and end == none) else number(end)
            for end, none in zip(ends, (-math.inf, math.inf), strict=True)
        )
    except ModelError as error:
        raise ModelError(f"{labelled(name, key)}: bounds: {error}") from None
    if kind != REAL:
        low, high = -_floor(-low), _floor(high)
    elif 0 < low - high <= ROUNDING:
        low = high
    if low > high:
        raise ModelError(f"{labelled(name, key)}: no value lies between {low} and {high}")
    if any(LARGEST < end < math.inf for end in map(abs, (low, high))):
        raise ModelError(f"{labelled(name, key)}: a bound is beyond the range of 2^53")
    return low, high


def _floor(bound: float) -> float:
    if isinstance(bound, int) or math.isinf(bound):
        return bound
    return round(bound) if abs(bound - round(bound)) <= ROUNDING else math.floor(bound)
