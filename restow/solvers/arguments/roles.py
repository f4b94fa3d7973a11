"""What can take part in a solve: as its solver, a warm start or an injector."""

from typing import Self, TypeAlias

from attrs import frozen

from restow.protocols import Options
from restow.solvers.backends import Backend, backend_named
from restow.solvers.interface.messages import Solution
from restow.solvers.interface.search import HeuristicFunction


@frozen
class Heuristic:
    """A heuristic or an exact search: a function from an instance to plans and bounds."""

    name: str
    function: HeuristicFunction
    options: Options
    external = restarts = False


@frozen
class Solver:
    name: str
    backend: Backend
    variant: str
    options: Options

    @classmethod
    def named(cls, name: str, options: Options) -> Self:
        return cls(name, *backend_named(name), options)

    @property
    def external(self) -> bool:
        """Whether it starts programs, which must end if we are killed."""
        return self.backend.external

    @property
    def restarts(self) -> bool:
        """Whether it takes a new plan only by being started again."""
        return self.backend.injection_for(self.variant) == "restart"


@frozen
class GivenPlan:
    name: str
    plan: Solution


Part: TypeAlias = Solver | Heuristic
