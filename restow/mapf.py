"""Multi-agent path finding: the public names."""

from restow.models.mapf import *  # noqa: F403
from restow.models.mapf import __all__ as __all__
