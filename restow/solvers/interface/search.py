"""What a heuristic may ask for, and what it may say.

A heuristic is a function or generator from an Instance to Plans. If it has a parameter named
`search` it is handed a Search. Its other keyword parameters are its options.
"""

import inspect
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from attrs import frozen

from restow.errors import RestowError

Heuristic = TypeVar("Heuristic", bound=Callable[..., Any])


@frozen
class Search:
    """The run that a heuristic is part of.

    `deadline` is on the clock of `time.monotonic`. `incumbent()` returns the best plan from
    another source if there is a new one since the last call, and otherwise None.
    """

    objective: str = ""
    seed: int = 0
    deadline: float = math.inf
    threads: int = 1
    incumbent: Callable[[], Any] = lambda: None

    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def expired(self) -> bool:
        return time.monotonic() >= self.deadline


@frozen
class Bound:
    """Yielded beside plans: a proof that no plan costs less. `math.inf` proves there is none."""

    value: float
    reason: str = ""


class GaveUp(RestowError):
    """Raised by a heuristic that ends without a plan, to say why. It proves nothing."""


def outcomes(
    heuristic: Callable[..., Any], instance: Any, search: Search, options: Mapping[str, Any]
) -> Iterator[Any]:
    """All that a heuristic yields, or the one plan that it returns."""
    wants = {"search": search} if "search" in inspect.signature(heuristic).parameters else {}
    outcome = heuristic(instance, **wants, **options)
    items = outcome if isinstance(outcome, Iterator | list) else [outcome]
    return (item for item in items if item is not None)


def compiled(warm_up: Callable[[], object]) -> Callable[[Heuristic], Heuristic]:
    """Mark a heuristic whose numba code `warm_up` compiles or loads, before the clock starts."""

    def mark(heuristic: Heuristic) -> Heuristic:
        heuristic.warm_up = warm_up  # type: ignore[attr-defined]
        return heuristic

    return mark
