"""Robotic fulfilment systems: the public names."""

from restow.models.rmfs import *  # noqa: F403
from restow.models.rmfs import __all__ as __all__
