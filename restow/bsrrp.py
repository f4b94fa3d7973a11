"""Buffer storage, retrieval and reshuffling: the public names."""

from restow.models.bsrrp import *  # noqa: F403
from restow.models.bsrrp import __all__ as __all__
