"""The lists of moves by place and time, for a model that has only some of the moves."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

from restow.language import Var
from restow.language.partial import View

# For a key of an index: ranges of times, each with a way to get a move that is listed then.
Others = Callable[..., Iterator[tuple[Sequence[int], Callable[[int], Var]]]]


class SparseIndex(dict[Hashable, "_ByTime"]):
    """As a TimeIndex. A user's block also finds one of the `others`, where it would find none."""

    def __init__(self, horizon: int, view: View, others: Others | None = None) -> None:
        self.horizon, self.view, self.others = horizon, view, others

    def __missing__(self, key: Hashable) -> "_ByTime":
        return self.setdefault(key, _ByTime(self, key))

    def enter(self, key: Hashable, first: int, variables: list[Var]) -> None:
        entered = self[key].entered
        for t, variable in zip(range(first, self.horizon + 1), variables, strict=False):
            entered[t].append(variable)


class _ByTime(Sequence[list[Var]]):
    def __init__(self, index: SparseIndex, key: Any) -> None:
        self._index, self._key = index, key
        self._times = range(index.horizon + 1)
        self.entered: dict[int, list[Var]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._times)

    def __iter__(self) -> Iterator[list[Var]]:
        if self._index.view.whole:
            return map(self.__getitem__, self._times)
        return (self.entered.get(t, []) for t in self._times)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[t] for t in self._times[at]]
        found = self.entered.get(t := self._times[at], [])
        if self._index.view.whole:
            # All other moves are 0, and nothing tells them apart, so one can stand for them.
            others = (move(t) for times, move in self._others if t in times)
            known = {variable.index for variable in found}
            if (other := next((x for x in others if x.index not in known), None)) is not None:
                return [*found, other]
        return found

    @cached_property
    def _others(self) -> list[tuple[Sequence[int], Callable[[int], Var]]]:
        others = self._index.others
        return sorted(others(*self._key), key=lambda entry: -len(entry[0])) if others else []
