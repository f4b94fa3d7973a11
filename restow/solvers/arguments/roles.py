"""What can take part in a run: as its solver, a warm start or an injector."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from attrs import frozen

from restow.solvers.backends import Backend, backend_named


@frozen
class Heuristic:
    name: str
    function: Callable[..., Any]
    options: Mapping[str, Any]


@frozen
class Solver:
    name: str
    backend: Backend
    variant: str
    options: Mapping[str, Any]

    @classmethod
    def named(cls, name: str, options: Mapping[str, Any]) -> Self:
        return cls(name, *backend_named(name), options)


@frozen
class GivenPlan:
    name: str
    plan: Any
