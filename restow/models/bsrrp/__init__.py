"""The buffer storage, retrieval and reshuffling problem."""

from restow.models.bsrrp.instance import Instance, Lane, Load, Vehicle
from restow.models.bsrrp.plan import Move, Plan
from restow.models.bsrrp.replay import replay

__all__ = ["Instance", "Lane", "Load", "Move", "Plan", "Vehicle", "replay"]
