"""`generate`: a random instance of any problem."""

from pathlib import Path
from typing import Any

from restow.catalogue import problem_named, resolve
from restow.errors import InputError
from restow.instances.store import save
from restow.solvers.arguments.parts import keywords, options_for, plain_options, refuse_unknown


def generate(problem: str, *, seed: int = 0, out: str | Path | None = None, **options: Any) -> Any:
    """A random instance. `restow generate PROBLEM --help` lists the options."""
    if (generator := resolve(problem_named(problem).generate)) is None:
        raise InputError(f"{problem} has no generator")
    refuse_unknown(options, keywords(generator))
    instance = generator(**plain_options({"seed": seed}), **options_for(generator, options))
    if out is not None:
        save(instance, out)
    return instance
