"""`list`: the problems, solvers, rules and examples that are there."""

import builtins
from typing import Any, Literal

import attrs

from restow.catalogue import problems, resolve, unknown
from restow.files.records import key_of
from restow.instances.store import examples
from restow.solvers.backends import backends, look_up

Topic = Literal["problems", "solvers", "rules", "examples"]
Records = builtins.list[dict[str, object]]


def list(what: Topic = "problems") -> builtins.list[dict[str, Any]]:
    """List what restow has, with one dictionary for each item.

    - `what`: "problems", with their objectives, formulations and heuristics; "solvers", with
      whether each is installed and how to get it; the "rules" that a file can name, with their
      fields; or the bundled "examples".
    """
    listers = {"problems": _problems, "solvers": _solvers, "rules": _rules, "examples": _examples}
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


def _rules() -> Records:
    from restow.changes.library import RECORDS

    return [
        {
            "name": name,
            "summary": kind.__doc__,
            "required": [key_of(f) for f in attrs.fields(kind) if f.default is attrs.NOTHING],
            "optional": {
                key_of(f): f.default for f in attrs.fields(kind) if f.default is not attrs.NOTHING
            },
            "only_for": [*kind.problems],
        }
        for name, kind in RECORDS.items()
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
