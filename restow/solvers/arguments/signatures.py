"""The arguments of `solve`, `check` and `explain`, each stated once with its type and default."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from typing import ParamSpec, TypeAlias, TypeVar

from attrs import evolve, field, fields_dict, frozen

from restow.errors import InputError
from restow.language import Formulation, Model, Rule, Values, Var
from restow.protocols import FilePath, Instance, InstanceSource, Options, Plan
from restow.solvers.interface.search import HeuristicFunction
from restow.solvers.result import Result

MOST_THREADS = 1024
SEEDS = 2**31 - 1  # how many there are that every solver takes

Progress: TypeAlias = Callable[[float, float | None, float | None], object]
# A Plan, a result, the file of either, or its JSON object.
PlanSource: TypeAlias = Plan | Result | FilePath | Mapping[str, object]
WarmStart: TypeAlias = PlanSource | HeuristicFunction | Values | Mapping[Var, float]
# A function of a plan's terms, a record, a JSON file of records, or "file.py:name".
RuleSource: TypeAlias = Rule | Callable[..., object] | Mapping[str, object] | FilePath
RuleSources: TypeAlias = RuleSource | Iterable[RuleSource] | None
Goal: TypeAlias = str | Callable[..., object]
Goals: TypeAlias = Goal | Sequence[Goal] | None

P = ParamSpec("P")
A = TypeVar("A")
R = TypeVar("R")


@frozen
class Arguments:
    """Those that all three commands take."""

    instance: InstanceSource | Model
    formulation: str | Formulation | None = field(default=None, kw_only=True)
    without: Iterable[str] = field(default=(), kw_only=True)
    time_limit: float = field(default=60, kw_only=True)
    threads: int | None = field(default=None, kw_only=True)
    seed: int = field(default=0, kw_only=True)
    agents: int | None = field(default=None, kw_only=True)
    rules: RuleSources = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_limits(self.time_limit, self.threads, self.seed)

    def for_solving(self, instance: Instance, solver: str, time_limit: float) -> "SolveArguments":
        """Those of these arguments that `solve` takes, for an instance that has been read."""
        shared = fields_dict(SolveArguments).keys() & fields_dict(type(self)).keys()
        kept = {name: getattr(self, name) for name in shared - {"instance", "agents"}}
        return evolve(SolveArguments(instance, **kept), solver=solver, time_limit=time_limit)


@frozen(kw_only=True)
class SolveArguments(Arguments):
    solver: str | HeuristicFunction = "auto"
    objective: Goals = None
    warm_start: WarmStart | None = None
    inject: str | HeuristicFunction | None = None
    options: Options | None = None
    progress: Progress | None = None


@frozen
class CheckArguments(Arguments):
    plan: PlanSource
    solver: str | None = field(default=None, kw_only=True)
    objective: Goals = field(default=None, kw_only=True)
    options: Options | None = field(default=None, kw_only=True)


@frozen(kw_only=True)
class ExplainArguments(Arguments):
    solver: str | None = None


def takes(arguments: Callable[P, A]) -> Callable[[Callable[[A], R]], Callable[P, R]]:
    """Give a function of one record the record's fields as its parameters."""

    def spread(function: Callable[[A], R]) -> Callable[P, R]:
        returns = inspect.signature(function).return_annotation
        signature = inspect.signature(arguments).replace(return_annotation=returns)

        @wraps(function)
        def command(*positional: P.args, **named: P.kwargs) -> R:
            try:
                signature.bind(*positional, **named)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(arguments(*positional, **named))

        vars(command)["__signature__"] = signature
        return command

    return spread


def check_limits(time_limit: object, threads: object, seed: object) -> None:
    if not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time limit: expected seconds, 0 or more, found {time_limit!r}")
    if threads is not None and not _is_whole(threads, 1, MOST_THREADS):
        raise InputError(f"threads: must be from 1 to {MOST_THREADS}, found {threads!r}")
    if not _is_whole(seed, 0, SEEDS - 1):
        raise InputError(f"seed: must be from 0 to {SEEDS - 1}, found {seed!r}")


def _is_whole(number: object, least: int, most: int) -> bool:
    return isinstance(number, Integral) and least <= int(number) <= most
