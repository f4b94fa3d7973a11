"""How many relocations and detours a model of `by-job` has room for."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from restow.models.bsrrp.instance import Instance, Load
from restow.models.bsrrp.jobs.candidates import Job

LAST_STAGE = 2


class Limits(NamedTuple):
    """`relocations` has a limit for each load, and `detours` is one for the whole plan."""

    relocations: dict[str, int]
    detours: int


def limits_at(instance: Instance, stage: int, given: Sequence[Job]) -> Limits:
    """Good plans have few of either, and each that is allowed slows a solver down.

    There is always room for the `given` jobs.
    """
    movable: Collection[str] = (_blocking(instance), instance.homes, _ids(instance.loads))[stage]
    moved = Counter(job.of for job in given if job.kind == "relocate")
    return Limits(
        {load: max(int(load in movable), moved[load]) for load in _ids(instance.loads)},
        max((0, 1, len(instance.vehicles))[stage], sum(job.kind == "detour" for job in given)),
    )


def _ids(loads: Sequence[Load]) -> dict[str, None]:
    return dict.fromkeys(load.id for load in loads)


def _blocking(instance: Instance) -> set[str]:
    """The loads that start in front of one that is due sooner."""
    due = {
        load.id: load.retrieval[1] if load.retrieval else float("inf") for load in instance.loads
    }
    return {
        load
        for lane in instance.lanes
        for position, load in enumerate(lane.loads)
        if any(due[behind] < due[load] for behind in lane.loads[:position])
    }
