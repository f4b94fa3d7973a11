"""`generate`: a random instance of any problem."""

from typing import Any

from restow.catalogue import problem_named, resolve
from restow.errors import InputError
from restow.instances.store import save
from restow.protocols import FilePath
from restow.solvers.arguments.parts import keywords, options_for, plain_options, refuse_unknown


def generate(problem: str, *, seed: int = 0, out: FilePath | None = None, **options: object) -> Any:
    """Make a random instance. The same arguments always give the same one.

    - `problem`: the name of the problem.
    - `seed`: the seed of the random numbers.
    - `out`: a JSON file to save the instance to.
    - `options`: the generator's settings, which `restow generate PROBLEM --help` lists.
    """
    if (generator := resolve(problem_named(problem).generate)) is None:
        raise InputError(f"{problem} has no generator")
    refuse_unknown(options, keywords(generator))
    instance = generator(**plain_options({"seed": seed}), **options_for(generator, options))
    if out is not None:
        save(instance, out)
    return instance
