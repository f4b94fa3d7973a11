"""Cube storage instances."""

from restow.instances.cube.generator import generate

__all__ = ["generate"]
