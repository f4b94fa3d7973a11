"""From the arguments `rules` and `objective` to the problem as the user has changed it."""

import os
from collections.abc import Iterable, Iterator, Mapping

from restow import files
from restow.catalogue import Problem, resolve
from restow.changes.library import from_record, from_records
from restow.changes.records import rules_in
from restow.changes.variant import Objective, Variant
from restow.changes.vocabulary import Vocabulary
from restow.errors import InputError
from restow.files.records import require_well_spelt
from restow.language import Block, Rule, rule
from restow.language.parameters import name_and_doc
from restow.protocols import Instance
from restow.solvers.arguments.parts import from_file, is_in_file


def variant_of(
    problem: Problem, instance: Instance, rules: object = (), objective: object = None
) -> tuple[Variant | None, str]:
    """The changed problem, or None if it is unchanged; and the problem's own objective."""
    if not problem.objectives:
        raise InputError(f"a {problem.name} instance has no plan to solve for; use simulate")
    listed = [*built_in_rules(problem, instance), *rules_named(rules)]
    usual = {goal.name: goal for goal in objectives_named(problem.default_objective)}
    asked = [g if g.function else usual.get(g.name, g) for g in objectives_named(objective)]
    objectives = asked or list(usual.values()) or [Objective(problem.objectives[0])]
    if len({goal.name for goal in objectives}) < len(objectives):
        raise InputError("objective: one is named twice")
    first = objectives[0]
    if not (listed or objectives[1:] or first.function) and first.name in problem.objectives:
        return None, first.name
    words = resolve(problem.terms) or _no_words
    variant = Variant(instance, words, problem.objectives, listed, objectives)
    return variant, variant.native


def built_in_rules(problem: Problem, instance: Instance) -> list[Rule]:
    """Those that hold without being asked for: the problem's, and then the instance's."""
    return [*rules_named(problem.rules), *from_records(rules_in(instance) or ())]


def rules_named(given: object) -> Iterator[Rule]:
    """Rules, functions, records, files of records and `file.py:name`; one, or a list of any."""
    if isinstance(given, Rule):
        yield given
    elif isinstance(given, Block):
        raise InputError(f"rules: {given.name} is a block; add it to a formulation with `plus`")
    elif callable(given):
        yield rule(given)
    elif isinstance(given, str | os.PathLike):
        yield from _in_file(os.fspath(given))
    elif isinstance(given, Mapping):
        listed = "rules" in given and "rule" not in given
        yield from from_records(given["rules"]) if listed else [from_record(given)]
    elif isinstance(given, Iterable):
        for entry in given:
            yield from rules_named(entry)
    elif given is not None:
        raise InputError(f"rules: expected a function, a record or a file, found {given!r}")


def _in_file(name: str) -> Iterator[Rule]:
    if is_in_file(name):
        yield from rules_named(from_file(name))
        return
    if name.endswith(".py"):
        raise InputError(f"{name}: say which rule or list of rules, as in {name}:my_rule")
    with files.naming(name):
        record = files.read_json(name)
        if isinstance(record, dict) and "rules" not in record:
            if "rule" not in record:
                require_well_spelt(record, ("rules",))
                raise InputError('expected a JSON object with a list "rules"')
            record = [record]
        rules = from_records(record["rules"] if isinstance(record, dict) else record)
    yield from rules


def objectives_named(given: object) -> Iterator[Objective]:
    """Names, functions and `file.py:name`; one, a list, or text with commas."""
    if isinstance(given, Rule | Block):
        raise InputError(f"objective: {given.name} must be a plain function that returns a cost")
    if callable(given):
        yield Objective(name_and_doc(given)[0].replace("<lambda>", "objective"), given)
    elif isinstance(given, str):
        for name in filter(None, map(str.strip, given.split(","))):
            yield from objectives_named(from_file(name)) if is_in_file(name) else [Objective(name)]
    elif isinstance(given, list | tuple):
        for position, entry in enumerate(given, 1):
            for goal in objectives_named(entry):
                nameless = getattr(goal.function, "__name__", "") == "<lambda>"
                yield goal._replace(name=f"objective {position}") if nameless else goal
    elif given is not None:
        raise InputError(f"objective: expected a name, a function or a list, found {given!r}")


def _no_words(instance: Instance) -> Vocabulary:
    return Vocabulary()
