"""Telling a list of values to try from a rule's field or parameter that is a list by nature."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import TypeAlias, get_origin

import attrs
import numpy as np

from restow import files
from restow.catalogue import problem_of, resolve
from restow.changes.library import RECORDS, RecordedRule, from_record
from restow.errors import InputError
from restow.files.records import key_of
from restow.language import Rule
from restow.protocols import Instance, Options
from restow.solvers.arguments.changes import variant_of
from restow.studies.alternatives import Entry, Record

Values: TypeAlias = dict[str, list[object]]
MOST_TRIED = 4  # parameters of one rule that only running it can tell about

_SCALAR = re.compile(r"(int|float|str|bool|None)( \| (int|float|str|bool|None))*")


def name_of(entry: Entry) -> str:
    if isinstance(entry, Record):
        return str(entry.fields.get("rule")).replace("_", "-")
    return entry.name


def with_values(entry: Entry, values: Options) -> Rule:
    """The rule, with these values for its fields or parameters."""
    if isinstance(entry, RecordedRule):
        entry = Record(entry.to_record())
    if isinstance(entry, Record):
        with files.naming(entry.file):
            return from_record({**entry.fields, **values})
    return entry(**values)


def swept(entry: Entry, instances: Sequence[Instance]) -> Values:
    """The fields or parameters that hold several values, each with those."""
    given = entry.fields if isinstance(entry, Record) else entry.parameters
    lists = {key: items for key, value in given.items() if (items := _items(value)) is not None}
    if isinstance(entry, Record):
        found = _of_record(name_of(entry), lists, instances)
    else:
        found = _of_function(entry, lists, instances)
    for key in (key for key, items in found.items() if not items):
        raise InputError(f"{name_of(entry)}.{key}: the list is empty")
    return found


def _items(value: object) -> list[object] | None:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    return list(value) if isinstance(value, list | tuple | range) else None


def _of_record(name: str, lists: Values, instances: Sequence[Instance]) -> Values:
    kinds = {key_of(f): f.type for f in attrs.fields(RECORDS[name])} if name in RECORDS else {}

    def holds_several(key: str, items: list[object]) -> bool:
        if key == "place":  # [1, 2] is two lanes, but one cell
            are_places = (_is_place(item, instances) for item in items)
            return len(items) != 2 or _depth(items) > 1 or all(are_places)
        return get_origin(kinds[key]) is not tuple or _depth(items) > 1

    return {key: own for key, own in lists.items() if key in kinds and holds_several(key, own)}


def _of_function(rule: Rule, lists: Values, instances: Sequence[Instance]) -> Values:
    """By a parameter's default or annotation, or else by whether the rule can take the list."""
    parameters = inspect.signature(rule.function).parameters if lists else {}
    sure, unsure = Values(), list[str]()
    for key, items in lists.items():
        if (depth := _usual_depth(parameters.get(key))) is None:
            unsure += [key] * bool(items)
        elif _depth(items) > depth:
            sure[key] = items
    for count in range(len(unsure) + 1 if 0 < len(unsure) <= MOST_TRIED else 0):
        for keys in combinations(unsure, count):
            found = sure | {key: lists[key] for key in keys}
            if _runs(rule(**{key: own[0] for key, own in found.items() if own}), instances):
                return found
    return sure


def _usual_depth(parameter: inspect.Parameter | None) -> int | None:
    """How many lists deep one value of the parameter is, if its declaration shows that."""
    if parameter is None:
        return None
    default, annotation = parameter.default, parameter.annotation
    if annotation is not parameter.empty:
        words = annotation.__name__ if type(annotation) is type else str(annotation)
        if _SCALAR.fullmatch(words):
            return 0
    elif isinstance(default, str | int | float):
        return 0
    return _depth(default) if _items(default) else None


def _depth(value: object) -> int:
    if isinstance(value, set | frozenset | Mapping):
        value = list(value)
    items = _items(value)
    return 0 if items is None else 1 + max(map(_depth, items), default=0)


def _runs(rule: Rule, instances: Sequence[Instance]) -> bool:
    return _suits_any(lambda instance: variant_of(problem_of(instance), instance, rule), instances)


def _is_place(given: object, instances: Sequence[Instance]) -> bool:
    worded = [instance for instance in instances if problem_of(instance).terms]
    return _suits_any(lambda one: resolve(problem_of(one).terms)(one).place(given), worded)


def _suits_any(attempt: Callable[[Instance], object], instances: Sequence[Instance]) -> bool:
    for instance in instances:
        try:
            attempt(instance)
        except InputError:
            continue
        return True
    return False
