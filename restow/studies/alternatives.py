"""The spellings of a study's `rules`: which of them apply together, and which are alternatives."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple, TypeAlias

from attrs import evolve

from restow import files
from restow.errors import InputError
from restow.language import Rule
from restow.solvers.arguments.changes import rules_named
from restow.solvers.arguments.parts import from_file, is_in_file

NONE = "none"
_SPELLINGS = "write [a, b] for rules that all apply, and [[], [a], [a, b]] for alternatives"


class Record(NamedTuple):
    """A rule's JSON object, whose fields may hold several values. `file` is for messages."""

    fields: Mapping[str, object]
    file: str = ""


Entry: TypeAlias = Rule | Record


class Alternative(NamedTuple):
    """Rules that apply together. `name` is the user's, or that of their files."""

    name: str = ""
    entries: tuple[Entry, ...] = ()


def alternatives(given: object, folder: Path = Path(), file: str = "") -> list[Alternative]:
    """Paths start from `folder`. A JSON `file` holds records only, and so can run no code."""
    if given is None or _is_none(given):
        return [Alternative()]
    if isinstance(given, Mapping):
        return _in_mapping(given, folder, file)
    if _is_list(given):
        return _in_list(list(given), folder, file)  # type: ignore[call-overload]
    if file:
        raise InputError(f"rules: expected an object, found {given!r}")
    if isinstance(given, str | os.PathLike):
        return _in_file(os.fspath(given), folder)
    return [Alternative("", tuple(map(_with_its_keywords, rules_named(given))))]


def _in_mapping(given: Mapping[str, object], folder: Path, file: str) -> list[Alternative]:
    if "rules" in given and "rule" not in given:
        return alternatives(given["rules"], folder, file)
    if "rule" not in given and given and all(map(_may_be_rules, given.values())):
        return [
            inner._replace(name=str(name))
            for name, value in given.items()
            for inner in alternatives(value, folder, file)
        ]
    if isinstance(name := given.get("rule"), str) and is_in_file(name) and not file:
        parameters = {key: value for key, value in given.items() if key != "rule"}
        rules = map(_with_its_keywords, rules_named(str(folder / name)))
        return [Alternative("", tuple(rule(**parameters) for rule in rules))]
    return [Alternative("", (Record(given, file),))]


def _in_list(items: list[object], folder: Path, file: str) -> list[Alternative]:
    parts = [alternatives(item, folder, file) for item in items]
    sets = [item is None or _is_list(item) for item in items]
    if items and (all(sets) or any(map(_is_none, items))):
        return [alternative for part in parts for alternative in part]
    if any(sets):
        raise InputError(f"rules: this list mixes rules with lists or None; {_SPELLINGS}")
    return [
        Alternative(
            " + ".join(part.name for part in chosen) if all(part.name for part in chosen) else "",
            tuple(entry for part in chosen for entry in part.entries),
        )
        for chosen in product(*parts)
    ]


def _in_file(name: str, folder: Path) -> list[Alternative]:
    path = str(files.located(folder / name))
    if is_in_file(name):
        return alternatives(from_file(path), folder)
    record = None if name.endswith(".py") else files.read_json(path)
    if isinstance(record, list) or (isinstance(record, dict) and {"rule", "rules"} & set(record)):
        with files.naming(path):
            found = alternatives(record, folder, path)
    else:  # `solve` has the words for what is wrong with it
        found = [Alternative("", tuple(rules_named(path)))]
    return found if found[1:] else [found[0]._replace(name=Path(name).name)]


def _with_its_keywords(rule: Rule) -> Rule:
    """A partial's keywords are parameters too, and so can be swept and named."""
    if isinstance(bound := rule.function, partial) and not bound.args:
        return evolve(rule, function=bound.func, parameters={**bound.keywords, **rule.parameters})
    return rule


def _is_none(item: object) -> bool:
    return isinstance(item, str) and item == NONE


def _is_list(item: object) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)


def _may_be_rules(value: object) -> bool:
    """As against the field of a record whose "rule" is missing or misspelt."""
    if isinstance(value, str):
        return _is_none(value) or Path(value).suffix != ""
    return not isinstance(value, int | float)
