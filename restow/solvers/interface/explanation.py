"""Why no plan exists, and the search for a least set of requirements that clash."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from attrs import field, frozen

from restow import files
from restow.protocols import FORMAT, Status

T = TypeVar("T")


@frozen(kw_only=True)
class Requirement:
    """One thing that is asked for. `kind` is a block's name or a problem's word, such as
    retrieval; `ids` are its index or the user's ids."""

    kind: str
    ids: tuple[str, ...]
    text: str
    window: tuple[int, int] | None = None


def _as_tuple(requirements: Iterable[Requirement]) -> tuple[Requirement, ...]:
    return tuple(requirements)


@frozen(kw_only=True)
class Explanation:
    """`status` is infeasible, feasible, or unknown if time ran out before either was shown.

    `clash` cannot hold together. If it is `minimal`, it can once any one member is dropped.
    `repair` is a JSON object, in the problem's own fields, with a `text` for people.
    """

    status: Status
    summary: str
    clash: tuple[Requirement, ...] = field(default=(), converter=_as_tuple)
    minimal: bool = True
    repair: dict[str, Any] | None = None

    def __str__(self) -> str:
        lines = [self.summary, *(f"  - {requirement.text}" for requirement in self.clash)]
        if not self.minimal:
            lines.append("Time ran out, so this set may not be minimal.")
        if self.repair:
            lines.append(f"Repair: {self.repair['text']}")
        return "\n".join(lines)

    def to_record(self) -> dict[str, Any]:
        return {"format": FORMAT, "repair": None, **files.unstructure(self)}


FEASIBLE = Explanation(status="feasible", summary="A plan exists, so there is nothing to explain.")
UNDECIDED = Explanation(
    status="unknown", summary="Time ran out before a plan was found or ruled out."
)


def deletion_filter(
    items: Sequence[T], clashes: Callable[[list[T]], bool | None], shortest: int = 1
) -> Iterator[tuple[list[T], bool]]:
    """Yield ever smaller subsets of clashing items, each with whether it is known to be minimal.

    `clashes` returns True only with a proof, False only with a solution, and None otherwise.
    Runs of items are dropped, of half the length in each pass, so that few tests find few culprits.
    """
    kept, length = list(items), len(items)
    while True:
        length, first, decided = max(shortest, min(length, len(kept)) // 2), 0, True
        while first < len(kept):
            rest = kept[:first] + kept[first + length :]
            if verdict := clashes(rest):
                kept = rest
                yield kept, False
            else:
                first, decided = first + length, decided and verdict is not None
        if length == shortest:
            yield kept, decided and shortest == 1
            return
