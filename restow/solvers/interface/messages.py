"""All that a back end or a search can say about a solve, and the plans that it is sent.

Costs are minimised. A search also says `Bound`, which is public.
"""

import math
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from attrs import field, frozen

from restow.language import Values
from restow.protocols import Outcome, Plan
from restow.solvers.interface.search import Bound

# A bare Model has no Plan, so the array of its variables' values stands for one.
Solution: TypeAlias = Plan | np.ndarray
UNNUMBERED = -1

Kind = TypeVar("Kind")


class Start(NamedTuple):
    """A plan for a solver or a search. Messages about it carry its `number`."""

    number: int
    plan: Solution | None
    cost: float


@frozen(kw_only=True)
class Built:
    """The model is built. `beyond`, `rounding` and `grows` are those of a ProblemModel.

    `own_sense` is 0, unless its objective is not the problem's: then 1 to minimise, or else -1.
    """

    variables: int = 0
    constraints: int = 0
    beyond: float = math.inf
    rounding: float = 0
    grows: bool = False
    own_sense: int = 0


@frozen
class Loaded:
    """The solver holds the model. If it is `restricted`, a step may have cut off solutions."""

    nonzeros: int
    restricted: bool = False


@frozen
class FoundValues:
    """The solver has a better solution. A worker passes it on as a FoundPlan."""

    values: Values


@frozen
class FoundPlan:
    """The solver has a better solution, which has this `cost` in the model."""

    plan: Solution
    cost: float


@frozen
class ModelBound:
    """No solution of the model costs less. Infinity says that it has none."""

    cost: float


@frozen
class Unbounded:
    """The model has a solution, and for every solution a cheaper one."""


@frozen
class Exhausted:
    """The solver has ended its search, but with a claim that is not taken for a proof."""


@frozen
class StartFits:
    """The model holds a start, at this `cost`."""

    number: int
    cost: float


@frozen
class StartBreaks:
    """The model cannot hold a start. Each violation is a block's name, and what is broken."""

    number: int
    violations: tuple[tuple[str, str], ...]


@frozen
class StartAnswered:
    """The solver's own verdict on a start that fits."""

    number: int
    outcome: Outcome
    reason: str = ""


@frozen
class Proposed:
    """A search has a plan, which has yet to be replayed."""

    plan: Solution


@frozen
class Held:
    """A `model` that was built around this plan holds it, at this `cost`."""

    plan: Solution
    cost: float
    model: Built


@frozen
class Unfit:
    """A plan that does not count, but may be worth a repair.

    `reason` names the block that it breaks. It is empty if nobody has looked yet.
    """

    plan: Solution
    reason: str = ""


@frozen
class Idle:
    """A worker that has `received` so many plans has nothing to do until the next."""

    received: int


@frozen
class WantsIncumbents:
    """A search has asked for the plans of others, so it is one that improves plans."""


@frozen
class Note:
    text: str


@frozen
class Ended:
    """A worker's last message."""

    error: BaseException | None = None


LinkMessage: TypeAlias = (
    Loaded | FoundValues | ModelBound | Unbounded | Exhausted | StartAnswered | Note
)
Message: TypeAlias = (
    LinkMessage
    | Built
    | FoundPlan
    | StartFits
    | StartBreaks
    | Proposed
    | Held
    | Unfit
    | Idle
    | Bound
    | WantsIncumbents
    | Ended
)


@frozen
class Heard:
    """Keeps the last message of each kind, for a caller that wants only the outcome."""

    last: dict[type, object] = field(factory=dict)

    def __call__(self, message: object) -> None:
        self.last[type(message)] = message

    def get(self, kind: type[Kind]) -> Kind | None:
        message = self.last.get(kind)
        return message if isinstance(message, kind) else None

    @property
    def values(self) -> Values | None:
        return found.values if (found := self.get(FoundValues)) else None

    @property
    def bound(self) -> float:
        return bound.cost if (bound := self.get(ModelBound)) else -math.inf
