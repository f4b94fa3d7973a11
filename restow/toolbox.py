"""The commands that need no solve: export, generate and list."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from restow import files
from restow.catalogue import problem_named, problem_of, problems, resolve, unknown
from restow.errors import InputError
from restow.instances.store import examples, load, save
from restow.language import Model, Scope
from restow.solvers.backends import backends
from restow.solvers.parts import formulation_named, keywords, objective_named, options_for
from restow.solvers.tasks import build


def export(
    instance: Any,
    to: str | Path,
    *,
    formulation: Any = None,
    without: Iterable[str] = (),
    objective: str | None = None,
    agents: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Model:
    """Write an instance's model, or a bare Model, in the format that the suffix of `to` names."""
    from restow.encodings.exports import WRITERS

    if (suffix := Path(to).suffix.lower()) not in WRITERS:
        raise unknown("export format", suffix, WRITERS)
    options, model = dict(options or {}), instance
    own = options_for(WRITERS[suffix], options)
    known = [*keywords(WRITERS[suffix])]
    if not isinstance(instance, Model):
        instance = load(instance, agents=agents)
        problem = problem_of(instance)
        scope = Scope(objective=objective_named(problem, objective))
        chosen = formulation_named(problem, formulation, without)
        known += keywords(chosen.model)
        model = build(chosen, instance, scope, options_for(chosen.model, options))
    for name in options.keys() - known:
        raise unknown("option", name, known)
    files.write_atomically(to, WRITERS[suffix](model, **own))
    return model


def generate(problem: str, *, seed: int = 0, out: str | Path | None = None, **options: Any) -> Any:
    """A random instance. `restow generate PROBLEM --help` lists the options."""
    if (generator := resolve(problem_named(problem).generate)) is None:
        raise InputError(f"{problem} has no generator")
    for name in options.keys() - keywords(generator):
        raise unknown("option", name, keywords(generator))
    instance = generator(seed=seed, **options_for(generator, options))
    if out is not None:
        save(instance, out)
    return instance


def listing(what: str = "problems") -> list[dict[str, Any]]:
    """One record for each of the "problems", "solvers" or "examples"."""
    if what == "problems":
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
    if what == "examples":
        return [{"name": name, "problem": name.partition("-")[0]} for name in examples()]
    if what != "solvers":
        raise unknown("list", what, ["problems", "solvers", "examples"])
    solvers = []
    for backend in backends().values():
        variants = {"": backend.missing()}
        if backend.variants and variants[""] != backend.install:
            variants = resolve(backend.variants)()
        for variant, remedy in variants.items():
            solvers.append(
                {
                    "name": f"{backend.name}:{variant}".rstrip(":"),
                    "family": backend.family,
                    "summary": backend.summary,
                    "injection": backend.injection_for(variant),
                    "present": remedy is None,
                    "install": remedy,
                }
            )
    return solvers
