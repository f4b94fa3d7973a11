"""What one solver or search has claimed so far."""

import math
from typing import Literal

from attrs import define

from restow.solvers.interface.messages import Built, Loaded
from restow.solvers.interface.tolerances import TOLERANCE

Role = Literal["start", "solver", "injector"]


@define(eq=False)
class Claims:
    """Those of one process. Its model, if it has one, may leave out plans dearer than `cutoff`."""

    name: str
    role: Role
    cutoff: float = math.inf
    built: Built | None = None
    loaded: Loaded | None = None
    cost: float = math.inf  # the best that it has given, or that its model is known to hold
    bound: float = -math.inf
    exhausted: bool = False  # it ended its search, but that is not taken for a proof
    improves: bool = False  # it is a search that takes the plans of others
    idle_after: int | None = None  # how many plans it had been sent when it last ran out of work
    refused: bool = False  # a block has forbidden one of its plans
    error: BaseException | None = None

    @property
    def solved(self) -> bool:
        return not self.error and self.bound >= self.cost - TOLERANCE

    @property
    def own_objective(self) -> bool:
        """Whether its costs are by an objective that is not the problem's."""
        return bool(self.built and self.built.own_sense)

    @property
    def grows(self) -> bool:
        """Whether a larger model should follow this one, if it ends without a proof."""
        # No horizon is known to be enough for a user's objective, so the first with a plan stands.
        settled = self.own_objective and self.cost < math.inf
        return bool(self.built and self.built.grows and not settled)

    @property
    def restricted(self) -> bool:
        return bool(self.loaded and self.loaded.restricted)

    @property
    def bound_beyond_the_model(self) -> float:
        """Its bound, weakened so as to hold for the plans that its model leaves out too."""
        model = self.built or Built()
        beyond = math.inf if self.own_objective and not self.grows else model.beyond
        return min(self.bound - model.rounding, beyond, self.cutoff)
