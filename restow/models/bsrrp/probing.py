"""From the variables that a block rules out to simple rules that keep a search off them."""

import math
from collections.abc import Collection, Iterator
from itertools import product
from typing import TYPE_CHECKING

from restow.changes.simple import Atom, Closure, NoCarrying, NoSettingDown, Window
from restow.language.around import Spot
from restow.language.excerpt import Banned, banned_for_all, runs_of
from restow.language.partial import Track
from restow.models.bsrrp.arcs import Arc
from restow.models.bsrrp.buffer import kind_of
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of

if TYPE_CHECKING:
    from restow.models.bsrrp.excerpt import BufferExcerpt

Times = dict[Track, set[int]]


def tracks(m: "BufferExcerpt") -> tuple[Times, Times, Times]:
    """The moves, the stock and the presence to probe: those at the spots, and ones like them."""
    moves, stock = Times(), Times()
    for family, labels, _ in m.around.spots:
        if family == "stock":
            stock |= {(s, labels[1]): set(m.stays[s, labels[1]]) for s in m.slots}  # type: ignore[index]
        elif family not in ("present", ""):
            for track in labels, _unloaded(labels):
                like = track, *_alike(m, track, 0), *_alike(m, track, 1)
                moves |= {x: set(m.starts(*x[:3])) for x in like}
    return moves, stock, {track: set(m.times) for track in product(m.slots, m.vehicles)}


def avoiding(m: "BufferExcerpt", banned: Banned) -> Iterator[list[Atom]]:
    """First the lanes in which no vehicle may stand, and only then what single moves suggest."""
    lanes = {track: track[0][0] for track in product(m.slots, m.vehicles)}
    closed = banned_for_all(banned["present"], lanes)
    yield [atom for lane, times in closed.items() for atom in _closures(m, str(lane), times)]
    atoms: list[Atom] = [
        NoSettingDown(load, slot[0])
        for (slot, load), times in banned["stock"].items()
        if len(times) == len(m.stays[slot, load])
    ]
    for family, track, _ in m.around.spots:
        if family not in ("present", "stock", "") and banned[family].get(track):
            # An empty drive has no window, so it shows all of a closure.
            closing = (
                _against_a_move(m, empty, banned)
                if banned["drive"].get(empty := _unloaded(track))
                else []
            )
            atoms += closing or _against_a_move(m, track, banned)
    yield atoms


def away_from(m: "BufferExcerpt", spot: Spot) -> list[Atom]:
    track: Track = spot.labels
    t = spot.time or 0
    if spot.family == "present":
        return [Closure(track[0][0], t, t)] if track[0] in m.slots else []
    if spot.family == "stock":
        stays = m.reach.homes.get(track[1]) == track[0]
        return [] if stays else [NoSettingDown(track[1], track[0][0])]
    origin, target, load, vehicle = track
    end = t + m.instance.duration(origin, target, load is not None)
    atoms: list[Atom] = [NoCarrying(vehicle, load)] if load and len(m.vehicles) > 1 else []
    if target in m.slots:
        return [*atoms, NoSettingDown(load, target[0]) if load else Closure(target[0], end, end)]
    return [*atoms, Closure(origin[0], t, t)] if origin in m.slots else atoms


def _unloaded(track: Track) -> Track:
    return *track[:2], None, track[3]


def _alike(m: "BufferExcerpt", track: Track, end: int) -> list[Track]:
    """The same move with one end at some other points."""
    points = {point_of(track[0]), point_of(track[1])}
    mouths: list[Place] = [slot for slot in m.instance.depths.items() if slot[0] not in points]
    others = [*mouths[:2], *mouths[2:][-2:], *(p for p in (SOURCE, SINK) if p not in points)]
    moves: list[Track] = [(*track[:end], place, *track[end + 1 :]) for place in others]
    return [move for move in moves if m.starts(*move[:3])]


def _against_a_move(m: "BufferExcerpt", track: Track, banned: Banned) -> list[Atom]:
    origin, target, load, vehicle = track

    def times_of(move: Track) -> Collection[int]:
        return banned[kind_of(Arc(*move[:3]))].get(move, ())

    def share(end: int) -> float:
        """Of the moves with that end elsewhere, how many are banned at some time too."""
        others = _alike(m, track, end)
        return sum(bool(times_of(move)) for move in others) / len(others) if others else 0.5

    times, duration = times_of(track), m.instance.duration(origin, target, load is not None)
    allowed = runs_of(t for t in m.starts(*track[:3]) if t not in times)
    from_anywhere, to_anywhere = share(0), share(1)
    if load and not allowed and len(m.vehicles) > 1 and min(from_anywhere, to_anywhere) >= 0.5:
        return [NoCarrying(vehicle, load)]
    if min(from_anywhere, to_anywhere) == 1:
        return []  # it is not for where it goes that the move is banned
    end, lag = (target, duration) if from_anywhere >= to_anywhere else (origin, 0)
    if isinstance(end, tuple):
        if load and not allowed and end == target:
            return [NoSettingDown(load, end[0])]
        return _closures(m, end[0], [t + lag for t in times])
    if not (load and allowed):
        return []
    longest = max(allowed, key=len)
    return [
        Window("done" if end == SINK else "collected", load, longest[0] + lag, longest[-1] + lag)
    ]


def _closures(m: "BufferExcerpt", lane: str, times: Collection[int]) -> list[Atom]:
    runs = runs_of(times)
    return [Closure(lane, run[0], math.inf if m.horizon in run else run[-1]) for run in runs]
