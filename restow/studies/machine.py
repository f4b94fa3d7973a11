"""Where a run took place, and with which versions."""

import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

import restow
from restow.errors import InputError
from restow.solvers.backends import look_up
from restow.solvers.interface.cpus import cpu_count
from restow.studies.store import Machine

_BEHIND_AUTO = ("cpsat", "highs", "pysat")


@cache
def machine() -> Machine:
    processor = platform.machine()
    with suppress(OSError):
        named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor = named[1] if named else processor
    return Machine(
        host=platform.node(),
        system=f"{platform.system()} {platform.machine()}",
        processor=processor,
        cores=cpu_count(),
        gigabytes=round(psutil.virtual_memory().total / 1e9, 1),
    )


def versions(solvers: Iterable[object]) -> dict[str, str]:
    """Of restow, and of the packages that these solvers run on."""
    found = {"restow": restow.__version__}
    named = [solver for solver in solvers if isinstance(solver, str)]
    for solver in named + [*_BEHIND_AUTO] * ("auto" in named):
        with suppress(InputError):  # a heuristic's name
            backend, variant = look_up(solver)
            names = backend.distributions(variant)
            found |= {name: version for name in names if (version := version_of(name))}
    return found


@cache
def version_of(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except (metadata.PackageNotFoundError, ValueError):
        return None
