"""The three decorators of compiled code.

Compiled code never allocates: Python makes the arrays, and passes them in named tuples. That lets
numba's reference counting be switched off, which would otherwise be most of the work. Division by
zero follows numpy's rules, and raises nothing.
"""

from collections.abc import Callable
from typing import TypeVar

from numba import config, njit
from numba.extending import register_jitable

from restow.solvers.kernels.cache import attach_cache
from restow.solvers.kernels.digest import OPTIONS

Function = TypeVar("Function", bound=Callable[..., object])


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    options = _options(function, forceinline=False)
    dispatcher = njit(**options)(function)
    attach_cache(dispatcher, function)
    return dispatcher


def kernel(function: Function) -> Function:
    """Let compiled code call a function. Called from Python, it runs as plain Python."""
    return register_jitable(**_options(function, forceinline=False))(function)


def inline(function: Function) -> Function:
    """As `kernel`, but the body is copied into each caller, which takes longer to compile.

    A call copies every array of a named tuple, which can cost more than a small function's work.
    """
    return register_jitable(**_options(function, forceinline=not config.BOUNDSCHECK))(function)


def _options(function: Function, forceinline: bool) -> dict[str, object]:
    """The options are also noted on the function, where the cache's key finds them."""
    for_speed = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": forceinline}
    options: dict[str, object] = {"error_model": "numpy"}
    options |= {name: value for name, value in for_speed.items() if _is_known(name)}
    setattr(function, OPTIONS, options)
    return options


def _is_known(option: str) -> bool:
    """numba does not promise these options. Without them the code is slower, and as correct."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, option)
