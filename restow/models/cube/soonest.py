"""The times at which the cube's formulation has a variable for each operation, and for each bin."""

from typing import TYPE_CHECKING

from restow.models.mapf.graph import Cell

if TYPE_CHECKING:
    from restow.models.cube.variables import Cube

Slot = tuple[Cell, int]  # a column, and a depth in it from 1


def moves_between(a: Cell, b: Cell) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


class Soonest:
    """`reach[r][c]` is the soonest that robot r can be over column c."""

    def __init__(self, model: "Cube", reach: dict[str, dict[Cell, int]]) -> None:
        self.m, self.reach, self.end = model, reach, model.times[-1]
        # The soonest that each slot's first bin can be lifted, and that a bin can be lowered there.
        self.liftable, self.open_from = liftable, open_from = dict[Slot, int](), dict[Slot, int]()
        nearest = {c: min((r[c] for r in reach.values()), default=self.end) for c in model.heights}
        for c, d in model.slots:
            near = nearest[c]
            above = liftable[c, d - 1] + 2 * d - 1 if (c, d - 1) in model.initial else near
            full = (c, d) in model.initial
            liftable[c, d] = above if full else max(near, 3) + 2 * d
            open_from[c, d] = above + 2 * d if full else max(near, 3)
        # A pick and a lowering take three steps, so no bin is told apart after that.
        self.last = self.end - (3 if model.pruned else 1)

    def lifts(self, r: str, c: Cell, d: int) -> range:
        soonest = max(self.liftable[c, d], self.reach[r][c])
        return self._from(soonest, self.end - 2 * d - 2 * self.m.pruned)

    def lowerings(self, r: str, c: Cell, d: int) -> range:
        return self._from(max(self.open_from[c, d], self.reach[r][c]), self.end - 2 * d)

    def picks(self, b: str) -> range:
        return self._from(self._brought(b, self.m.stations[b]), self.last)

    def carrying(self, b: str) -> range:
        last = self.end - 1 if self.m.follows else self.last
        return self._from(self.liftable[self.m.homes[b]] + 1, last)

    def lying(self, b: str, c: Cell, d: int) -> range:
        last = self.end if self.m.follows else self.last - 1
        return self._from(0 if (c, d) == self.m.homes[b] else self._brought(b, c) + 1, last)

    def _brought(self, b: str, c: Cell) -> int:
        home, depth = self.m.homes[b]
        return self.liftable[home, depth] + 2 * depth + moves_between(home, c)

    def _from(self, soonest: int, last: int) -> range:
        return range(soonest if self.m.pruned else 0, last + 1)
