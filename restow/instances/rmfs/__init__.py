"""Fulfilment layouts: the generator, and readers for .xinst and .xlayo files."""

from restow.instances.rmfs.generator import generate

__all__ = ["generate"]
