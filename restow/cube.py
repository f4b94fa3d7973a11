"""Cube storage: the public names."""

from restow.models.cube import *  # noqa: F403
from restow.models.cube import __all__ as __all__
