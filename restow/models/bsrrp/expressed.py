"""What the terms of a plan are in the variables of a buffer's time-indexed formulations."""

from typing import TYPE_CHECKING

from restow.language import Expr, Var, any_of, maximum, total
from restow.language.functions import bounded
from restow.models.bsrrp.arcs import between
from restow.models.bsrrp.instance import SINK, SOURCE, Place

if TYPE_CHECKING:
    from restow.models.bsrrp.buffer import Buffer


class FleetTerms:
    """Those that name no vehicle."""

    def __init__(self, model: "Buffer") -> None:
        self.m = model

    def done(self, item: str) -> Expr:
        return self._time(self.m.dropped[SINK, item])

    def collected(self, item: str) -> Expr:
        return self._time(self.m.picked[SOURCE, item])

    def holds(self, lane: str, first: int, last: float) -> Expr:
        m = self.m
        held = [hold for t in self._times(first, last) for hold in m.holding(lane, t)]
        if m.horizon < last >= first:  # a vehicle stays where it is then
            held += [m.present.sum(place=slot, time=m.horizon) for slot in self._slots(lane)]
        return total(held) >= 1

    def sets_down(self, item: str, lane: str) -> Expr:
        moves = (self.m.dropped[slot, item] for slot in self._slots(lane))
        return any_of(move for by_time in moves for together in by_time for move in together)

    def relocations(self, item: str) -> Expr:
        return bounded(self.m.reshuffle.sum(load=item), 0, self.m.horizon)

    def cost(self, name: str) -> Expr:
        m = self.m
        if name == "makespan":
            ends = {t: [move for moves in m.dropped.values() for move in moves[t]] for t in m.times}
            # The deliveries are among those ends, but give a far better bound.
            delivered = (self.done(load.id) for load in m.instance.loads if load.retrieval)
            return maximum(
                [0, *delivered, *(t * any_of(moves) for t, moves in ends.items() if moves)]
            )
        whole = m.distance_of_moves() if name == "distance" else m.reshuffle.sum()
        return bounded(whole, 0, len(m.instance.vehicles) * m.horizon)

    def _time(self, moves: list[list[Var]]) -> Expr:
        """When the one of these moves is that is made."""
        times = [t for t, together in enumerate(moves) if together]
        scope = self.m.scope
        soonest = 0 if scope.dropped or scope.around else min(times, default=0)
        return bounded(total(t * total(moves[t]) for t in times), soonest, max(times, default=0))

    def _times(self, first: int, last: float) -> range:
        return between(max(first, 1), int(min(last, self.m.horizon)))

    def _slots(self, lane: str) -> list[Place]:
        return [slot for slot in self.m.slots if slot[0] == lane]


class VehicleTerms(FleetTerms):
    def carries(self, robot: str, item: str) -> Expr:
        loaded = self.m.reshuffle, self.m.retrieve, self.m.store
        return any_of(move for moves in loaded for move in moves.where(load=item, vehicle=robot))

    def starts(self, robot: str, first: int, last: float) -> Expr:
        leaving = [self.m.leaving[place, robot] for place in self.m.places]
        return any_of(m for t in self._times(first, last) for moves in leaving for m in moves[t])

    def distance(self, robot: str) -> Expr:
        length = self.m.instance.distance
        moves = (entry for family in self.m.moves for entry in family.items())
        driven = total(length(*key[:2]) * move for key, move in moves if key[-1] == robot)
        return bounded(driven, 0, self.m.horizon)
