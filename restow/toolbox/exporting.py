"""`export`: a model as a file for another solver, or as mathematics."""

from collections.abc import Iterable
from pathlib import Path

from restow import files
from restow.catalogue import problem_of, unknown
from restow.errors import InputError
from restow.instances.store import load_quietly, log_ignored_fields
from restow.language import Formulation, Model, Scope
from restow.language.target import CHOICES
from restow.protocols import FilePath, InstanceSource, Options
from restow.solvers.arguments.changes import variant_of
from restow.solvers.arguments.parts import (
    formulation_for,
    keywords,
    options_for,
    refuse_unknown,
)
from restow.solvers.arguments.signatures import Goals, RuleSources
from restow.solvers.nearby.surroundings import build


def export(
    instance: InstanceSource | Model,
    to: FilePath,
    *,
    formulation: Formulation | str | None = None,
    without: Iterable[str] = (),
    rules: RuleSources = None,
    objective: Goals = None,
    agents: int | None = None,
    options: Options | None = None,
) -> Model:
    """Write a model to a file, for another solver or as mathematics, and return the Model.

    - `instance`: an instance in any form that `load` takes, or a bare Model.
    - `to`: the file. Its suffix is the format: .lp, .mps, .mzn, .cnf, .wcnf, .opb, .tex or .md.
    - `formulation`: a Formulation, its name, or "file.py:name". By default, the problem's first.
    - `without`: the names of blocks to leave out.
    - `rules`, `objective`: as for `solve`, but a file holds one objective only.
    - `agents`: keep only the first so many agents of a MAPF instance.
    - `options`: the options of the format, of the encodings and of the formulation.
    """
    from restow.encodings.exports import WRITERS

    if (suffix := Path(to).suffix.lower()) not in WRITERS:
        raise unknown("export format", suffix, WRITERS)
    options = dict(options or {})
    own = options_for(WRITERS[suffix], options)
    known = [*keywords(WRITERS[suffix])]
    if suffix not in (".tex", ".md"):
        own |= {name: options[name] for name in CHOICES if name in options}
        known += CHOICES
    if isinstance(instance, Model):
        if formulation or without or objective or rules:
            raise InputError("a Model has no formulation to choose or change")
        refuse_unknown(options, known)
        model = instance
    else:
        loaded = load_quietly(instance, agents)
        problem = problem_of(loaded)
        variant, native = variant_of(problem, loaded, rules, objective)
        log_ignored_fields(loaded, instance, variant.symbols.terms.fields_read if variant else ())
        if variant and len(variant.objectives) > 1:
            raise InputError("objective: a model's file holds only one; add them up with weights")
        scope = Scope(objective=native, variant=variant)
        chosen = formulation_for(problem, variant, formulation, without)
        refuse_unknown(options, [*known, *keywords(chosen.model)])
        model = build(
            chosen,
            variant.instance if variant else loaded,
            scope,
            options_for(chosen.model, options),
        )
    files.write_atomically(to, WRITERS[suffix](model, **own))
    return model
