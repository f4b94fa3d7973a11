"""Multi-agent path finding: take each agent to its goal without a collision."""

from restow.models.mapf.formulation import time_indexed
from restow.models.mapf.instance import Agent, Instance, Vertex
from restow.models.mapf.plan import Plan
from restow.models.mapf.replay import replay

__all__ = ["Agent", "Instance", "Plan", "Vertex", "replay", "time_indexed"]
