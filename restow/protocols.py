"""The types that every layer shares: what an instance or a plan is, and the words of a verdict."""

import os
from collections.abc import Mapping
from typing import ClassVar, Literal, Protocol, TypeAlias, TypeVar

from attrs import AttrsInstance

FORMAT = 1  # the version of the files that are written
FORMAT_WITH_RULES = 2  # that of an instance with rules, which an older restow must refuse

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
Stopped: TypeAlias = Literal["finished", "time_limit", "interrupted", "gave_up", "crashed"]
Outcome: TypeAlias = Literal["accepted", "unconfirmed", "rejected", "unsupported"]


class Instance(Protocol):
    """The data of one problem, as an attrs class that mirrors its JSON file."""

    problem: ClassVar[str]

    @property
    def name(self) -> str: ...


# A plan is an attrs class too. Only its own problem knows its fields.
Plan: TypeAlias = AttrsInstance

InstanceT = TypeVar("InstanceT", bound=Instance)
PlanT = TypeVar("PlanT", bound=Plan)

FilePath: TypeAlias = str | os.PathLike[str]
# An instance itself, its file, a bundled example's name, or its JSON object.
InstanceSource: TypeAlias = Instance | FilePath | Mapping[str, object]
Options: TypeAlias = Mapping[str, object]
