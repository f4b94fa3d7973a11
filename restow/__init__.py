"""Model dense, robot-run storage once; solve it with any MILP, CP or SAT solver.

The public names are in `__init__.pyi`. Each is imported when first used, so that the command line
starts at once.
"""

import lazy_loader

from restow import importing as _importing

__version__ = "0.1.0"

_lazily, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("list")  # `from restow import *` must not hide Python's own


def __getattr__(name: str) -> object:
    if name not in __dir__():  # as when a module of ours, half imported, asks for a subpackage
        return _lazily(name)
    with _importing.exclusively():
        found = globals()[name] = _lazily(name)
    return found
