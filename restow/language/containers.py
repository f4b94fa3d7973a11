"""What a list, set, dict, family or pandas object holds, and how two of them pair up."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import GeneratorType
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeGuard, TypeVar, cast

import numpy as np

from restow.errors import ModelError

Item = TypeVar("Item")
Other = TypeVar("Other")
Several: TypeAlias = Iterable[Item] | Mapping[Any, Item]


class Symbolic:
    """Something that stands for a part of a model, and so is never a mere label."""

    __slots__ = ()


class _Pandas(Protocol):
    """A Series or a DataFrame. pandas is not imported, since it need not be installed."""

    axes: list[Sequence[Hashable]]

    def to_numpy(self) -> np.ndarray: ...

    def items(self) -> Iterable[tuple[Hashable, "_Pandas"]]: ...


class Contents(NamedTuple, Generic[Item]):
    """A container's items. `labels` is None where they have only their positions."""

    items: list[Item]
    labels: list[Hashable] | None = None


def items_of(container: Several[Item]) -> list[Item]:
    """The container's items, where their order does not matter."""
    if type(container) is list:
        return container
    if type(container) is GeneratorType:
        return list(container)
    return _contents(container).items


def gathered(first: Several[Item] | Item, more: tuple[Item, ...]) -> list[Item]:
    """Items that were given as one container, or one by one."""
    return [first, *more] if more else items_of(first)  # type: ignore[list-item, arg-type]


def numbered(container: Several[Item], what: str) -> dict[int, Item]:
    """The items by their labels if those are whole numbers, and otherwise by position."""
    items, labels = contents(container, what)
    numbers = [int(label) for label in labels or () if isinstance(label, int | np.integer)]
    if len(numbers) < len(items):
        return dict(enumerate(items))
    if len(set(numbers)) < len(numbers):
        raise ModelError(f"{what} have the label {Counter(numbers).most_common(1)[0][0]} twice")
    return dict(zip(numbers, items, strict=True))


def contents(container: Several[Item], what: str) -> Contents[Item]:
    """The container's items, where their order matters. `what` names them in an error."""
    if type(container) in (list, GeneratorType):
        return Contents(list(container))
    if isinstance(container, set | frozenset) and len(container) > 1:
        raise ModelError(f"{what} are a set, which has no order; give a list or a dict")
    return _contents(container)


def paired(first: Contents[Other], second: Contents[Item], what: str) -> list[Item]:
    """The second's items in the order of the first's: by label if both have labels."""
    if first.labels is None or second.labels is None:
        if len(first.items) != len(second.items):
            raise ModelError(f"{what}: found {len(second.items)} for {len(first.items)}")
        return second.items
    if first.labels == second.labels:
        return second.items
    for labels in first.labels, second.labels:
        if len(set(labels)) < len(labels):
            twice = Counter(labels).most_common(1)[0][0]
            raise ModelError(f"{what} are paired by label, but {twice!r} is there twice")
    by_label, wanted = dict(zip(second.labels, second.items, strict=True)), set(first.labels)
    faults = [f"there is none for {label!r}" for label in first.labels if label not in by_label]
    faults += [f"{label!r} has nothing to pair with" for label in by_label if label not in wanted]
    if faults:
        raise ModelError(
            f"{what} are paired by label, but {faults[0]}; to pair by position, give a list"
        )
    return [by_label[label] for label in first.labels]


def rows_of(container: Several[Several[Item]], what: str) -> list[Contents[Item]]:
    """The rows of a table, each with the labels of its columns if it has any."""
    if _is_pandas(container) and len(container.axes) == 2:
        columns = [column.to_numpy() for _, column in container.items()]
        labels = _pandas_labels(container.axes[1])
        return [Contents(list(row), labels) for row in zip(*columns, strict=True)]
    if isinstance(container, Mapping) and not any(map(is_container, container.values())):
        container = list(container)  # such as costs by pair: only its keys can be rows
    return [contents(row, what) for row in items_of(container)]


def is_container(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def is_keyed_by_terms(container: object) -> TypeGuard[Mapping[object, object]]:
    return isinstance(container, Mapping) and isinstance(next(iter(container), None), Symbolic)


def _contents(container: Several[Item]) -> Contents[Item]:
    if _is_pandas(container):
        # Iterating would widen a float32, after which its rounding cannot be told from its digits.
        if len(container.axes) == 1:
            return Contents(list(container.to_numpy()), _pandas_labels(container.axes[0]))
        columns = [column.to_numpy() for _, column in container.items()]
        cells = [cell for row in zip(*columns, strict=True) for cell in row]
        return Contents(cells, [(i, j) for i in container.axes[0] for j in container.axes[1]])
    if isinstance(container, Mapping) and not is_keyed_by_terms(container):
        return Contents(list(container.values()), list(container))
    if not is_container(container):
        raise ModelError(f"expected a list, a dict or a family, found `{container!r}`")
    return Contents(list(cast(Iterable[Item], container)))


def _is_pandas(container: object) -> TypeGuard[_Pandas]:
    return hasattr(container, "iloc") and hasattr(container, "axes")


def _pandas_labels(index: Sequence[Hashable]) -> list[Hashable] | None:
    """A default index only counts the rows."""
    counts = type(index).__name__ == "RangeIndex" and list(index) == list(range(len(index)))
    return None if counts and getattr(index, "name", None) is None else list(index)
