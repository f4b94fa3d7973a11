"""MAPF instances: a generator, and a reader of the MovingAI benchmark's files."""

from restow.instances.mapf.generator import generate
from restow.instances.mapf.movingai import read_scenario

__all__ = ["generate", "read_scenario"]
