"""Model dense, robot-run storage once; solve it with any MILP, CP or SAT solver.

The public names are in `__init__.pyi`. Each is imported when first used, so that the command line
starts at once.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("list")  # `from restow import *` must not hide Python's own
