"""`list`: the problems, solvers and examples that are there."""

import builtins
from typing import Any, Literal

from restow.catalogue import problems, resolve, unknown
from restow.instances.store import examples
from restow.solvers.backends import backends, look_up

Topic = Literal["problems", "solvers", "examples"]
Records = builtins.list[dict[str, object]]


def list(what: Topic = "problems") -> builtins.list[dict[str, Any]]:
    """List what restow has, with one dictionary for each item.

    - `what`: "problems", with their objectives, formulations and heuristics; "solvers", with
      whether each is installed and how to get it; or the bundled "examples".
    """
    listers = {"problems": _problems, "solvers": _solvers, "examples": _examples}
    if what not in listers:
        raise unknown("list", what, listers)
    return listers[what]()


def _problems() -> Records:
    return [
        {
            "name": problem.name,
            "summary": problem.summary,
            "objectives": [*problem.objectives],
            "formulations": [*problem.formulations],
            "heuristics": [*problem.heuristics],
        }
        for problem in problems().values()
    ]


def _examples() -> Records:
    return [{"name": name, "problem": name.partition("-")[0]} for name in examples()]


def _solvers() -> Records:
    solvers: Records = []
    for backend in backends().values():
        variants = {"": backend.missing()}
        if backend.variants and variants[""] != backend.install:
            variants = dict(resolve(backend.variants)())
        for variant, remedy in variants.items():
            runs, inner = look_up(name := f"{backend.name}:{variant}".rstrip(":"))
            solvers.append(
                {
                    "name": name,
                    "family": runs.family,
                    "summary": runs.summary if runs is backend else f"as {runs.name}:{inner}",
                    "injection": runs.injection_for(inner),
                    "present": remedy is None,
                    "install": remedy,
                }
            )
    return solvers
