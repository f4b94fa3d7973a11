"""The simulator of a robotic mobile fulfilment system.

The public names are in `__init__.pyi`. Each is imported when first used, so that naming the
planners does not load numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
