"""A list of clauses with the one pool that numbers all their variables."""

from collections.abc import Iterable, Sequence

from attrs import define, field


@define
class Clauses:
    rows: list[list[int]] = field(factory=list)
    top: int = 0

    def fresh(self) -> int:
        self.top += 1
        return self.top

    def add(self, literals: Iterable[int]) -> None:
        self.rows.append(list(literals))

    def at_most_one(self, literals: Sequence[int], unless: Sequence[int] = ()) -> None:
        """Pairwise for a few; otherwise groups of three, each passing "one was seen" onwards."""
        carried: list[int] = []
        for first in range(0, len(literals), 3):
            last = len(literals) - first <= 4
            group = [*carried, *literals[first : None if last else first + 3]]
            if not last:
                carried = [self.fresh()]
                group.append(-carried[0])
            self.rows += [[-a, -b, *unless] for k, a in enumerate(group) for b in group[:k]]
            if last:
                return
