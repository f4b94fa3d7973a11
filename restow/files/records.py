"""JSON data to attrs values and back, with errors that name the field.

A field whose key is no Python name gives it as ``field(metadata={"key": "from"})``.
"""

import json
import math
import re
import sys
import unicodedata
from collections.abc import Callable, Collection, Mapping
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

import attrs
import cattrs

from restow.errors import InputError
from restow.files.extras import extra_of, with_extra
from restow.files.names import misnamed

T = TypeVar("T")


def structure(data: object, kind: type[T]) -> T:
    """Build `kind` from JSON data. Nothing is coerced.

    An unknown field is kept as an extra, unless it looks like a missing one that its value fits.
    """
    try:
        return _converter.structure(data, kind)
    except _FieldError as error:
        raise InputError(str(error)) from None


def unstructure(value: object, extras: bool = False) -> Any:
    """JSON data for an attrs value. An optional field that is None is left out.

    With `extras`, each record's unknown fields follow its own.
    """
    if attrs.has(kind := type(value)):
        own = {
            key_of(field): unstructure(getattr(value, field.name), extras)
            for field in attrs.fields(kind)
            if field.init and not (field.default is None and getattr(value, field.name) is None)
        }
        return own | unstructure(extra_of(value)) if extras and extra_of(value) else own
    if isinstance(value, Mapping):
        return {key: unstructure(item, extras) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [unstructure(item, extras) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def require_well_spelt(record: Mapping[str, object], required: Collection[str]) -> None:
    """Suggest a required field that is missing, if another looks like it."""
    try:
        _refuse_misnamed(record, required, lambda key, meant: True)
    except _FieldError as error:
        raise InputError(str(error)) from None


def _refuse_misnamed(
    record: Mapping[str, object], known: Collection[str], fits: Callable[[str, str], bool]
) -> None:
    if typo := misnamed(record, known, fits):
        raise _FieldError(f'unknown field; did you mean "{typo[1]}"?', f".{typo[0]}")


def _fits(value: object, field: "attrs.Attribute[object]") -> bool:
    """Whether the field could take the value. A null or an empty list fits too much to tell."""
    if field.default is attrs.NOTHING:
        return True  # the record is refused in any case
    if field.metadata.get("any_records"):
        return False
    try:
        built: object = _converter.structure(value, field.type)  # type: ignore[arg-type]
    except _FieldError:
        return False
    return bool(built) if isinstance(built, tuple | list | dict) else built is not None


def key_of(field: "attrs.Attribute[T]") -> str:
    return str(field.metadata.get("key", field.name))


class _FieldError(Exception):
    def __init__(self, cause: str, *path: str) -> None:
        self.cause, self.path = cause, list(path)

    def __str__(self) -> str:
        path = "".join(self.path).lstrip(".")
        return f"{path}: {self.cause}" if path else self.cause


def _expected(what: str, value: object) -> _FieldError:
    shown = json.dumps(value, default=repr, ensure_ascii=False)
    return _FieldError(f"expected {what}, found {shown if len(shown) < 40 else shown[:36] + '...'}")


def _at(step: str, value: object, kind: type[T]) -> T:
    try:
        return _converter.structure(value, kind)
    except _FieldError as error:
        error.path.insert(0, step)
        raise


def _number(value: object, _: type) -> float:
    if not (type(value) is int or type(value) is float) or not abs(value) <= sys.float_info.max:
        raise _expected("a finite number", value)
    return value


def _integer(value: object, _: type) -> int:
    if type(value) is float and math.isfinite(value) and value.is_integer():
        value = int(value)
    if type(value) is not int:
        raise _expected("a whole number", value)
    if abs(value) >= 2**53:
        raise _expected("a whole number below 2^53", value)
    return value


def _text(value: object, _: type) -> str:
    if type(value) not in (str, int):  # ids are often plain numbers
        raise _expected("text", value)
    if type(value) is str and not value.isascii() and re.search("[\ud800-\udfff]", value):
        raise _FieldError("holds half of a Unicode character")
    return unicodedata.normalize("NFC", str(value))  # an accent can be spelt in two ways


def _boolean(value: object, _: type) -> bool:
    if type(value) is not bool:
        raise _expected("true or false", value)
    return value


def _one_of(value: object, kind: object) -> object:
    if value not in get_args(kind):
        raise _expected(f"one of {', '.join(get_args(kind))}", value)
    return value


def _sequence(value: object, kind: type) -> object:
    if not isinstance(value, list | tuple):
        raise _expected("a list", value)
    kinds, container = get_args(kind), list if get_origin(kind) is list else tuple
    if container is list or kinds[-1] is ...:
        if _all_plain(value, kinds[0]):
            return container(value)
        kinds = kinds[:1] * len(value)
    elif len(kinds) != len(value):
        raise _expected(f"a list of {len(kinds)}", value)
    return container(_at(f"[{i}]", item, kinds[i]) for i, item in enumerate(value))


def _all_plain(items: list[object] | tuple[object, ...], kind: object) -> bool:
    """Whether these are numbers that need no closer look. Large files are mostly such lists."""
    if kind not in (int, float) or not set(map(type, items)) <= {int, kind}:
        return False
    return all(-(2**53) < item < 2**53 for item in items)  # type: ignore[operator]


def _mapping(value: object, kind: type) -> dict[str, object]:
    if not isinstance(value, dict):
        raise _expected("an object", value)
    return {_text(key, str): _at(f".{key}", item, get_args(kind)[1]) for key, item in value.items()}


def _union(value: object, kind: UnionType) -> object:
    if value is None and NoneType in get_args(kind):
        return None
    # The member of the value's own type comes first, so that 1 stays 1 in `str | int`.
    members = sorted(get_args(kind), key=lambda member: member is not type(value))
    errors = []
    for member in members:
        if member is not NoneType:
            try:
                return _converter.structure(value, member)
            except _FieldError as error:
                errors.append(error)
    raise max(reversed(errors), key=lambda error: len(error.path))


def _record(kind: type) -> Callable[[object, type], object]:
    fields = {key_of(f): f for f in attrs.fields(attrs.resolve_types(kind)) if f.init}

    def hook(value: object, _: type) -> object:
        if not isinstance(value, dict):
            raise _expected("an object", value)
        extra = {key: item for key, item in value.items() if key not in fields}
        if extra:
            _refuse_misnamed(value, fields, lambda key, meant: _fits(value[key], fields[meant]))
        for key, field in fields.items():
            if key not in value and field.default is attrs.NOTHING:
                raise _FieldError("missing", f".{key}")
        given = {f.alias: _at(f".{k}", value[k], f.type) for k, f in fields.items() if k in value}
        try:
            return with_extra(kind(**given), extra)
        except InputError as error:
            raise _FieldError(str(error)) from None

    return hook


_converter = cattrs.Converter(detailed_validation=False)
for _kind, _hook in ((float, _number), (int, _integer), (str, _text), (bool, _boolean)):
    _converter.register_structure_hook(_kind, _hook)
_converter.register_structure_hook_func(lambda t: get_origin(t) in (tuple, list), _sequence)
_converter.register_structure_hook_func(lambda t: get_origin(t) in (dict, Mapping), _mapping)
_converter.register_structure_hook_func(lambda t: get_origin(t) in (Union, UnionType), _union)
_converter.register_structure_hook_func(lambda t: get_origin(t) is Literal, _one_of)
_converter.register_structure_hook_factory(attrs.has, _record)
