"""A family over time of which only a few variables are declared. A plan decides all the others."""

from collections import defaultdict
from collections.abc import (
    Callable,
    Collection,
    Hashable,
    ItemsView,
    Iterable,
    Iterator,
    KeysView,
    Mapping,
    Sequence,
    ValuesView,
)
from functools import cached_property
from itertools import product, repeat
from math import inf, prod
from operator import contains
from random import Random
from typing import Any, TypeAlias

from attrs import define, field, frozen

from restow.language.around import Spot
from restow.language.columns import BOOLEAN, Columns, Span
from restow.language.expressions import FALSE, Expr, Linear, Var, total
from restow.language.family import Family, _Variables

Track: TypeAlias = tuple[Any, ...]  # a key without its time
Runs: TypeAlias = Mapping[Track, Sequence[range]]  # a value is the number of runs with that time
Picks: TypeAlias = dict[int, Collection[Hashable]]  # the labels asked for, by a track's position
Wanted: TypeAlias = tuple[Picks, Collection[Any] | None]  # and the times, unless all will do

SAMPLE, SAMPLE_OF_A_SELECTION = 500, 4  # tries at a key, where there are too many to list
COUNTED = 300  # tracks; the keys of more are estimated from so many
LONGEST_SUM = 256  # more of a plan's values than this enter a sum as one number


@define
class View:
    """How the partial families of one model look to the block that is being stated.

    With `whole`, they have every key of the whole model. Otherwise they have those that are free
    or not 0, which is enough for blocks that were written with that in mind. `budget` is how many
    keys each may list. `sampled` has the families in which a block has seen only the `watched`
    zeros and a sample of the others, each with the size of its smallest such selection.
    """

    columns: Columns
    budget: float
    watched: Sequence[Spot]
    whole: bool = False
    sampled: dict[str, float] = field(factory=dict)
    settled: dict[int, int] = field(factory=dict)  # the plan's value for each column not free


@frozen
class Extent:
    """The keys of the whole family: the `labels` of each axis but time, and each track's `times`.

    Values are of this `kind`, and at `most` so large. With `loose`, a plan may give values to keys
    that the whole family lacks.
    """

    labels: Sequence[Collection[Hashable]]
    times: Callable[..., Sequence[int]]
    kind: int = BOOLEAN
    most: int = 1
    loose: bool = False


class PartialFamily(Family):
    """The `free` variables, and for any other key a column that is held at its value in the plan.

    Such a column is declared when it is first asked for, so it keeps its name in a violation.
    """

    def __init__(
        self, free: Family, extent: Extent, given: Runs, view: View, siblings: Mapping[str, Family]
    ) -> None:
        super().__init__(free.name, dict(free.items()), free.axes, siblings)
        self.free, self.extent, self.given, self._view = free, extent, given, view
        self._budget = view.budget
        self._clock = free.axes.index("time")
        self._domains = [dict.fromkeys(labels) for labels in extent.labels]
        self._settled: dict[Hashable, Var] = {}
        self._times: dict[Track, Sequence[int]] = {}
        self._selections: dict[Hashable, dict[Any, Var]] = {}
        self._tracks: dict[tuple[int, ...], dict[Track, list[Track]]] = {}
        self.free_times: dict[Track, list[int]] = {}
        for key in free:
            track, t = self.split(key)
            self.free_times.setdefault(track, []).append(t)

    def split(self, key: Any) -> tuple[Track, int]:
        if len(self.axes) == 1:
            return (), key
        return key[: self._clock] + key[self._clock + 1 :], key[self._clock]

    def join(self, track: Track, t: int) -> Any:
        return (*track[: self._clock], t, *track[self._clock :]) if track else t

    def times(self, track: Track) -> Sequence[int]:
        """When the whole family has a variable for this track."""
        if (times := self._times.get(track)) is None:
            known = all(map(contains, self._domains, track))
            times = self._times[track] = self.extent.times(*track) if known else ()
        return times

    def in_the_plan(self, key: Hashable) -> int:
        track, t = self.split(key)
        return sum([t in run for run in self.given.get(track, ())])

    def in_use(self, when: Callable[[Track], Collection[int]]) -> Iterator[tuple[Any, Var]]:
        """The free variables, and those that are not 0 at the times that matter for their track."""
        yield from self._variables.items()
        for track, runs in self.given.items():
            if times := when(track):
                for key in (self.join(track, t) for run in runs for t in run if t in times):
                    if key not in self._variables:
                        yield key, self._settle(key)

    def __getitem__(self, key: Hashable) -> Var:
        if slice in map(type, key if type(key) is tuple else (key,)):
            return self._looked_up(key)  # type: ignore[return-value]
        if (found := self._variables.get(key)) is not None:
            return found
        if self._view.whole and key not in self:
            return super().__getitem__(key)  # which says what is wrong
        return self._settle(key)

    def __contains__(self, key: object) -> bool:
        if key in self._variables:
            return True
        if len(self.axes) > 1 and not (isinstance(key, tuple) and len(key) == len(self.axes)):
            return False
        track, t = self.split(key)
        if isinstance(t, Expr):
            return False
        return t in self.times(track) if self._view.whole else self.in_the_plan(key) > 0

    def __bool__(self) -> bool:
        return bool(self._variables) or any(map(self.times, product(*self._domains)))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._listing())

    def __len__(self) -> int:
        return len(self._listing())

    def __repr__(self) -> str:
        return f"<{self.name}[{', '.join(self.axes)}]: {len(self._variables)} free variables>"

    def keys(self) -> KeysView[Any]:
        return self._listing().keys()

    def values(self) -> ValuesView[Var]:
        return _Variables(self._listing())

    def items(self) -> ItemsView[Any, Var]:
        return self._listing().items()

    def get(self, key: Hashable, default: Any = FALSE) -> Expr:  # type: ignore[override]
        if key in self:
            return self[key]
        return super().get(key, default) if self._view.whole else default

    def sum(self, **fixed: object) -> Linear:
        free, wanted = super()._select(fixed), self._wanted(fixed)
        runs = list(self._given_runs(*wanted))
        if (count := sum(len(times) for _, times in runs)) > LONGEST_SUM:
            return total(free) + count
        keys = dict.fromkeys(self.join(track, t) for track, times in runs for t in times)
        if self._view.whole and not (keys or free):
            # A sum that is too small then shows where to look for more.
            keys = dict.fromkeys(self._sample(*wanted, 1))
        return total([*free, *map(self._settle, keys)])

    def _select(self, fixed: Mapping[str, object]) -> list[Var]:
        if not fixed:
            return list(self._listing().values())
        return list(self._selection(fixed, SAMPLE_OF_A_SELECTION).values())

    def _listing(self) -> dict[Any, Var]:
        return self._selections.get((self._view.whole, (), None)) or self._selection({}, SAMPLE)

    def _selection(self, fixed: Mapping[str, object], tries: int) -> dict[Any, Var]:
        """A block that asks twice gets the same sample."""
        free, wanted = super()._select(fixed), self._wanted(fixed)
        picks, times = wanted
        labels = tuple((k, *picks[k]) for k in picks)
        asked = self._view.whole, labels, None if times is None else tuple(times)
        if asked not in self._selections:
            self._selections[asked] = self._selected_anew(free, wanted, tries)
        return self._selections[asked]

    def _selected_anew(self, free: list[Var], wanted: Wanted, tries: int) -> dict[Any, Var]:
        if not self._view.whole or (keys := self._whole(*wanted)) is None:
            keys = [self._view.columns.locate(variable.index)[1] for variable in free]
            keys += (self.join(track, t) for track, run in self._given_runs(*wanted) for t in run)
            if self._view.whole:
                keys += [*self._watched(*wanted), *self._sample(*wanted, tries)]
        else:
            self._settle_all(keys, self._given_runs(*wanted))
        declared, settled = self._variables, self._settled
        return {
            k: settled[k] if k in settled else declared[k] if k in declared else self._settle(k)
            for k in keys
        }

    def _wanted(self, fixed: Mapping[str, object]) -> Wanted:
        """The labels that are selected along the track, and the times."""
        picks, times = Picks(), None
        for name, selector in fixed.items():
            position = self.axes.index(name)
            plain = type(selector) in (int, str, tuple) and selector in self._possible[position]
            labels = (selector,) if plain else self._selected(position, selector)
            if position == self._clock:
                times = labels
            else:
                picks[position - (position > self._clock)] = labels
        return picks, times

    def _given_runs(
        self, picks: Picks, times: Collection[Any] | None
    ) -> Iterator[tuple[Track, Sequence[int]]]:
        """The selected keys that are not free, as often as their value in the plan says."""
        if (groups := self._tracks.get(positions := tuple(picks))) is None:
            groups = self._tracks[positions] = defaultdict(list)
            for track in self.given:
                groups[tuple(track[position] for position in positions)].append(track)
        for labels in product(*picks.values()):
            for track in groups.get(labels, ()):
                for run in self.given[track]:
                    found = run if times is None else [t for t in times if t in run]
                    if found and track in self.free_times:
                        found = [t for t in found if self.join(track, t) not in self._variables]
                    if found and self.extent.loose:
                        found = [t for t in found if t in self.times(track)]
                    if found:
                        yield track, found

    def _choices(self, picks: Picks) -> list[Sequence[Hashable]]:
        return [
            sorted((x for x in picks[k] if x in ranks), key=ranks.__getitem__)
            if k in picks
            else labels
            for k, (labels, ranks) in enumerate(self._ranked)
        ]

    @cached_property
    def _ranked(self) -> list[tuple[list[Hashable], dict[Hashable, int]]]:
        return [(list(d), {label: k for k, label in enumerate(d)}) for d in self._domains]

    def _whole(self, picks: Picks, times: Collection[Any] | None) -> list[Hashable] | None:
        """The selected keys of the whole family, unless they are too many."""
        view, choices = self._view, self._choices(picks)
        size: float = prod(map(len, choices))
        if COUNTED < size < self._budget:
            some = (tuple(map(self._rng.choice, choices)) for _ in range(COUNTED))
            size *= 1 + sum(len(_among(self.times(track), times)) for track in some) / COUNTED
        elif size < self._budget:
            size += sum(len(_among(self.times(track), times)) for track in product(*choices))
        if size and size >= self._budget:
            view.sampled[self.name] = min(view.sampled.get(self.name, inf), size)
            return None
        self._budget -= size
        if not choices:
            return list(_among(self.times(()), times))
        parts = ((x[: self._clock], x[self._clock :], self.times(x)) for x in product(*choices))
        return [(*head, t, *tail) for head, tail, own in parts for t in _among(own, times)]

    def _watched(self, picks: Picks, times: Collection[Any] | None) -> Iterator[Hashable]:
        for name, track, t in self._view.watched:
            if name != self.name or t is None or (times is not None and t not in times):
                continue
            if t in self.times(track) and all(track[k] in labels for k, labels in picks.items()):
                yield self.join(track, t)

    def _sample(self, picks: Picks, times: Collection[Any] | None, tries: int) -> list[Hashable]:
        choices, keys, rng = self._choices(picks), [], self._rng
        for _ in range(tries * all(choices)):
            track = tuple(map(rng.choice, choices))
            if found := _among(self.times(track), times):
                keys.append(self.join(track, rng.choice(found)))
        return keys

    @cached_property
    def _rng(self) -> Random:
        return Random(0)

    def _settle(self, key: Hashable) -> Var:
        if (found := self._settled.get(key)) is None:
            columns = self._view.columns
            found = self._settled[key] = Var(len(columns), columns)
            columns.spans.append(Span(self.name, found.index, (key,)))
            columns.kinds.append(self.extent.kind)
            columns.lower.append(0)
            columns.upper.append(self.extent.most)
            self._view.settled[found.index] = self.in_the_plan(key)
        return found

    def _settle_all(
        self, keys: list[Hashable], runs: Iterable[tuple[Track, Sequence[int]]]
    ) -> None:
        """As `_settle` for each key, but quicker. Those in the `runs` are not 0."""
        for track, times in runs:
            for t in times:
                self._settle(self.join(track, t))
        columns, first = self._view.columns, len(self._view.columns)
        if new := [k for k in keys if k not in self._settled and k not in self._variables]:
            indices = range(first, first + len(new))
            columns.spans.append(Span(self.name, first, new))
            columns.kinds.extend([self.extent.kind] * len(new))
            columns.lower.extend([0] * len(new))
            columns.upper.extend([self.extent.most] * len(new))
            self._settled.update(zip(new, map(Var, indices, repeat(columns)), strict=False))
            self._view.settled.update(dict.fromkeys(indices, 0))

    def _along(self, position: int) -> dict[Hashable, None]:
        if position == self._clock:
            return {0: None}  # any whole number is like it
        return self._domains[position - (position > self._clock)]


def _among(times: Sequence[int], wanted: Iterable[Any] | None) -> Sequence[int]:
    return times if wanted is None else sorted(t for t in wanted if t in times)
