"""`export`: a model as a file for another solver, or as mathematics."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from restow import files
from restow.catalogue import problem_of, unknown
from restow.errors import InputError
from restow.instances.store import load
from restow.language import Model, Scope
from restow.solvers.arguments.parts import (
    formulation_named,
    keywords,
    objective_named,
    options_for,
    refuse_unknown,
)
from restow.solvers.runtime.tasks import build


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
    if isinstance(instance, Model):
        if formulation or without or objective:
            raise InputError("a Model has no formulation to choose or change")
        refuse_unknown(options, known)
    else:
        instance = load(instance, agents=agents)
        problem = problem_of(instance)
        scope = Scope(objective=objective_named(problem, objective))
        chosen = formulation_named(problem, formulation, without)
        refuse_unknown(options, [*known, *keywords(chosen.model)])
        model = build(chosen, instance, scope, options_for(chosen.model, options))
    files.write_atomically(to, WRITERS[suffix](model, **own))
    return model
