"""The buffer storage, retrieval and reshuffling problem."""

from restow.models.bsrrp.buffer import Buffer
from restow.models.bsrrp.exact import exact
from restow.models.bsrrp.flow import Fleet, flow
from restow.models.bsrrp.instance import Instance, Lane, Load, Vehicle
from restow.models.bsrrp.jobs.blocks import by_job
from restow.models.bsrrp.jobs.variables import Jobs
from restow.models.bsrrp.plan import Move, Plan
from restow.models.bsrrp.replay import replay

__all__ = [
    "Buffer",
    "Fleet",
    "Instance",
    "Jobs",
    "Lane",
    "Load",
    "Move",
    "Plan",
    "Vehicle",
    "by_job",
    "exact",
    "flow",
    "replay",
]
