"""Container assignment: the public names."""

from restow.models.container import *  # noqa: F403
from restow.models.container import __all__ as __all__
