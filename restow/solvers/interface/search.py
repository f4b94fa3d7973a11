"""What a heuristic may ask for, and what it may say.

A heuristic is a function or generator from an Instance to Plans. If it has a parameter named
`search` it is handed a Search. Its other keyword parameters are its options.
"""

import inspect
import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

from attrs import field, frozen

from restow.changes.simple import SimpleRules
from restow.errors import RestowError
from restow.protocols import Options, Plan

# It returns a plan or None, or yields plans and Bounds. For a bare Model, a plan is a dict.
HeuristicFunction: TypeAlias = Callable[..., "Plan | Bound | Iterable[object] | None"]
Function = TypeVar("Function", bound=Callable[..., object])


@frozen
class Search:
    """The solve that a heuristic is part of.

    `objective` names what to minimise, `seed` is for all that is random, and `threads` is how many
    it may use. `deadline` is on the clock of `time.monotonic`. `incumbent()` returns the best plan
    from another source if there is a new one since the last call, and otherwise None. `rules` holds
    the simple part of the user's rules, as tables.
    """

    objective: str = ""
    seed: int = 0
    deadline: float = math.inf
    threads: int = 1
    incumbent: Callable[[], Any] = lambda: None
    rules: SimpleRules = field(factory=SimpleRules, hash=False)

    def remaining(self) -> float:
        """The seconds that are left."""
        return max(0.0, self.deadline - time.monotonic())

    def expired(self) -> bool:
        """Whether the time is up."""
        return time.monotonic() >= self.deadline


@frozen
class Bound:
    """Yielded beside plans: a proof that no plan costs less than `value`.

    A `value` of `math.inf` proves that there is no plan, and `reason` then says why.
    """

    value: float
    reason: str = ""


class GaveUp(RestowError):
    """Raised by a heuristic that ends without a plan, to say why. It proves nothing."""


def outcomes(
    heuristic: HeuristicFunction, instance: object, search: Search, options: Options
) -> Iterator[object]:
    """All that a heuristic yields, or the one plan that it returns."""
    wants = {"search": search} if "search" in inspect.signature(heuristic).parameters else {}
    outcome = heuristic(instance, **wants, **options)
    items = outcome if isinstance(outcome, Iterator | list) else [outcome]
    return (item for item in items if item is not None)


def compiled(
    warm_up: Callable[[], object], under_rules: Callable[[], object] | None = None
) -> Callable[[Function], Function]:
    """Mark a heuristic whose numba code `warm_up` compiles or loads, before the clock starts.

    `under_rules` does the same for further code, which only a changed problem needs.
    """

    def mark(heuristic: Function) -> Function:
        heuristic.warm_up = warm_up  # type: ignore[attr-defined]
        heuristic.warm_up_under_rules = under_rules  # type: ignore[attr-defined]
        return heuristic

    return mark


def honours_rules(heuristic: Function) -> Function:
    """Mark a heuristic whose plans keep all of `search.rules`, and that minimises its costs.

    Its Bounds are on `search.objective` alone, and may hold only under those tables.
    """
    heuristic.honours_rules = True  # type: ignore[attr-defined]
    return heuristic
